package coverage

import "fmt"

func init() { families["asian"] = drawAsian }

// drawAsian draws an option on the average of one asset over two dates, which is a basket of two lognormals.
func drawAsian(d dice) problem {
	w, o := d.world(1), d.option()
	first := short(w.maturity * d.scale(0.02, 0.95))
	legs := func(w world) (late, early lognormal, correlation float64) {
		late, early = w.law(0, w.maturity).times(0.5), w.law(0, first).times(0.5)
		return late, early, early.deviation / late.deviation
	}
	late, early, correlation := legs(w)
	strike := d.levelOfSum(late, early, correlation)
	return problem{
		world: w, size: o.size(late.mean+early.mean, strike),
		terms: fmt.Sprintf("type: %s, strike: %v, averaging: %s", o, strike, list(first, w.maturity)),
		price: func(w world) float64 {
			late, early, correlation := legs(w)
			return w.discount(w.maturity) * o.onSum(late, early, correlation, strike)
		},
	}
}
