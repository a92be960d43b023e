package coverage

import (
	"fmt"
	"math"
)

func init() { families["quanto"] = drawQuanto }

// drawQuanto draws an option on a foreign asset: on its own level, or one time in three on that
// level converted. Both are lognormal, so Black's formula gives the price.
func drawQuanto(d dice) problem {
	w, o, foreignRate := d.world(2), d.option(), d.between(-0.01, 0.1)
	w.assets[0].keys = "currency: EUR"
	fx := asset{spot: d.scale(0.01, 2), vol: d.scale(0.03, 0.3)}
	w.assets[1] = fx
	p := problem{keys: fmt.Sprintf("currency: USD, currencies: [{name: EUR, rate: %v, fx: B}]", foreignRate), terms: "assets: [A], convert: true"}
	underlying := func(w world) lognormal {
		own, rate := w.law(0, w.maturity), w.law(1, w.maturity).deviation
		variance := own.deviation*own.deviation + 2*w.correlation*own.deviation*rate + rate*rate
		return lognormal{own.mean * w.assets[1].spot, math.Sqrt(variance)}
	}
	if d.chance(2.0 / 3) {
		w.assets, p.unread, p.terms = w.assets[:1], []asset{fx}, "assets: [A]"
		underlying = func(w world) lognormal {
			drift := foreignRate - w.rate - w.correlation*w.assets[0].vol*fx.vol
			return w.law(0, w.maturity).times(math.Exp(drift * (w.maturity - w.elapsed)))
		}
	}
	l := underlying(w)
	strike := d.level(l, l.mean)
	p.world, p.size, p.terms = w, o.size(l.mean, strike), fmt.Sprintf("%s, type: %s, strike: %v", p.terms, o, strike)
	p.price = func(w world) float64 { return w.discount(w.maturity) * o.mean(underlying(w), strike) }
	return p
}
