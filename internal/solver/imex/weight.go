package imex

import "math"

// A weight is a probability law for y = log(F/c). It says where on an axis the
// solution should be accurate: it places the knots, and weighs the L² norm. It
// is the law of spread·t + tail·t³, where t is standard logistic.
type weight struct{ spread, tail float64 }

// uniform is the paper's weight: x = F/(F+c) is uniform on [0, 1].
var uniform = weight{spread: 1}

// weightFor returns the weight for an asset whose log has the given standard
// deviation at maturity. It is over twice as wide as the paths, so that it
// serves new spots too. Its tails keep knots out to about a factor of three
// either way, however quiet the asset.
func weightFor(deviation float64) weight {
	const lastKnot, reach = 3.4, 1.2 // in t and in y, on the default mesh
	spread := min(max(1.3*deviation, 0.01), 4)
	return weight{spread: spread, tail: max(reach-spread*lastKnot, 0) / (lastKnot * lastKnot * lastKnot)}
}

// quantile returns the y below which the weight is q.
func (w weight) quantile(q float64) float64 {
	t := math.Log(q / (1 - q))
	return t * (w.spread + w.tail*t*t)
}

// logSlope returns the derivative by y of the density's logarithm, at quantile q.
func (w weight) logSlope(q float64) float64 {
	t := math.Log(q / (1 - q))
	stretch := w.spread + 3*w.tail*t*t
	return (1 - 2*q - 6*w.tail*t/stretch) / stretch
}

// steepest returns the greatest size of logSlope, and of its derivative by y.
func (w weight) steepest() (slope, bend float64) {
	const dt = 0.01
	for t := 0.0; t < 15; t += dt { // the law is symmetric
		p, q := logistic(t), logistic(t+dt)
		slope = max(slope, math.Abs(w.logSlope(q)))
		bend = max(bend, math.Abs(w.logSlope(q)-w.logSlope(p))/(w.quantile(q)-w.quantile(p)))
	}
	return slope, bend
}

// logistic takes y to x.
func logistic(y float64) float64 { return 1 / (1 + math.Exp(-y)) }
