package conditional

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Along the axis z, the underlying less the strike is Σ qₖ tilt(bₖ, z), with
// levels q and loadings b. The strike is the last term, with no loading. Each
// loading has its level's sign, so the sum rises.

// farthest is where the normal distribution's tail underflows.
const farthest = 38

// tilt returns the lognormal with mean 1 and the given loading on z.
func tilt(loading, z float64) float64 { return math.Exp(loading * (z - loading/2)) }

// crossing returns where the sum passes zero, or the nearer of ±reach.
func crossing(levels, loadings []float64, reach float64) float64 {
	lo, hi, z := -reach, reach, 0.0
	for round := 0; hi-lo > 1e-13; round++ {
		sum, slope := 0.0, 0.0
		for k, q := range levels {
			term := q * tilt(loadings[k], z)
			sum, slope = sum+term, slope+term*loadings[k]
		}
		if sum < 0 {
			lo = z
		} else {
			hi = z
		}
		if z -= sum / slope; math.Abs(sum) < 1e-9*slope {
			return min(max(z, -reach), reach)
		}
		if !(lo < z && z < hi) || round > 20 {
			z = (lo + hi) / 2
		}
	}
	return z
}

// A pool stands a few terms in for many. All that is asked of the terms is smooth
// in the loading, so it can be interpolated: each term shares out its level among
// Chebyshev nodes, by Lagrange's weights.
type pool struct {
	// loadings holds those of the rising terms, and then of the others.
	loadings []float64
	rising   int
	// shares has a row for each of them, and a column for each term pooled.
	shares []float64
}

// newPool pools the terms, each sign apart, for use where |z| is within reach.
// With no reach it only sorts them.
func newPool(levels, loadings []float64, reach float64) pool {
	var p pool
	for _, sign := range [2]float64{1, -1} {
		var members []int
		var own []float64
		for i, q := range levels {
			if q*sign > 0 {
				members, own = append(members, i), append(own, loadings[i])
			}
		}
		p.rising = len(p.loadings)
		nodes := chebyshev(own, reach)
		for k := range nodes {
			row := make([]float64, len(levels))
			for _, i := range members {
				row[i] = lagrange(nodes, k, loadings[i])
			}
			p.loadings, p.shares = append(p.loadings, nodes[k]), append(p.shares, row...)
		}
		for k := 0; nodes == nil && k < len(members); k++ {
			row := make([]float64, len(levels))
			row[members[k]] = 1
			p.loadings, p.shares = append(p.loadings, own[k]), append(p.shares, row...)
		}
	}
	return p
}

// chebyshev returns the fewest nodes that stand in for the loadings, or nil if
// that saves too little. The bounds are those of interpolation: bulk on the error
// in a price, and edge on the sum's relative error at the end of its reach.
func chebyshev(loadings []float64, reach float64) []float64 {
	if len(loadings) == 0 || reach == 0 {
		return nil
	}
	middle, half := (slices.Max(loadings)+slices.Min(loadings))/2, (slices.Max(loadings)-slices.Min(loadings))/2
	bulk, edge := 2/min(math.Abs(middle), 1), 2*math.Exp(2*half*reach)
	for n := 1; 3*n <= 2*len(loadings); n++ {
		bulk, edge = bulk*half/2/math.Sqrt(float64(n)), edge*half*reach/2/float64(n)
		if half == 0 || bulk < 1e-12 && edge < 1e-2 {
			nodes := make([]float64, n)
			for k := range nodes {
				nodes[k] = middle + half*math.Cos(math.Pi*(float64(k)+0.5)/float64(n))
			}
			return nodes
		}
	}
	return nil
}

func lagrange(nodes []float64, k int, x float64) float64 {
	weight := 1.0
	for j, node := range nodes {
		if j != k {
			weight *= (x - node) / (nodes[k] - node)
		}
	}
	return weight
}

// A roots finds the crossing on every path of a block. It takes Halley's steps on
// the logarithm of the ratio of the rising terms to the others, which is nearly
// linear: each derivative is at most the largest loading times the one before.
type roots struct {
	loadings     []float64
	start, reach float64
	// enough is the size of a step after which the error left is negligible.
	enough float64
	// Both matrices give the rising terms' sum, the others', and then their first
	// and second derivatives: atStart from the levels, and anywhere from the terms.
	atStart, anywhere *simd.Matrix
}

