package coverage

import (
	"fmt"
	"math"
)

func init() { families["basket"] = drawBasket }

// drawBasket draws an option on a basket or a spread of two assets, of which the second may be a small
// and wild part. Given that one, the first has Black's formula.
func drawBasket(d dice) problem {
	w, o := d.world(2), d.option()
	weights := []float64{short(100 / w.assets[0].spot), short(oneOf(d, 1.0, 1, -1) * d.scale(1, 200) / w.assets[1].spot)}
	legs := func(w world) (a, b lognormal) {
		return w.law(0, w.maturity).times(weights[0]), w.law(1, w.maturity).times(weights[1])
	}
	a, b := legs(w)
	strike := d.levelOfSum(a, b, w.correlation)
	return problem{
		world: w, size: o.size(a.mean+math.Abs(b.mean), strike),
		terms: fmt.Sprintf("type: %s, strike: %v, weights: %s", o, strike, list(weights...)),
		price: func(w world) float64 {
			a, b := legs(w)
			return w.discount(w.maturity) * o.onSum(a, b, w.correlation, strike)
		},
	}
}

// levelOfSum draws the value of a + b at a point up to 5 deviations out.
func (d dice) levelOfSum(a, b lognormal, correlation float64) float64 {
	distance := oneOf(d, d.between(0, 5), d.between(0, 2))
	sin, cos := math.Sincos(d.between(0, 2*math.Pi))
	return a.given(correlation, distance*cos).at(distance*sin) + b.at(distance*cos)
}
