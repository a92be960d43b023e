package coverage

import (
	"fmt"

	"gonum.org/v1/gonum/integrate/quad"
)

func init() { families["dividend"] = drawDividend }

// drawDividend draws an option on an asset that pays a dividend of cash, which may take it to zero,
// and later a proportional one. The price is Black's, integrated over the spot at the first
// (Haug, Haug and Lewis 2003).
func drawDividend(d dice) problem {
	w, o := d.world(1), d.option()
	for w.law(0, w.maturity).deviation > 2 { // the quadrature reaches all that a call pays
		w = d.world(1)
	}
	first, second := short(w.maturity*d.between(0.05, 0.7)), oneOf(d, w.maturity, short(w.maturity*0.8))
	cash, share := short(w.law(0, first).mean*d.scale(0.002, 0.3)), oneOf(d, 0, d.between(0.005, 0.1))
	w.assets[0].keys = fmt.Sprintf("dividends: [{time: %v, cash: %v}, {time: %v, proportional: %v}]", first, cash, second, share)
	l := w.law(0, w.maturity).times((1 - cash/w.law(0, first).mean) * (1 - share))
	strike := l.at(oneOf(d, d.between(-4, 4), d.between(-2, 2)))
	return problem{
		world: w, size: o.size(l.mean, strike), terms: fmt.Sprintf("type: %s, strike: %v", o, strike),
		price: func(w world) float64 {
			const reach, panels = 11, 40
			before := w.law(0, first)
			rest := w.law(0, w.elapsed+w.maturity-first).times((1 - share) / w.assets[0].spot)
			ruin := before.score(cash)
			mean, from := normal.CDF(ruin)*o.pays(0, strike), max(ruin, -reach)
			for width, k := (reach-from)/panels, 0.0; k < panels; k++ {
				mean += quad.Fixed(func(z float64) float64 {
					return normal.Prob(z) * o.mean(rest.times(before.at(z)-cash), strike)
				}, from+k*width, from+(k+1)*width, 24, nil, 0)
			}
			return w.discount(w.maturity) * mean
		},
	}
}
