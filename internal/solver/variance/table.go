package variance

import (
	"math"
	"slices"
	"sort"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// A Table holds some functions of log U and √w. Each is a short sum of products, Σᵣ fᵣ(log U) gᵣ(√w), whose
// factors are piecewise linear, and flat outside their knots.
type Table struct {
	// Ranks holds each function's number of products.
	Ranks []int `json:"ranks"`
	// F and G hold the factors' values at their knots, product after product.
	F []float32 `json:"f"`
	G []float32 `json:"g"`

	once sync.Once
	f, g *simd.Linear
}

// mostRank bounds the products of one function.
const mostRank = 16

func (t *Table) rank() (sum int) {
	for _, r := range t.Ranks {
		sum += r
	}
	return sum
}

// sound reports whether a table, which may come from a file, is safe to use.
func (t *Table) sound(functions, knots, roots int) bool {
	return t != nil && len(t.Ranks) == functions && slices.Min(t.Ranks) >= 0 && slices.Max(t.Ranks) <= mostRank &&
		len(t.F) == t.rank()*knots && len(t.G) == t.rank()*roots && tensor.Finite(widen(t.F)) && tensor.Finite(widen(t.G))
}

func widen(values []float32) []float64 {
	wide := make([]float64, len(values))
	for i, v := range values {
		wide[i] = float64(v)
	}
	return wide
}

// locate returns the piece between two knots that is nearest to x, and the place of x in it, from 0 to 1.
func locate(knots []float64, x float64) (piece int, place float64) {
	piece = min(max(sort.SearchFloat64s(knots, x)-1, 0), len(knots)-2)
	return piece, min(max((x-knots[piece])/(knots[piece+1]-knots[piece]), 0), 1)
}

// at returns one function's value at a point.
func (t *Table) at(function int, u, root float64, knots, roots []float64) (sum float64) {
	i, x := locate(knots, u)
	j, y := locate(roots, root)
	first := (&Table{Ranks: t.Ranks[:function]}).rank()
	for r := first; r < first+t.Ranks[function]; r++ {
		f, g := t.F[r*len(knots)+i:], t.G[r*len(roots)+j:]
		sum += ((1-x)*float64(f[0]) + x*float64(f[1])) * ((1-y)*float64(g[0]) + y*float64(g[1]))
	}
	return sum
}

// An evaluator finds the values of tables on a block of paths.
type evaluator struct {
	roots          []float64
	ones, products []simd.Row
}

func newEvaluator(roots []float64, arena *simd.Arena) evaluator {
	e := evaluator{roots, arena.Rows(terms * mostRank), arena.Rows(terms * mostRank)}
	for r := range e.ones {
		simd.Fill(&e.ones[r], 1)
	}
	return e
}

// eval sets a row of dst to each function's values at the points.
func (e evaluator) eval(dst []simd.Row, t *Table, knots []float64, u, root *simd.Row) {
	t.once.Do(func() { t.f, t.g = simd.NewLinear(knots, widen(t.F)), simd.NewLinear(e.roots, widen(t.G)) })
	if len(t.F) > 0 {
		t.f.Mul(e.products, e.ones, u)
		t.g.Mul(e.products, e.products, root)
	}
	products := e.products
	for n, rank := range t.Ranks {
		simd.SumRows(&dst[n], products[:rank])
		products = products[rank:]
	}
}

// A sample is a function's values at the knots, row by row of log U, and how much an error
// at each knot of either axis counts.
type sample struct{ values, rows, columns []float64 }

// norm returns the weighted size of the values.
func (s sample) norm() float64 {
	sum := 0.0
	for i, row := range s.rows {
		for j, column := range s.columns {
			v := row * column * s.values[i*len(s.columns)+j]
			sum += v * v
		}
	}
	return math.Sqrt(sum)
}

// add appends a function to the table. It takes out the best product again and again, found by
// alternating least squares, until the norm of what is left in the sample is within a tolerance.
func (t *Table) add(s sample, tolerance float64) {
	const rounds = 3
	width, rank := len(s.columns), 0
	f, g, weighted := make([]float64, len(s.rows)), make([]float64, width), make([]float64, width)
	row := func(i int) []float64 { return s.values[i*width : (i+1)*width] }
	for ; rank < mostRank && s.norm() > tolerance; rank++ {
		for i, weight := range s.rows { // start from the largest row
			f[i] = weight * floats.Norm(floats.MulTo(weighted, row(i), s.columns), 2)
		}
		copy(g, row(floats.MaxIdx(f)))
		for range rounds {
			floats.Scale(1/floats.Norm(floats.MulTo(weighted, g, s.columns), 2), g)
			floats.Mul(floats.MulTo(weighted, g, s.columns), s.columns)
			clear(g)
			size := 0.0
			for i, weight := range s.rows {
				f[i] = floats.Dot(row(i), weighted)
				floats.AddScaled(g, weight*weight*f[i], row(i))
				size += weight * weight * f[i] * f[i]
			}
			floats.Scale(1/size, g)
		}
		largest := floats.Norm(g, math.Inf(1))
		for i := range f {
			floats.AddScaled(row(i), -f[i], g)
			t.F = append(t.F, float32(f[i]*largest))
		}
		for _, v := range g {
			t.G = append(t.G, float32(v/largest))
		}
	}
	t.Ranks = append(t.Ranks, rank)
}
