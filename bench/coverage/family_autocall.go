package coverage

import (
	"fmt"
	"slices"
)

func init() { families["autocall"] = drawAutocall }

// drawAutocall draws a note with coupons, a trigger and a knock-in at maturity, on one asset or a geometric mean.
func drawAutocall(d dice) problem {
	w := d.world(oneOf(d, 1, 1, 2))
	dates, l, spot := d.dates(w, 5), w.geometricMean(w.maturity), w.geometricMean(0).mean
	levels := []float64{d.level(l, spot), d.level(l, spot), d.level(l, spot)}
	slices.Sort(levels)
	knockIn, couponAt, trigger := levels[0], levels[1], levels[2]
	coupon, strike := d.between(0.005, 0.1), knockIn*d.between(1, 2)
	return problem{
		world: w, size: 1,
		terms: fmt.Sprintf("type: autocall, strike: %v, observations: %s, trigger: %v, coupon: %v, coupon_barrier: %v, barrier: {kind: down-in, level: %v}%s",
			strike, list(dates...), trigger, coupon, couponAt, knockIn, w.geometricTerms()),
		price: func(w world) float64 {
			f := diffusion(w.geometricMean)
			holding := func(s float64) float64 {
				return w.discount(w.maturity) * (1 - digitalPut.pays(s, knockIn)*(1-s/strike))
			}
			var v value
			for k, date := range slices.Backward(dates) {
				if k < len(dates)-1 {
					holding = f.back(v, date, dates[k+1])
				}
				goOn, money := holding, w.discount(date)
				v = value{func(s float64) float64 {
					if s >= trigger {
						return money * (1 + coupon)
					}
					return money*coupon*digitalCall.pays(s, couponAt) + goOn(s)
				}, levels}
			}
			return f.mean(v, dates[0])
		},
	}
}
