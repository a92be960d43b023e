package coverage

import (
	"fmt"
	"slices"
)

func init() { families["barrier"] = drawBarrier }

// drawBarrier draws an option that knocks in or out at a few dates, on one asset or a geometric mean.
// The barrier and the strike together may ask for more than 5 deviations, but a book
// that they leave all but worthless is drawn again.
func drawBarrier(d dice) problem {
	for {
		if p := d.barrier(); p.price(p.world) > 1e-8*p.size*min(p.geometricMean(p.maturity).deviation, 1) {
			return p
		}
	}
}

func (d dice) barrier() problem {
	w, o := d.world(oneOf(d, 1, 1, 2)), d.option()
	dates, l, spot := d.dates(w, 6), w.geometricMean(w.maturity), w.geometricMean(0).mean
	strike, level, in := l.at(d.between(-2, 2)), d.level(l, spot), d.chance(0.5)
	kind, untouched := "down", digitalCall
	if level > l.at(0) {
		kind, untouched = "up", digitalPut
	}
	kind += map[bool]string{true: "-in", false: "-out"}[in]
	return problem{
		world: w, size: o.size(l.mean, strike),
		terms: fmt.Sprintf("type: %s, strike: %v, barrier: {kind: %s, level: %v, times: %s}%s", o, strike, kind, level, list(dates...), w.geometricTerms()),
		price: func(w world) float64 {
			f := diffusion(w.geometricMean)
			v := value{func(s float64) float64 { return untouched.pays(s, level) * o.pays(s, strike) }, []float64{level, strike}}
			for k, date := range slices.Backward(dates[:len(dates)-1]) {
				holding := f.back(v, date, dates[k+1])
				v = value{func(s float64) float64 { return untouched.pays(s, level) * holding(s) }, []float64{level}}
			}
			out := f.mean(v, dates[0])
			if in {
				return w.discount(w.maturity) * (o.mean(f(w.maturity), strike) - out)
			}
			return w.discount(w.maturity) * out
		},
	}
}
