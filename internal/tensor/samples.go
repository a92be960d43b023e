package tensor

import (
	"cmp"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Samples is the [Problem] of fitting values at scattered points by alternating
// least squares. The last quarter of the points is kept fresh, to judge the fit.
type Samples struct {
	// Knots is the most knots that a hat axis may grow to. One is added where it
	// lowers the squared error by the fraction KnotGain.
	Knots    int
	KnotGain float64
	// Floor is error from elsewhere, as in [Limits].
	Floor float64
	// Done, once it is closed, cuts every sweep short, which leaves a poor fit.
	Done <-chan struct{}
	// Restraint is about how many points the penalty on a factor's size or steps is worth.
	Restraint float64

	points, weights []simd.Row
	values          []simd.Row // times the weights, as are residuals and products
	width           int        // rows in a block of points
	blocks          int        // of them that are fitted
	power           float64    // the values' mean square
	random          Random

	// sorted holds, by column, the fitted points in the order of that coordinate.
	sorted   map[int]*order
	residual []simd.Row
	products [][]simd.Row // by depth of a sweep
	work     []simd.Row
}

// An order lists points by one coordinate.
type order struct {
	index []int32
	z     []float64
}

// NewSamples returns the problem of fitting values, a row for each block of
// points. Each error is multiplied by its weight; nil weights are all 1.
func NewSamples(points, values, weights []simd.Row, random Random) *Samples {
	if weights == nil {
		weights = slices.Repeat(ones()[:1], len(values))
	}
	s := &Samples{
		Knots: MaxKnots, KnotGain: 0.004, Restraint: firmness,
		points: points, weights: weights, values: simd.Rows(len(values)), width: len(points) / len(values), blocks: Fitted(len(values)),
		random: random, sorted: map[int]*order{},
	}
	s.residual = simd.Rows(s.blocks)
	s.SetValues(values)
	return s
}

// Fitted returns how many of some blocks of points are fitted. The rest are fresh.
func Fitted(blocks int) int { return blocks * 3 / 4 }

// SetValues changes what is to be fitted.
func (s *Samples) SetValues(values []simd.Row) {
	s.power = 0
	for b := range values {
		simd.Mul(&s.values[b], &values[b], &s.weights[b])
		s.power += simd.Dot(&s.values[b], &s.values[b]) / float64(len(values)*simd.Lanes)
	}
}

func (s *Samples) cancelled() bool {
	select {
	case <-s.Done:
		return true
	default:
		return false
	}
}

func (s *Samples) block(b int) []simd.Row { return s.points[b*s.width : (b+1)*s.width] }

func (s *Samples) rows(n int) []simd.Row {
	if len(s.work) < n {
		s.work = simd.Rows(2 * n)
	}
	return s.work[:n]
}

func (s *Samples) order(column int) *order {
	if o := s.sorted[column]; o != nil {
		return o
	}
	type point struct {
		z     float64
		index int32
	}
	points := make([]point, 0, s.blocks*simd.Lanes)
	for b := range s.blocks {
		for _, z := range &s.block(b)[column] {
			points = append(points, point{z, int32(len(points))}) //nolint:gosec // There are far fewer than 2³¹ points.
		}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.z, b.z) })
	o := &order{make([]int32, len(points)), make([]float64, len(points))}
	for i, p := range points {
		o.index[i], o.z[i] = p.index, p.z
	}
	s.sorted[column] = o
	return o
}

// HatAxis returns an axis whose knots span the points' given coordinate, with
// about equal gaps between the inner ones.
func (s *Samples) HatAxis(column, knots int) Axis {
	z := s.order(column).z
	n := len(z)
	lo, hi := z[n/50], z[n-1-n/50]
	if !(hi-lo > 1e-9) {
		return HatAxis([]float64{lo - 1, lo + 1})
	}
	gap := (hi - lo) / float64(knots-3)
	t := []float64{min(z[0], lo) - gap/4}
	for k := range knots - 2 {
		t = append(t, lo+float64(k)*gap)
	}
	return HatAxis(append(t, max(z[n-1], hi)+gap/4))
}

// Error returns the root mean square error of f on the fresh points.
func (s *Samples) Error(f *Func) float64 {
	return math.Sqrt(s.misfit(f, s.blocks, len(s.values), nil))
}

// misfit returns the mean square error of f on some blocks, and keeps their
// residuals if asked to.
func (s *Samples) misfit(f *Func, from, to int, residual []simd.Row) float64 {
	k, sum := f.Kernel(nil), 0.0
	rows := s.rows(k.Scratch() + 1)
	for b := from; b < to; b++ {
		r := &rows[0]
		if residual != nil {
			r = &residual[b]
		}
		k.Eval(r, s.block(b), rows[1:])
		simd.Mul(r, r, &s.weights[b])
		simd.Sub(r, &s.values[b], r)
		sum += simd.Dot(r, r)
	}
	return sum / float64((to-from)*simd.Lanes)
}

