package imex

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// A projection is the least-squares problem that separates the payoff, on
// scattered points: at ten assets the grid is far too large to visit.
type projection struct {
	// cells[j][e] holds the points to fit that lie in element e of axis j.
	cells  [][][]block
	points int
	fresh  []block
	// cost is that of a term's size, beside that of an error. See penalise.
	cost float64

	scratch [][]simd.Row // for each worker
	grams   [][]float64  // for each element
	system  system
}

func newProjection(axes []tensor.Axis, fit, fresh []block, rank, workers int) *projection {
	p := &projection{
		cells: make([][][]block, len(axes)), points: len(fit) * simd.Lanes, fresh: fresh, cost: 1e-4,
		grams: make([][]float64, axes[0].Size-1),
	}
	for range workers {
		p.scratch = append(p.scratch, simd.Rows(2*rank+2))
	}
	for j := range axes {
		cells, counts := make([][]block, axes[j].Size-1), make([]int, axes[j].Size-1)
		for b := range fit {
			from := &fit[b]
			for lane, x := range &from.x[j] {
				e, _ := axes[j].Locate(x)
				if counts[e]%simd.Lanes == 0 {
					cells[e] = append(cells[e], block{x: simd.Rows(len(axes))})
				}
				to, slot := &cells[e][len(cells[e])-1], counts[e]%simd.Lanes
				counts[e]++
				to.payoff[slot], to.used[slot] = from.payoff[lane], 1
				for i := range axes {
					to.x[i][slot] = from.x[i][lane]
				}
			}
		}
		p.cells[j] = cells
	}
	return p
}

// Improve refits all terms together.
func (p *projection) Improve(f *tensor.Func) {
	p.sweep(f)
	p.sweep(f)
}

// Error returns the root mean square error on points that the fit does not see.
func (p *projection) Error(f *tensor.Func) float64 {
	factors, terms, miss := linears(f), p.scratch[0][:f.Rank], &p.scratch[0][f.Rank]
	var sum float64
	for b := range p.fresh {
		p.fresh[b].products(terms, factors, -1)
		simd.SumRows(miss, terms)
		simd.Sub(miss, miss, &p.fresh[b].payoff)
		sum += simd.Dot(miss, miss)
	}
	return math.Sqrt(sum / float64(len(p.fresh)*simd.Lanes))
}

// relax lowers the cost of size for as long as that helps on fresh points, as it
// does with few assets, where the points are dense. It returns the best fit and
// its error.
func (p *projection) relax(f *tensor.Func) (*tensor.Func, float64) {
	const rounds, gain = 4, 0.02
	e := p.Error(f)
	for round := 0; round < rounds && e > 0; round++ {
		p.cost /= 10
		next := f.Clone()
		p.Improve(next)
		p.Improve(next)
		nextError := p.Error(next)
		if !(nextError < (1-gain)*e) {
			break
		}
		f, e = next, nextError
	}
	return f, e
}

// sweep solves the normal equations on each axis in turn.
func (p *projection) sweep(f *tensor.Func) {
	factors, rank := linears(f), f.Rank
	m := 2*rank + 1 // each term times the left hat, then times the right hat, then the payoff
	for j := range f.Axes {
		axis := &f.Axes[j]
		parallel(len(p.scratch), len(p.grams), func(worker, e int) {
			rows, place := p.scratch[worker][:m], &p.scratch[worker][m]
			p.grams[e] = resize(p.grams[e], m*m)
			clear(p.grams[e])
			width := axis.Knots[e+1] - axis.Knots[e]
			for i := range p.cells[j][e] {
				b := &p.cells[j][e][i]
				b.products(rows[:rank], factors, j)
				simd.Affine(place, &b.x[j], 1/width, -axis.Knots[e]/width)
				for r := range rank {
					simd.Mul(&rows[rank+r], &rows[r], place)
					simd.Sub(&rows[r], &rows[r], &rows[rank+r])
				}
				rows[m-1] = b.payoff
				simd.Gram(p.grams[e], rows, m)
			}
		})
		p.system.reset(axis.Size, rank)
		for e, gram := range p.grams {
			for a := range 2 * rank {
				row, offset := p.system.row(e+a/rank, a%rank), a/rank*rank
				for b := a; b < 2*rank; b++ {
					row[b-offset] += gram[b*m+a]
				}
				p.system.rhs[e*rank+a] += gram[(m-1)*m+a]
			}
		}
		p.penalise(f, j)
		p.system.solve(axis, 1e-6) // a damped Gram matrix is definite
		factors[j] = simd.NewLinear(axis.Knots, axis.Coef)
	}
}

// penalise adds a small cost on each term's size and roughness. Without it,
// terms that cancel at the points are free to be huge between and beyond them.
func (p *projection) penalise(f *tensor.Func, free int) {
	const roughness = 100
	size := f.Axes[free].Size
	for r := range f.Rank {
		weight := p.cost * float64(p.points) / float64(size)
		for j := range f.Axes {
			if j != free {
				c := f.Axes[j].Factor(r)
				rough := floats.Distance(c[1:], c[:size-1], 2)
				weight *= (floats.Dot(c, c) + roughness*rough*rough) / float64(size)
			}
		}
		for k := range size {
			row := p.system.row(k, r)
			row[r] += weight
			if k+1 < size {
				row[r] += weight * roughness
				row[f.Rank+r] -= weight * roughness
				p.system.row(k+1, r)[r] += weight * roughness
			}
		}
	}
}

// products sets dst[r] to the product of term r's factors on all axes but skip.
func (b *block) products(dst []simd.Row, factors []*simd.Linear, skip int) {
	for r := range dst {
		dst[r] = b.used
	}
	for j, f := range factors {
		if j != skip {
			f.Mul(dst, dst, &b.x[j])
		}
	}
}

// linears packs the factors of f for the vector kernels.
func linears(f *tensor.Func) []*simd.Linear {
	factors := make([]*simd.Linear, len(f.Axes))
	for j, a := range f.Axes {
		factors[j] = simd.NewLinear(a.Knots, a.Coef)
	}
	return factors
}