// newRoots returns the search from start, for a pool's terms and then the strike.
func newRoots(p pool, strike, start, reach float64, digital bool) *roots {
	r := &roots{loadings: append(slices.Clip(p.loadings), 0), start: start, reach: reach}
	n := len(r.loadings)
	atStart, anywhere := make([]float64, 6*n), make([]float64, 6*n)
	for k, b := range r.loadings {
		at, weight := n+k, -1.0
		if k < p.rising || k == n-1 && strike < 0 {
			at, weight = k, 1
		}
		for ; at < 6*n; at, weight = at+2*n, weight*b {
			atStart[at], anywhere[at] = weight*tilt(b, start), weight
		}
	}
	r.atStart, r.anywhere = simd.NewMatrix(6, n, atStart), simd.NewMatrix(6, n, anywhere)
	within, largest := 1e-7, floats.Norm(r.loadings, math.Inf(1)) // an option's error is about the square of this
	if digital {
		within = 1e-13
	}
	r.enough = min(math.Cbrt(within/(largest*largest)), 0.1)
	return r
}

// tilted sets dst to the terms at z.
func tilted(dst, levels []simd.Row, loadings []float64, z *simd.Row) {
	for k, b := range loadings {
		simd.Affine(&dst[k], z, b, -b*b/2)
	}
	simd.Exp(dst, dst)
	for k := range dst {
		simd.Mul(&dst[k], &dst[k], &levels[k])
	}
}

// worker returns a function that sets z to the crossings, given the levels.
func (r *roots) worker(arena *simd.Arena) func(z *simd.Row, levels []simd.Row) {
	terms, sums, bounds, path := arena.Rows(len(r.loadings)), arena.Rows(6), arena.Rows(2), make([]float64, len(r.loadings))
	simd.Fill(&bounds[0], -r.reach)
	simd.Fill(&bounds[1], r.reach)
	linear := len(r.loadings) == 2 // so that one step is exact
	return func(z *simd.Row, levels []simd.Row) {
		simd.Fill(z, r.start)
		r.atStart.Apply(sums, levels, nil)
		moved := &sums[1]
		for round := 1; ; round++ {
			step := halley(sums, linear)
			*moved = *z
			simd.Sub(z, z, step)
			simd.Min(z, &bounds[1], z)
			simd.Max(z, &bounds[0], z)
			simd.Sub(moved, moved, z)
			if size := simd.Dot(moved, moved); size <= r.enough*r.enough || linear && !math.IsNaN(size) {
				return
			}
			if round == 6 {
				break
			}
			tilted(terms, levels, r.loadings, z)
			r.anywhere.Apply(sums, terms, nil)
		}
		for lane, step := range moved { // rare: Halley's method need not converge
			if !(math.Abs(step) <= r.enough) {
				for k := range path {
					path[k] = levels[k][lane]
				}
				z[lane] = crossing(path, r.loadings, r.reach)
			}
		}
	}
}

// halley returns the step to subtract from z, in the first of the sums. It spoils
// the others.
func halley(sums []simd.Row, linear bool) *simd.Row {
	value, slope, curve := &sums[0], &sums[2], &sums[4]
	for i := 2; i < 4 || i < 6 && !linear; i++ {
		simd.Div(&sums[i], &sums[i], &sums[i%2])
	}
	simd.Div(value, value, &sums[1])
	simd.Log(sums[:1], sums[:1])
	both := &sums[1]
	simd.Add(both, slope, &sums[3])
	simd.Sub(slope, slope, &sums[3])
	simd.Div(value, value, slope)
	if !linear {
		simd.Sub(curve, curve, &sums[5])
		simd.Div(curve, curve, slope)
		simd.Sub(curve, curve, both)
		simd.Mul(curve, curve, value)
		// Newton's step over 1 − curve/2, but never more than doubled, nor turned.
		simd.Ramp(curve, curve, -0.5, 0.5)
		simd.Affine(curve, curve, 1, 0.5)
		simd.Div(value, value, curve)
	}
	return value
}
