package book

import (
	"reflect"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// heston reads the five numbers into v, or the quotes to fit them to. v has any quotes that stand beside heston.
func (r *reader) heston(n *node, v *market.Vol, spot float64) {
	const name = "vol: heston"
	o := r.object(n, name, hestonKeys)
	implied := o.get("implied")
	if implied == nil {
		number := func(key string) float64 { return r.number(o.need(key), name+": "+key, table.Correlation) }
		v.Heston = &market.Heston{V0: number("v0"), Kappa: number("kappa"), Theta: number("theta"), Xi: number("xi"), Rho: number("rho")}
		return
	}
	if slices.ContainsFunc(hestonKeys, func(key string) bool { return key != "implied" && o.get(key) != nil }) {
		r.failf(n, name, "give either the five numbers or quotes to fit them to; for a leverage, implied goes beside heston and not inside it")
	}
	before, beside := r.faults.Len(), v.Smile
	v.Heston, v.Smile = &market.Heston{Fit: market.HestonFitted}, r.smile(implied, name+": implied", spot)
	if beside != nil {
		if v.Heston.Fit = market.HestonFittedAndLevered; r.faults.Len() == before && !reflect.DeepEqual(beside, v.Smile) {
			r.failf(n, name, "the quotes that the five numbers are fitted to must be the same as those beside heston, which the leverage reprices")
		}
	}
}

// marshalHeston writes a vol that has a Heston.
func marshalHeston(v market.Vol) form {
	h := v.Heston
	vol := map[string]form{"heston": map[string]float64{"v0": h.V0, "kappa": h.Kappa, "theta": h.Theta, "xi": h.Xi, "rho": h.Rho}}
	if v.Smile == nil {
		return vol
	}
	if h.Fit != market.HestonGiven {
		vol["heston"] = map[string]form{"implied": marshalSmile(v.Smile)}
	}
	if h.Fit != market.HestonFitted {
		vol["implied"] = marshalSmile(v.Smile)
	}
	return vol
}
