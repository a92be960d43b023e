package tensor

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// group is the number of blocks that go to the Gram kernel at once.
const group = 4

// firmness is about how many points a penalty is worth.
const firmness = 20

// solver returns the visitor that refits every term's factor in one axis, by the
// normal equations. The mean square error so far sets how hard factors are held
// back where few points speak for them.
func (s *Samples) solver(mse float64) visitor {
	restraint := 1e-7 * (s.Restraint / firmness)
	if s.power > 0 {
		restraint += s.Restraint * mse / s.power
	}
	return func(a *Axis, column int, others, values []simd.Row) {
		rank := len(a.Coef) / a.Size
		var e *equations
		if a.Basis == Hats {
			e = s.hatEquations(a, column, others, values)
		} else {
			e = s.globalEquations(a, column, others, values)
		}
		e.restrain(a, rank, restraint/float64(s.blocks*simd.Lanes))
		if a.Basis == Quadratic {
			e.flatten(a, rank, firmness*mse*float64(s.width))
		}
		if e.solve() {
			for i, c := range e.rhs {
				a.Factor(i % rank)[i/rank] = c
			}
		}
	}
}

// equations is a symmetric banded system in an axis's coefficients, ordered by
// basis function and then by term.
type equations struct {
	band int       // entries kept in each row, which end at the diagonal
	a    []float64 // the lower triangle
	rhs  []float64
}

func newEquations(n, band int) *equations {
	return &equations{band, make([]float64, n*band), make([]float64, n)}
}

// row returns the entries of row i from column j to the diagonal.
func (e *equations) row(i, j int) []float64 { return e.a[(i+1)*e.band-1-(i-j) : (i+1)*e.band] }

// add adds a Gram matrix over m − 1 unknowns from first on, and the values.
func (e *equations) add(first int, gram []float64, m int) {
	for i := range m - 1 {
		floats.Add(e.row(first+i, first), gram[i*m:i*m+i+1])
	}
	floats.Add(e.rhs[first:first+m-1], gram[(m-1)*m:m*m-1])
}

// restrain adds a penalty on the size of each factor, or on the steps of a
// piecewise-linear one, in proportion to its term's weight over all points.
func (e *equations) restrain(a *Axis, rank int, strength float64) {
	for r := range rank {
		weight := 0.0
		for i := r; i < len(e.rhs); i += rank {
			weight += e.row(i, i)[0]
		}
		penalty := strength*weight + 1e-200
		for i := r; i < len(e.rhs); i += rank {
			if a.Basis != Hats {
				e.row(i, i)[0] += penalty
				continue
			}
			e.row(i, i)[0] += penalty / 16
			if before := i - rank; before >= 0 {
				e.row(i, i)[0] += penalty
				e.row(before, before)[0] += penalty
				e.row(i, before)[0] -= penalty
			}
		}
	}
}

// flatten holds a quadratic factor near its own constant. A product of many that
// are not has heavy tails, and fits the few points out there at the cost of all
// that it has not seen.
func (e *equations) flatten(a *Axis, rank int, strength float64) {
	for r := range rank {
		penalty := strength / (floats.Dot(a.Factor(r), a.Factor(r)) + 1e-100)
		e.row(rank+r, rank+r)[0] += penalty
		e.row(2*rank+r, 2*rank+r)[0] += 2 * penalty
	}
}

// solve replaces rhs by the solution, and reports whether there is one.
func (e *equations) solve() bool {
	for i := range e.rhs { // Cholesky's factor, and forward substitution
		first := max(i-e.band+1, 0)
		row := e.row(i, first)
		for k := range len(row) - 1 {
			above := e.row(first+k, first)
			row[k] = (row[k] - floats.Dot(row[:k], above[:k])) / above[k]
		}
		k := len(row) - 1
		row[k] = math.Sqrt(row[k] - floats.Dot(row[:k], row[:k]))
		e.rhs[i] = (e.rhs[i] - floats.Dot(row[:k], e.rhs[first:i])) / row[k]
	}
	for i := len(e.rhs) - 1; i >= 0; i-- {
		first := max(i-e.band+1, 0)
		row := e.row(i, first)
		e.rhs[i] /= row[i-first]
		floats.AddScaled(e.rhs[first:i], -e.rhs[i], row[:i-first])
	}
	return Finite(e.rhs)
}

