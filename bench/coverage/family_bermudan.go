package coverage

import (
	"fmt"
	"slices"
)

func init() { families["bermudan"] = drawBermudan }

// drawBermudan draws a put or call that may be exercised at a few dates, on one asset or a geometric mean.
func drawBermudan(d dice) problem {
	w, o := d.world(oneOf(d, 1, 1, 2)), oneOf(d, put, call)
	dates, l := d.dates(w, 5), w.geometricMean(w.maturity)
	strike := d.level(l, w.geometricMean(0).mean)
	return problem{
		world: w, size: o.size(l.mean, strike),
		terms: fmt.Sprintf("type: %s, strike: %v, exercise: %s%s", o, strike, list(dates...), w.geometricTerms()),
		price: func(w world) float64 {
			f := diffusion(w.geometricMean)
			v := value{func(s float64) float64 { return w.discount(w.maturity) * o.pays(s, strike) }, []float64{strike}}
			for k, date := range slices.Backward(dates[:len(dates)-1]) {
				holding, l := f.back(v, date, dates[k+1]), f(date)
				exercise := func(s float64) float64 { return w.discount(date) * o.pays(s, strike) }
				v = value{at: func(s float64) float64 { return max(exercise(s), holding(s)) }}
				for _, z := range roots(func(z float64) float64 { return exercise(l.at(z)) - holding(l.at(z)) }, -7, 7+l.deviation, 0.25) {
					v.breaks = append(v.breaks, l.at(z))
				}
			}
			return f.mean(v, dates[0])
		},
	}
}
