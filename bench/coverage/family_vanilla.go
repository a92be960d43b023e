package coverage

import (
	"fmt"
	"math"
)

func init() { families["vanilla"] = drawVanilla }

// drawVanilla draws a put, call or digital on one asset, or on the geometric mean of up to eight. Both
// are lognormal, so Black's formula gives the price.
func drawVanilla(d dice) problem {
	w, o := d.world(oneOf(d, 1, 1, 1, 2, 3, 8)), d.option()
	l := w.geometricMean(w.maturity)
	strike := d.level(l, w.geometricMean(0).mean)
	return problem{
		world: w, size: o.size(l.mean, strike),
		terms: fmt.Sprintf("type: %s, strike: %v%s", o, strike, w.geometricTerms()),
		price: func(w world) float64 { return w.discount(w.maturity) * o.mean(w.geometricMean(w.maturity), strike) },
	}
}

// geometricMean returns the law of the geometric mean of all the assets.
func (w world) geometricMean(date float64) lognormal {
	var centre, sum, squares float64
	n := float64(len(w.assets))
	for i := range w.assets {
		l := w.law(i, date)
		centre, sum, squares = centre+math.Log(l.at(0))/n, sum+l.deviation/n, squares+l.deviation*l.deviation/(n*n)
	}
	variance := w.correlation*sum*sum + (1-w.correlation)*squares
	return lognormal{math.Exp(centre + variance/2), math.Sqrt(variance)}
}

func (w world) geometricTerms() string {
	if len(w.assets) == 1 {
		return ""
	}
	return ", underlying: geometric"
}
