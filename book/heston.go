package book

import (
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

func (r *reader) heston(n *node) *market.Heston {
	const name = "vol: heston"
	o := r.object(n, name, hestonKeys)
	number := func(key string) float64 { return r.number(o.need(key), name+": "+key, table.Correlation) }
	return &market.Heston{V0: number("v0"), Kappa: number("kappa"), Theta: number("theta"), Xi: number("xi"), Rho: number("rho")}
}

func marshalHeston(h *market.Heston) form {
	return map[string]float64{"v0": h.V0, "kappa": h.Kappa, "theta": h.Theta, "xi": h.Xi, "rho": h.Rho}
}