// Improve fits the last term to what the others leave, then refits all terms
// together and adds knots where they are wanted.
func (s *Samples) Improve(f *Func) {
	earlier, term := f.Slice(0, f.Rank-1), f.Slice(f.Rank-1, f.Rank)
	mse := s.misfit(earlier, 0, s.blocks, s.residual)
	for range 4 {
		s.sweep(term, s.residual, s.solver(mse))
	}
	for j := range f.Axes {
		copy(f.Axes[j].Factor(f.Rank-1), term.Axes[j].Coef)
	}
	s.Refit(f, 0.04, max(24/f.Rank, 1))
}

// Refit sweeps over all terms and adds knots, until that lowers the squared
// error by less than the fraction gain, or has been done the given times.
func (s *Samples) Refit(f *Func, gain float64, times int) {
	mse := s.misfit(f, 0, s.blocks, s.residual)
	refine, stride := true, 1.0
	for round := 0; round < times && f.Rank > 0 && !s.cancelled(); round++ {
		before, start := mse, f.Clone()
		s.sweep(f, s.values, s.solver(mse))
		mse = s.misfit(f, 0, s.blocks, s.residual)
		// Alternating steps zigzag along valleys. Try going on the same way (Bro 1998).
		if ahead := f.beyond(start, stride); round > 0 {
			if further := s.misfit(ahead, 0, s.blocks, nil); further < mse {
				*f, mse, stride = *ahead, further, 1.6*stride
			} else {
				stride = max(stride/2, 0.5)
			}
		}
		slow := before-mse < gain*(mse+s.Floor*s.Floor)
		if refine || slow {
			refine = s.refine(f)
		}
		if slow && !refine {
			return
		}
	}
}

// Polish returns f after a long refit, unless that is worse on the fresh points,
// and its error there.
func (s *Samples) Polish(f *Func) (*Func, float64) {
	polished := f.Clone()
	s.Refit(polished, 0.005, 20)
	before, after := s.Error(f), s.Error(polished)
	if after < before {
		return polished, after
	}
	return f, before
}

// Slice returns the function that has only the terms of f from one index to
// another. It shares their coefficients.
func (f *Func) Slice(from, to int) *Func {
	g := &Func{Rank: to - from, Axes: slices.Clone(f.Axes)}
	for j := range g.Axes {
		a := &g.Axes[j]
		a.Coef = a.Coef[from*a.Size : to*a.Size]
	}
	return g
}

// beyond returns the function whose coefficients lie past those of f, as seen
// from start, by stride times the distance.
func (f *Func) beyond(start *Func, stride float64) *Func {
	g := f.Clone()
	for j := range g.Axes {
		for i, c := range f.Axes[j].Coef {
			g.Axes[j].Coef[i] = c + stride*(c-start.Axes[j].Coef[i])
		}
	}
	return g
}

// A visitor is shown one axis at a time. For each fitted block, others holds a
// row per term: the product of its factors in the other axes.
type visitor func(a *Axis, column int, others, values []simd.Row)

// sweep visits every axis, each with the others as the last visit left them.
// Halving the range of axes at each level finds all those products in d log d
// multiplications, with no division and little memory.
func (s *Samples) sweep(f *Func, values []simd.Row, visit visitor) {
	columns, n := f.columns(), s.blocks*f.Rank
	// include returns the products outside times the factors of axes from to to.
	include := func(depth int, outside []simd.Row, from, to int) []simd.Row {
		if depth == len(s.products) {
			s.products = append(s.products, nil)
		}
		if len(s.products[depth]) < n {
			s.products[depth] = simd.Rows(n + n/2)
		}
		var axes []factors
		for j := from; j < to; j++ {
			axes = append(axes, f.Axes[j].factors(f.Rank, columns[j], 0))
		}
		scratch := s.rows(f.Rank)
		for b := range s.blocks {
			dst := s.products[depth][b*f.Rank : (b+1)*f.Rank]
			src := dst
			if outside != nil {
				src = outside[b*f.Rank : (b+1)*f.Rank]
			} else {
				for r := range dst {
					simd.Affine(&dst[r], &s.weights[b], 1, 0)
				}
			}
			for j := range axes {
				axes[j].mul(dst, src, s.block(b), scratch)
				src = dst
			}
		}
		return s.products[depth][:n]
	}
	var descend func(depth int, outside []simd.Row, from, to int)
	descend = func(depth int, outside []simd.Row, from, to int) {
		if s.cancelled() {
			return
		}
		if to-from == 1 {
			if outside == nil {
				outside = include(depth, nil, 0, 0)
			}
			visit(&f.Axes[from], columns[from], outside, values)
			return
		}
		middle := (from + to) / 2
		descend(depth+1, include(depth, outside, middle, to), from, middle)
		descend(depth+1, include(depth, outside, from, middle), middle, to)
	}
	descend(0, nil, 0, len(f.Axes))
}
