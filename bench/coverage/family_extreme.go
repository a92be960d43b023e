package coverage

import (
	"fmt"
	"math"
)

func init() { families["worst-best"] = drawExtreme }

// drawExtreme draws an option on the worst or the best of two assets. Given the second, it is a sum of
// options on the first.
func drawExtreme(d dice) problem {
	w, o, best := d.world(2), d.option(), d.chance(0.4)
	initial := []float64{w.assets[0].spot, w.assets[1].spot}
	legs := func(w world) (a, b lognormal) {
		return w.law(0, w.maturity).times(1 / initial[0]), w.law(1, w.maturity).times(1 / initial[1])
	}
	a, b := legs(w)
	distance := oneOf(d, d.between(-5, 5), d.between(-2, 2))
	if best == (distance < 0) { // both assets must go that far
		distance *= math.Sqrt((1 + w.correlation) / 2)
	}
	underlying, strike := "worst-of", min(a.at(distance), b.at(distance))
	if best {
		underlying, strike = "best-of", max(a.at(distance), b.at(distance))
	}
	return problem{
		world: w, size: o.size(a.mean+b.mean, strike),
		terms: fmt.Sprintf("type: %s, strike: %v, underlying: %s, initial: %s", o, strike, underlying, list(initial...)),
		price: func(w world) float64 {
			a, b := legs(w)
			reach := max(a.deviation, b.deviation)
			first := func(z float64) lognormal { return a.given(w.correlation, z) }
			breaks := append(roots(func(z float64) float64 { return first(z).at(0) - b.at(z) }, -farthest-reach, farthest+reach, 1), b.score(strike))
			return w.discount(w.maturity) * expect(func(z float64) float64 { return o.onExtreme(first(z), b.at(z), strike, best) }, reach, breaks...)
		},
	}
}

// onExtreme returns the mean of an option on the worst or best of a lognormal and a number.
func (o option) onExtreme(l lognormal, other, strike float64, best bool) float64 {
	// The option pays on the side of the strike to which either asset alone can take it.
	either := best == (o == call || o == digitalCall)
	digital, paid := o == digitalPut || o == digitalCall, o.pays(other, strike)
	switch {
	case either && paid == 0, !either && paid > 0 && digital:
		return o.mean(l, strike)
	case paid == 0, digital:
		return paid
	case either:
		return paid + o.mean(l, other)
	default:
		return o.mean(l, strike) - o.mean(l, other)
	}
}