// globalEquations assembles an axis whose basis functions all reach every point.
func (s *Samples) globalEquations(a *Axis, column int, others, values []simd.Row) *equations {
	rank := len(a.Coef) / a.Size
	m := a.Size*rank + 1
	gram, design := make([]float64, m*m), s.rows(group*m)
	for b := range s.blocks {
		rows, z, weights := design[b%group*m:][:m], s.block(b)[column:], others[b*rank:]
		for r := range rank {
			if a.Basis == Quadratic {
				rows[r] = weights[r]
				simd.Mul(&rows[rank+r], &weights[r], &z[0])
				simd.Mul(&rows[2*rank+r], &rows[rank+r], &z[0])
				continue
			}
			for k := range a.Size {
				simd.Mul(&rows[k*rank+r], &weights[r], &z[k])
			}
		}
		rows[m-1] = values[b]
		if b%group == group-1 || b == s.blocks-1 {
			simd.Gram(gram, design[:(b%group+1)*m], m)
		}
	}
	e := newEquations(m-1, m-1)
	e.add(0, gram, m)
	return e
}

// hatEquations assembles a hat axis, piece by piece.
func (s *Samples) hatEquations(a *Axis, column int, others, values []simd.Row) *equations {
	rank, o := len(a.Coef)/a.Size, s.order(column)
	m := 2*rank + 1
	e, gram := newEquations(a.Size*rank, 2*rank), make([]float64, m*m)
	for piece := range a.Size - 1 {
		lo, hi := a.Knots[piece], a.Knots[piece+1]
		s.gram(gram, m, o.within(a, piece), others, values, func(rows []simd.Row, place *simd.Row) {
			simd.Ramp(place, place, -1/(hi-lo), hi/(hi-lo))
			simd.Min(place, place, &ones()[0])
			for r := range rank { // place is now the lower knot's hat
				weight := &rows[rank+r]
				simd.Mul(&rows[r], weight, place)
				simd.Sub(weight, weight, &rows[r])
			}
		})
		e.add(piece*rank, gram, m)
	}
	return e
}

// within returns the points of one piece. The end pieces hold those outside too.
func (o *order) within(a *Axis, piece int) order {
	from, to := 0, len(o.z)
	if piece > 0 {
		from = sort.SearchFloat64s(o.z, a.Knots[piece])
	}
	if piece < a.Size-2 {
		to = sort.SearchFloat64s(o.z, a.Knots[piece+1])
	}
	return order{o.index[from:to], o.z[from:to]}
}

// gram sets dst to the Gram matrix of m rows over some points. For each block of
// them, the last row holds their values and those before it the terms' other
// factors; shape makes the design from these and the points' coordinate.
func (s *Samples) gram(dst []float64, m int, points order, others, values []simd.Row, shape func(rows []simd.Row, z *simd.Row)) {
	rank, work := len(others)/s.blocks, s.rows(group*m+1)
	z, design := &work[0], work[1:]
	var inValues, inOthers [simd.Lanes]int32
	clear(dst)
	for b := 0; b*simd.Lanes < len(points.z); b++ {
		rows := design[b%group*m:][:m]
		n := copy(inValues[:], points.index[b*simd.Lanes:])
		copy(z[:], points.z[b*simd.Lanes:])
		clear(z[n:])
		for lane, i := range &inValues {
			inOthers[lane] = i&^(simd.Lanes-1)*int32(rank) + i&(simd.Lanes-1) //nolint:gosec // The rank is small.
		}
		for r := range rank {
			simd.Gather(&rows[m-1-rank+r], others[r:], &inOthers)
		}
		simd.Gather(&rows[m-1], values, &inValues)
		for r := m - 1 - rank; r < m && n < simd.Lanes; r++ {
			clear(rows[r][n:])
		}
		shape(rows, z)
		if b%group == group-1 || (b+1)*simd.Lanes >= len(points.z) {
			simd.Gram(dst, design[:(b%group+1)*m], m)
		}
	}
}
