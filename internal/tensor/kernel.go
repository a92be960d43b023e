package tensor

import (
	"slices"
	"sync"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// MaxRank is the most terms that a [Kernel] takes, and MaxKnots the most knots.
const (
	MaxRank  = 128
	MaxKnots = 64
)

// A Kernel evaluates a separated function, or its heat flow, on blocks of
// points. A block has a row for each axis, but Size rows for one of states.
type Kernel struct {
	rank    int
	factors []factors
	scratch int
}

// factors multiplies every term by its factor in one axis.
type factors struct {
	column int // the axis's first row in a block of points

	linear    *simd.Linear
	quadratic []float64
	// Otherwise the factors are bias + matrix × the state, or × ramps at the
	// knots that are smoothed by sigma.
	matrix *simd.Matrix
	bias   []float64
	knots  []float64
	size   int
	sigma  float64
}

// ones is the empty product of every term.
var ones = sync.OnceValue(func() []simd.Row {
	rows := simd.Rows(MaxRank)
	for r := range rows {
		simd.Fill(&rows[r], 1)
	}
	return rows
})

// Kernel returns the kernel of z ↦ E f(z + sigma ξ), for independent standard
// normal ξ: the solution of the heat equation from f. Each factor flows alone,
// in closed form. With nil for sigma it is the kernel of f.
func (f *Func) Kernel(sigma []float64) *Kernel {
	k := &Kernel{rank: f.Rank, scratch: 2 * f.Rank}
	for j, column := range f.columns() {
		s := 0.0
		if j < len(sigma) {
			s = sigma[j]
		}
		k.factors = append(k.factors, f.Axes[j].factors(f.Rank, column, s))
		k.scratch = max(k.scratch, 2*f.Rank+len(k.factors[j].knots))
	}
	return k
}

// columns returns the first row of each axis in a block of points.
func (f *Func) columns() []int {
	columns, next := make([]int, len(f.Axes)), 0
	for j, a := range f.Axes {
		columns[j] = next
		if next++; a.Basis == State {
			next += a.Size - 1
		}
	}
	return columns
}

func (a *Axis) factors(rank, column int, sigma float64) factors {
	f := factors{column: column, size: a.Size, sigma: sigma}
	switch {
	case rank == 0:
	case a.Basis == State:
		f.matrix = simd.NewMatrix(rank, a.Size, a.Coef)
	case a.Basis == Quadratic:
		f.quadratic = slices.Clone(a.Coef)
		for r := range rank {
			f.quadratic[3*r] += sigma * sigma * a.Coef[3*r+2]
		}
	case sigma == 0:
		f.linear = simd.NewLinear(a.Knots, a.Coef)
	default:
		var bends []float64
		for r := range rank {
			f.bias, bends = append(f.bias, a.Factor(r)[0]), a.appendBends(bends, r)
		}
		f.matrix, f.knots = simd.NewMatrix(rank, a.Size, bends), a.Knots
	}
	return f
}

// appendBends appends the change in slope of term r's factor at each knot. The
// factor is its first value plus the sum of bend × max(z − knot, 0).
func (a *Axis) appendBends(dst []float64, r int) []float64 {
	values, before := a.Factor(r), 0.0
	for k := range a.Size - 1 {
		after := (values[k+1] - values[k]) / (a.Knots[k+1] - a.Knots[k])
		dst, before = append(dst, after-before), after
	}
	return append(dst, -before)
}

// mul sets each term of dst to that of src times its factor at the points z.
func (f *factors) mul(dst, src, z, scratch []simd.Row) {
	switch {
	case f.linear != nil:
		f.linear.Mul(dst, src, &z[f.column])
	case f.quadratic != nil:
		simd.Quadratic(dst, src, &z[f.column], f.quadratic)
	default:
		values, basis := scratch[:len(dst)], z[f.column:]
		if f.knots != nil {
			basis = scratch[len(dst):]
			simd.SoftRamps(basis[:f.size], &z[f.column], f.knots, f.sigma)
		}
		f.matrix.Apply(values, basis[:f.size], f.bias)
		for r := range dst {
			simd.Mul(&dst[r], &src[r], &values[r])
		}
	}
}

// Scratch returns the number of rows of scratch that Eval needs.
func (k *Kernel) Scratch() int { return k.scratch }

// Eval sets dst to the function's value at the block of points z.
func (k *Kernel) Eval(dst *simd.Row, z, scratch []simd.Row) {
	if k.rank == 0 {
		simd.Fill(dst, 0)
		return
	}
	terms, product := scratch[:k.rank], ones()[:k.rank]
	for j := range k.factors {
		k.factors[j].mul(terms, product, z, scratch[k.rank:])
		product = terms
	}
	simd.SumRows(dst, terms)
}

// AddTo adds scale times the function to each row of values, at its block of points.
func (k *Kernel) AddTo(values []simd.Row, scale float64, points []simd.Row) {
	rows, width := simd.Rows(k.scratch+1), len(points)/len(values)
	for b := range values {
		k.Eval(&rows[0], points[b*width:(b+1)*width], rows[1:])
		simd.AddScaled(&values[b], &values[b], &rows[0], scale)
	}
}
