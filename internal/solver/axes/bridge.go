package axes

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A bridge gives an asset's chance of not touching a barrier inside a step, given both ends of
// it. In normal scores the asset is close to a Brownian motion over one unit of time, which starts
// and ends a and b short of the barrier.
type bridge interface {
	// clearance returns what the chance needs to know of a.
	clearance(a float64) clearance
	// survival returns the chance, given b.
	survival(start clearance, end float64) float64
	// survivals sets each b in rows to the chance. It needs two rows of scratch.
	survivals(rows []simd.Row, start clearance, scratch []simd.Row)
}

// brownian is the bridge of a continuous barrier. The chance is 1 − exp(−2ab).
type brownian struct{}

// No path starts past the barrier untouched. The formula goes on there, a little way, so that
// the value has no kink for a spline to follow.
func (brownian) clearance(a float64) clearance {
	const furthest = 0.7
	if a < 0 {
		a = furthest * math.Tanh(a/furthest)
	}
	return clearance{a, a}
}

func (brownian) survival(start clearance, end float64) float64 {
	return -math.Expm1(-2 * start.shifted * max(end, 0))
}

func (brownian) survivals(rows []simd.Row, start clearance, _ []simd.Row) {
	for i := range rows {
		simd.Ramp(&rows[i], &rows[i], 1, 0)
		simd.Affine(&rows[i], &rows[i], -2*start.shifted, 0)
	}
	simd.Exp(rows, rows)
	for i := range rows {
		simd.Affine(&rows[i], &rows[i], -1, 1)
	}
}

// discrete is the bridge of a barrier that is watched on dates. The chance is
//
//	exp(−(a + s)(b + s)) × 2 sinh(U(a) U(b))
//
// With no gaps between the dates, s is 0 and U(a) is a, which gives the usual 1 − exp(−2ab).
// Gaps move the barrier away by the mean overshoot s (Broadie, Glasserman and Kou, 1997).
// U(a) is a + s but for a layer at the barrier, where it rounds off the corner.
// Neither end of the step is watched here: its own date does that.
type discrete struct {
	// overshoot, and the deviations over the first gap and a usual one, are in scores.
	overshoot, first, usual float64
	// end is U(b) − b.
	end *simd.Cubic
}

// newDiscrete returns the bridge over a step with two or more watched times inside it.
func newDiscrete(from, to float64, watched []float64) *discrete {
	var total, weighted float64
	for i, t := range watched[1:] {
		gap := (t - watched[i]) / (to - from)
		total, weighted = total+gap, weighted+gap*math.Sqrt(gap)
	}
	b := &discrete{first: math.Sqrt((watched[0] - from) / (to - from)), usual: math.Sqrt(total / float64(len(watched)-1))}
	// The first term is exact for even gaps. The second, for weekends and holidays, is
	// fitted to exact recursions, which it matches to 0.5% for gaps up to six to one.
	b.overshoot = 0.5826*b.usual + 0.272*(weighted/total-b.usual)
	// That is the limit of many gaps. This is fitted to prices with a step for each date, from 7 to 32 gaps.
	b.overshoot *= 1 - 0.25/float64(len(watched)+1)

	const pieces = 48
	last := math.Sqrt((to - watched[len(watched)-1]) / (to - from))
	lo, hi := -4.5*last, 3*max(last, b.usual)
	lines, before := make([][4]float64, pieces), -lo
	for i := range lines {
		x := lo + (hi-lo)*float64(i+1)/pieces
		after := b.distance(x, last) - x
		lines[i], before = [4]float64{before, after - before}, after
	}
	b.end = simd.NewCubic(lo, hi, lines)
	return b
}

// distance returns U(a), if the nearest watched date is a gap with that deviation away.
// It is the mean, over the paths that are still safe on that date, of the random walk's
// renewal function: the distance, plus the overshoot, plus a thin layer at the barrier.
func (b *discrete) distance(a, deviation float64) float64 {
	const height, depth = 0.1245, 0.36 // of the layer, in usual deviations
	z, decay := a/deviation, deviation/(depth*b.usual)
	u := (a+b.overshoot)*scalar.NormalCDF(z) + deviation*math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
	if z > -6 && z*decay-decay*decay/2 < 30 {
		u += height * b.usual * math.Exp(min(decay*decay/2-z*decay, 700)) * scalar.NormalCDF(z-decay)
	}
	return max(u, 0)
}

// A clearance is a + s and U(a), for the start of a step.
type clearance struct{ shifted, rounded float64 }

func (b *discrete) clearance(a float64) clearance {
	return clearance{a + b.overshoot, b.distance(a, b.first)}
}

// mostExponent keeps the first factor finite where the second is 0.
const mostExponent = 30

func (b *discrete) survival(start clearance, end float64) float64 {
	product := start.rounded * max(end+b.end.At(end), 0)
	return min(math.Exp(min(product-start.shifted*(end+b.overshoot), mostExponent))*(1-math.Exp(-2*product)), 1)
}

func (b *discrete) survivals(rows []simd.Row, start clearance, scratch []simd.Row) {
	product, first := &scratch[0], &scratch[1]
	for i := range rows {
		row := &rows[i]
		b.end.Eval(product, row)
		simd.Add(product, product, row)
		simd.Ramp(product, product, start.rounded, 0)
		simd.AddScaled(first, product, row, -start.shifted)
		simd.Ramp(first, first, -1, mostExponent+start.shifted*b.overshoot)
		simd.Affine(first, first, -1, mostExponent)
		simd.Affine(product, product, -2, 0)
		simd.Exp(scratch[:2], scratch)
		simd.Affine(product, product, -1, 1)
		simd.Mul(row, first, product)
		simd.Ramp(row, row, -1, 1)
		simd.Affine(row, row, -1, 1)
	}
}
