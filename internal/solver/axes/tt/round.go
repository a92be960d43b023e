package tt

import (
	"math"
	"slices"
	"sync"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Limits say how closely a train has to match what it stands for.
type Limits struct {
	// Rank is the most that it may have, up to MaxRank.
	Rank int
	// Error is the square root of the sum of squares that may be lost at each core.
	Error float64
}

// sketchRank returns the size of a random sketch. Its spare columns make it all but
// certain to hold the best Rank directions.
func (l Limits) sketchRank() int {
	const spare = 4
	return (l.Rank + spare + simd.Columns - 1) / simd.Columns * simd.Columns
}

// noise holds the random numbers of every sketch. They are fixed, so a result repeats.
var noise = sync.OnceValue(func() []float64 {
	rows := simd.Rows(2048)
	var source simd.Rand
	source.Seed(0x7474, 0)
	source.Uniforms(rows)
	for i := range rows {
		simd.Affine(&rows[i], &rows[i], 1, -0.5)
	}
	return simd.Flat(rows)
})

// random returns the given one of many matrices of noise.
func random(which, rows, cols int) simd.View {
	pool := noise()
	if rows*cols >= len(pool) {
		pool = slices.Repeat(pool, rows*cols/len(pool)+1)
	}
	return simd.Dense(pool[which*7919*simd.Columns%(len(pool)-rows*cols+1)&^(simd.Columns-1):], rows, cols)
}

// A Term is a train with a weight.
type Term struct {
	Weight float64
	Train  Train
}

// Sum returns a train for a sum of at least one term, and an estimate of its error.
// The sum's own cores, whose rank is that of all the terms together, are never formed.
// It is sketched from the right and then projected from the left, as in Al Daas and
// others, "Randomized algorithms for rounding in the tensor-train format" (2023).
func Sum(terms []Term, limits Limits, arena *simd.Arena) (Train, float64) {
	shape := terms[0].Train
	d := len(shape)
	// ranks[j] is that of the sketch between cores j − 1 and j.
	ranks := slices.Repeat([]int{1}, d+1)
	longest, widest := 0, 0
	for j := d - 1; j >= 0; j-- {
		if longest = max(longest, shape[j].Size); j > 0 {
			ranks[j] = min(limits.sketchRank(), ranks[j+1]*shape[j].Size+simd.Columns)
		}
	}
	for _, term := range terms {
		widest = max(widest, term.Train.Rank())
	}
	work := arena.Floats(widest * longest * slices.Max(ranks))

	// rights[j][t] is the product of term t's cores from j on with the sketch.
	rights := make([][]simd.View, d+1)
	rights[d] = slices.Repeat([]simd.View{simd.Dense([]float64{1}, 1, 1)}, len(terms))
	for j := d - 1; j > 0; j-- {
		sketch := random(j, shape[j].Size*ranks[j+1], ranks[j])
		rights[j] = matrices(terms, j, ranks[j], arena)
		for t, term := range terms {
			simd.Gemm(rights[j][t], term.Train[j].times(rights[j+1][t], work), sketch)
		}
	}

	// lefts[t] is the projection of term t's cores before j on the new ones.
	lefts, blocks := matrices(terms, 0, 1, arena), make([]block, d)
	for t, term := range terms {
		lefts[t].Data[0] = term.Weight
	}
	for j, left := 0, 1; ; j++ {
		size := shape[j].Size
		blocks[j] = block{left, size, ranks[j+1], make([]float64, left*size*ranks[j+1])}
		for t, term := range terms {
			simd.GemmAdd(blocks[j].wide(), lefts[t].T(), term.Train[j].times(rights[j+1][t], work))
		}
		if j == d-1 {
			return truncate(blocks, limits)
		}
		blocks[j].orthonormalise()
		left = blocks[j].right
		next := matrices(terms, j+1, left, arena)
		for t, term := range terms {
			c := &term.Train[j]
			simd.Gemm(simd.Dense(work, c.Left, size*left), lefts[t], blocks[j].wide())
			clear(next[t].Data)
			for a := range c.Left {
				simd.GemmAdd(next[t], c.fibre(a).T(), simd.Dense(work[a*size*left:], size, left))
			}
		}
		lefts = next
	}
}

// matrices returns one for each term, with a row for each of its core j's.
func matrices(terms []Term, j, cols int, arena *simd.Arena) []simd.View {
	rows := 0
	for _, term := range terms {
		rows += term.Train[j].Left
	}
	views, data := make([]simd.View, len(terms)), arena.Floats(rows*cols)
	for t, term := range terms {
		rows = term.Train[j].Left
		views[t], data = simd.Dense(data[:rows*cols], rows, cols), data[rows*cols:]
	}
	return views
}

// times returns, in work, the core's matrices times right, side by side.
func (c *Core) times(right simd.View, work []float64) simd.View {
	row := c.Size * right.Cols
	for a := range c.Left {
		if right.Cols > 1 || c.Right > 1 {
			simd.Gemm(simd.Dense(work[a*row:], c.Size, right.Cols), c.fibre(a), right)
			continue
		}
		for i := range c.Size {
			work[a*row+i] = c.Data[i*c.Left+a] * right.Data[0]
		}
	}
	return simd.Dense(work, c.Left, row)
}

// FromDense is like [Sum], for a tensor whose entries are all given, with the last
// axis running fastest.
func FromDense(entries []float64, sizes []int, limits Limits) (Train, float64) {
	blocks, left := make([]block, len(sizes)), 1
	for j, size := range sizes[:len(sizes)-1] {
		const chunk = 1024
		rows, rank := left*size, limits.sketchRank()
		cols := len(entries) / rows
		blocks[j] = block{left, size, rank, make([]float64, rows*rank)}
		for from := 0; from < cols; from += chunk {
			part := simd.View{Data: entries[from:], Rows: rows, Cols: min(chunk, cols-from), RowStride: cols, ColStride: 1}
			simd.GemmAdd(blocks[j].tall(), part, random(j+from, part.Cols, rank))
		}
		blocks[j].orthonormalise()
		left = blocks[j].right
		rest := make([]float64, left*cols)
		simd.Gemm(simd.Dense(rest, left, cols), blocks[j].tall().T(), simd.Dense(entries, rows, cols))
		entries = rest
	}
	blocks[len(sizes)-1] = block{left, sizes[len(sizes)-1], 1, entries}
	return truncate(blocks, limits)
}

// A block is a core whose entries are in the order left, index, right, so that it
// can be read as a matrix in two ways.
type block struct {
	left, size, right int
	data              []float64
}

func (b *block) tall() simd.View { return simd.Dense(b.data, b.left*b.size, b.right) }
func (b *block) wide() simd.View { return simd.Dense(b.data, b.left, b.size*b.right) }

// orthonormalise replaces the block's columns by an orthonormal basis of them.
func (b *block) orthonormalise() {
	basis, _, _ := factorise(b.tall(), Limits{Rank: b.right})
	b.right, b.data = basis.Cols, basis.Data
}

// truncate cuts down blocks of which all but the last have orthonormal columns.
func truncate(blocks []block, limits Limits) (Train, float64) {
	train, lost := make(Train, len(blocks)), 0.0
	for j := len(blocks) - 1; j > 0; j-- {
		b, before := &blocks[j], &blocks[j-1]
		basis, loadings, rest := factorise(transposed(b.wide()), limits)
		rank := basis.Cols
		train[j], lost = Core{b.size, rank, b.right, make([]float64, len(basis.Data))}, lost+rest
		for i := range b.size {
			for r := range rank {
				for c := range b.right {
					train[j].Data[(i*rank+r)*b.right+c] = basis.Data[(i*b.right+c)*rank+r]
				}
			}
		}
		data := make([]float64, before.left*before.size*rank)
		simd.Gemm(simd.Dense(data, before.left*before.size, rank), before.tall(), loadings)
		before.right, before.data = rank, data
	}
	train[0] = Core{blocks[0].size, 1, blocks[0].right, blocks[0].data}
	return train, math.Sqrt(lost)
}

func transposed(m simd.View) simd.View {
	t := simd.Dense(make([]float64, m.Rows*m.Cols), m.Cols, m.Rows)
	Transpose(t, m)
	return t
}
