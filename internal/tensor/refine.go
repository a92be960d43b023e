package tensor

import (
	"cmp"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// refine splits the pieces of hat axes where a new knot would lower the error
// enough, which packs knots around kinks and jumps. The function stays the same.
// It reports whether there was any such piece.
func (s *Samples) refine(f *Func) bool {
	if !slices.ContainsFunc(f.Axes, func(a Axis) bool { return a.Basis == Hats && a.Size < s.Knots }) {
		return false
	}
	points := float64(s.blocks * simd.Lanes)
	worthwhile := s.KnotGain * points * (s.misfit(f, 0, s.blocks, s.residual) + s.Floor*s.Floor)
	refined := false
	s.sweep(f, s.residual, func(a *Axis, column int, others, residual []simd.Row) {
		if a.Basis != Hats || a.Size >= s.Knots {
			return
		}
		var splits []split
		for piece := range a.Size - 1 {
			if candidate := s.try(a, piece, s.order(column).within(a, piece), others, residual); candidate.gain > worthwhile {
				splits = append(splits, candidate)
			}
		}
		// The best go first, and a few at a time, so that a kink gets its share of the knots.
		slices.SortFunc(splits, func(x, y split) int { return cmp.Compare(y.gain, x.gain) })
		for _, best := range splits[:min(len(splits), (s.Knots-a.Size+3)/4)] {
			if best.gain > splits[0].gain/16 {
				a.insert(best.knot)
				refined = true
			}
		}
	})
	return refined
}

type split struct{ knot, gain float64 }

// try estimates how far a knot near the middle of a piece would lower the sum
// of squared errors.
func (s *Samples) try(a *Axis, piece int, points order, others, residual []simd.Row) split {
	rank := len(a.Coef) / a.Size
	least, n := 6+2*rank, len(points.z)
	if n < 2*least {
		return split{}
	}
	// A jump right under the new knot would go unseen, so its place varies.
	lo, hi := a.Knots[piece], a.Knots[piece+1]
	knot := lo + (hi-lo)*(0.5+min(max(s.random.Normal(), -2), 2)/16)
	below := sort.SearchFloat64s(points.z, knot)
	if below < least || n-below < least {
		knot = points.z[min(max(below, least), n-least)]
	}
	if gap := min(knot-lo, hi-knot); gap < 1e-5 || gap < (hi-lo)/16 {
		return split{}
	}

	// The new hat, less its mean, is about all that the old hats do not span.
	m := rank + 1
	gram := make([]float64, m*m)
	s.gram(gram, m, points, others, residual, func(rows []simd.Row, z *simd.Row) {
		var falling simd.Row
		simd.Ramp(&falling, z, -1/(hi-knot), hi/(hi-knot))
		simd.Ramp(z, z, 1/(knot-lo), -lo/(knot-lo))
		simd.Min(z, z, &falling)
		simd.Affine(z, z, 1, -0.5)
		for r := range rank {
			simd.Mul(&rows[r], &rows[r], z)
		}
	})
	e := newEquations(rank, rank)
	e.add(0, gram, m)
	for r := range rank {
		e.row(r, r)[0] = e.row(r, r)[0]*(1+1e-6) + 1e-200
	}
	if !e.solve() {
		return split{}
	}
	byChance := 2 * float64(rank) * gram[m*m-1] / float64(n)
	return split{knot, floats.Dot(e.rhs, gram[rank*m:m*m-1]) - byChance}
}

// insert adds a knot without changing any factor.
func (a *Axis) insert(knot float64) {
	piece, place := a.Locate(knot)
	var coef []float64
	for values := range slices.Chunk(a.Coef, a.Size) {
		coef = append(coef, values[:piece+1]...)
		coef = append(coef, values[piece]+place*(values[piece+1]-values[piece]))
		coef = append(coef, values[piece+1:]...)
	}
	a.Coef, a.Knots, a.Size = coef, slices.Insert(slices.Clone(a.Knots), piece+1, knot), a.Size+1
}
