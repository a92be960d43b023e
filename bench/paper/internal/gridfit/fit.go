package gridfit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// A Target is a function given at the nodes of a uniform grid of the unit cube.
type Target interface {
	// Shape returns the number of axes, and of nodes on each.
	Shape() (dims, size int)
	// SumOfSquares is taken over all nodes.
	SumOfSquares() float64
	// Contract sets dst[i] to the sum, over the nodes with index i on the free
	// axis, of the function times vectors[j][node[j]] for each other axis j.
	Contract(dst []float64, free int, vectors [][]float64)
}

// A Variant of the greedy algorithm says what happens to earlier terms.
type Variant int

const (
	// Pure leaves each term as it was found, as the paper does.
	Pure Variant = iota
	// Refit fits all terms again, together, after each new one.
	Refit
)

// Fit approximates the P1 interpolant of target in L². The errors in the limits
// and the report are relative, and summed over the nodes.
func Fit(ctx context.Context, target Target, variant Variant, limits tensor.Limits, seed uint64) (*tensor.Func, tensor.Report, error) {
	dims, size := target.Shape()
	knots, start := floats.Span(make([]float64, size), 0, 1), &tensor.Func{}
	for range dims {
		start.Axes = append(start.Axes, tensor.HatAxis(knots))
	}
	p := &problem{target: target, variant: variant, squares: target.SumOfSquares()}
	return tensor.Greedy(ctx, start, p, limits, tensor.NewRandom(seed))
}

type problem struct {
	target  Target
	variant Variant
	squares float64
	// The first counted terms take explained off the sum of squares.
	counted   int
	explained float64
}

// Improve implements [tensor.Problem].
func (p *problem) Improve(f *tensor.Func) {
	p.alternate(f, f.Rank-1)
	if p.variant == Refit && f.Rank > 1 {
		p.alternate(f, 0)
		p.counted, p.explained = 0, 0
	}
}

// Error implements [tensor.Problem]. It expands the square, which is exact to
// about 1e-8, so that it needs contractions alone.
func (p *problem) Error(f *tensor.Func) float64 {
	if p.squares == 0 {
		return 0
	}
	term, onAxis := make([][]float64, len(f.Axes)), make([]float64, f.Axes[0].Size)
	for ; p.counted < f.Rank; p.counted++ {
		for j := range term {
			term[j] = f.Axes[j].Factor(p.counted)
		}
		p.target.Contract(onAxis, 0, term)
		gain := 2 * dot(onAxis, term[0])
		for s := range p.counted + 1 {
			overlap := 2.0
			if s == p.counted {
				overlap = 1
			}
			for j := range term {
				overlap *= dot(term[j], f.Axes[j].Factor(s))
			}
			gain -= overlap
		}
		p.explained += gain
	}
	return math.Sqrt(math.Abs(1 - p.explained/p.squares))
}

// alternate solves the Euler equations of the terms from first on, one axis at
// a time, until a sweep adds little to what the sweeps before it gained.
func (p *problem) alternate(f *tensor.Func, first int) {
	const maxSweeps, little = 50, 1e-3
	a := newAlternation(p.target, f, first)
	var gained float64
	for sweep := range maxSweeps {
		var gain float64
		for j := range f.Axes {
			// The first solve only undoes the random start.
			if g := a.solve(j); sweep > 0 || j > 0 {
				gain += g
			}
		}
		if gained += gain; gain <= little*gained {
			return
		}
	}
}

// An alternation fits the terms of f from first on.
type alternation struct {
	target       Target
	f            *tensor.Func
	first, tests int
	// images[r][j] is the mass matrix times the factor of term first+r on axis j,
	// and overlaps[j][r*f.Rank+s] its dot product with the factor of term s.
	images   [][][]float64
	overlaps [][]float64

	weights, gram, residual, change []float64
}

func newAlternation(target Target, f *tensor.Func, first int) *alternation {
	tests, size := f.Rank-first, f.Axes[0].Size
	a := &alternation{
		target: target, f: f, first: first, tests: tests, images: make([][][]float64, tests),
		weights: make([]float64, f.Rank), gram: make([]float64, tests*tests),
		residual: make([]float64, tests*size), change: make([]float64, tests*size),
	}
	for j := range f.Axes {
		a.overlaps = append(a.overlaps, make([]float64, tests*f.Rank))
		for r := range a.images {
			a.images[r] = append(a.images[r], make([]float64, size))
		}
		a.measure(j)
	}
	return a
}

// measure brings the images and overlaps of axis j up to date.
func (a *alternation) measure(j int) {
	axis := &a.f.Axes[j]
	for r, images := range a.images {
		applyMass(images[j], axis.Factor(a.first+r))
		for s := range a.f.Rank {
			a.overlaps[j][r*a.f.Rank+s] = dot(images[j], axis.Factor(s))
		}
	}
}

// solve fits the factors on one axis, and returns the fall in squared error.
// That axis's mass matrix stands on both sides of the equation and cancels,
// which leaves the terms' Gram matrix.
func (a *alternation) solve(free int) (gain float64) {
	// Refitted terms can grow without bound and cancel, until rounding hides the
	// error. A tiny cost on their size prevents that.
	const cost = 1e-13
	axis, rank := &a.f.Axes[free], a.f.Rank
	size := axis.Size
	for r, images := range a.images {
		for s := range a.weights {
			a.weights[s] = 1
		}
		for j, overlaps := range a.overlaps {
			if j != free {
				floats.Mul(a.weights, overlaps[r*rank:][:rank])
			}
		}
		residual := a.residual[r*size:][:size]
		a.target.Contract(residual, free, images)
		blas64.Gemv(blas.Trans, -1, blas64.General{Rows: rank, Cols: size, Stride: size, Data: axis.Coef},
			blas64.Vector{N: rank, Inc: 1, Data: a.weights}, 1, blas64.Vector{N: size, Inc: 1, Data: residual})
		copy(a.gram[r*a.tests:], a.weights[a.first:])
		floats.AddScaled(residual, -cost*a.weights[a.first+r], axis.Factor(a.first+r))
		a.gram[r*a.tests+r] *= 1 + cost
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: a.tests, Stride: a.tests, Data: a.gram})
	if !ok { // a term has vanished: nothing was left to fit
		return 0
	}
	copy(a.change, a.residual)
	lapack64.Potrs(factor, blas64.General{Rows: a.tests, Cols: size, Stride: size, Data: a.change})
	floats.Add(axis.Coef[a.first*size:], a.change)
	for r, images := range a.images {
		applyMass(images[free], a.change[r*size:][:size]) // scratch until measure
		gain += dot(images[free], a.residual[r*size:])
	}
	a.measure(free)
	return gain
}

// applyMass sets dst[i] to the integral over [0, 1] of hat i times the
// piecewise-linear function u.
func applyMass(dst, u []float64) {
	clear(dst)
	sixth := 1 / float64(6*(len(u)-1))
	for e := range len(u) - 1 {
		dst[e] += sixth * (2*u[e] + u[e+1])
		dst[e+1] += sixth * (u[e] + 2*u[e+1])
	}
}
