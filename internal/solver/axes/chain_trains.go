package axes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/adjoint"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
)

// ones returns the train that is 1 in every cell.
func ones(cells []*adjoint.Cells) tt.Train {
	train := make(tt.Train, len(cells))
	for j, axis := range cells {
		train[j] = tt.Core{Size: axis.Len(), Left: 1, Right: 1, Data: slices.Repeat([]float64{1}, axis.Len())}
	}
	return train
}

// within returns a copy of a train that is zero outside a box.
func (c *chain) within(b box, cells []*adjoint.Cells, train tt.Train) tt.Train {
	part := slices.Clone(train)
	for j := range part {
		core, size := &part[j], part[j].Left*part[j].Right
		core.Data = c.scratch.Floats(len(core.Data))
		copy(core.Data, train[j].Data)
		for m, x := range cells[j].Centres {
			if b.side*(x+c.logWeights[j]-b.level) < 0 {
				clear(core.Data[m*size:][:size])
			}
		}
	}
	return part
}

// times returns a train with each axis multiplied by its matrix, or by the transpose of that.
func (c *chain) times(matrices []simd.View, transposed bool, train tt.Train) tt.Train {
	product := make(tt.Train, len(train))
	for j, matrix := range matrices {
		if transposed {
			matrix = matrix.T()
		}
		core := &train[j]
		product[j] = tt.Core{Size: matrix.Rows, Left: core.Left, Right: core.Right, Data: c.scratch.Floats(matrix.Rows * core.Left * core.Right)}
		simd.Gemm(product[j].Slices(), matrix, core.Slices())
	}
	return product
}

// A yardstick says what a train may lose to compression. Its entries count times a power of the
// cells' weights: 1 for values, and −1 for chances. An error in either then costs about its own size.
type yardstick struct {
	power int
	tt.Limits
}

func (c *chain) valueScale(mode int) yardstick {
	return yardstick{1, tt.Limits{Rank: c.rank, Error: c.loss * c.size / c.product.Sizes[mode]}}
}

func (c *chain) massScale(mode int) yardstick {
	const slack = 10 // a value bends by far less than its size
	return yardstick{-1, tt.Limits{Rank: c.rank, Error: slack * c.loss * c.product.Sizes[mode]}}
}

// weigh multiplies a train by the cells' weights, or with a negative power divides it.
func weigh(train tt.Train, cells []*adjoint.Cells, power int) {
	for j := range train {
		size := train[j].Left * train[j].Right
		for m, w := range cells[j].Weights {
			if power < 0 {
				w = 1 / w
			}
			floats.Scale(w, train[j].Data[m*size:][:size])
		}
	}
}

// compress returns the sum of the terms, whose numbers it may change. With none that is nil.
func (c *chain) compress(terms []tt.Term, cells []*adjoint.Cells, by yardstick) tt.Train {
	switch len(terms) {
	case 0:
		return nil
	case 1:
		sum := slices.Clone(terms[0].Train)
		for j := range sum {
			sum[j].Data = slices.Clone(sum[j].Data)
		}
		floats.Scale(terms[0].Weight, sum[0].Data)
		return sum
	}
	for _, t := range terms {
		weigh(t.Train, cells, by.power)
	}
	sum, _ := tt.Sum(terms, by.Limits, c.scratch)
	weigh(sum, cells, -by.power)
	return sum
}

// A fullGrid has every combination of the assets' cells, with the last asset's running fastest.
type fullGrid struct {
	cells []*adjoint.Cells
	sizes []int
	// weights and levels hold the weight and U at each point.
	weights, levels []float64
}

func (c *chain) newGrid(cells []*adjoint.Cells) *fullGrid {
	g := &fullGrid{cells: cells}
	var logs, weights [][]float64
	for _, axis := range cells {
		g.sizes, logs, weights = append(g.sizes, axis.Len()), append(logs, axis.Centres), append(weights, axis.Weights)
	}
	g.weights, g.levels = c.grid(logs, weights)
	return g
}

func (g *fullGrid) entries(train tt.Train) []float64 {
	if train == nil {
		return make([]float64, len(g.levels))
	}
	return train.Dense()
}

// train compresses some entries, which it changes.
func (g *fullGrid) train(entries []float64, by yardstick) tt.Train {
	if by.power > 0 {
		floats.Mul(entries, g.weights)
	} else {
		floats.Div(entries, g.weights)
	}
	by.Rank *= 2 // the boundary of a choice does not run along the axes
	train, _ := tt.FromDense(entries, g.sizes, by.Limits)
	weigh(train, g.cells, -by.power)
	return train
}

// gains returns what stopping gains for whoever may choose it, in the state of a mode. As in
// [sweep.choose], the first mode is a state, and each other is its own state's difference from that.
func (c *chain) gains(s *step, g *fullGrid, holding []tt.Train, mode int) []float64 {
	gains, state := g.entries(holding[0]), make([]float64, len(holding))
	if state[0], state[mode] = 1, 1; mode > 0 {
		floats.Add(gains, g.entries(holding[mode]))
	}
	offers := s.offers(state)
	for at, u := range g.levels {
		if o := offerAt(offers, u); o.open {
			gains[at] = c.plan.Chooser * (o.fixed + o.slope*u - gains[at])
		} else {
			gains[at] = math.Inf(-1)
		}
	}
	return gains
}

// choose returns the values with the choice to stop, given those of holding.
func (c *chain) choose(s *step, cells []*adjoint.Cells, holding []tt.Train) []tt.Train {
	g, chosen := c.newGrid(cells), make([]tt.Train, len(holding))
	first := c.gains(s, g, holding, 0)
	for mode := range holding {
		values, gains := g.entries(holding[mode]), first
		if mode > 0 {
			gains = c.gains(s, g, holding, mode)
		}
		for at, gain := range gains {
			if values[at] += c.plan.Chooser * max(gain, 0); mode > 0 {
				values[at] -= c.plan.Chooser * max(first[at], 0)
			}
		}
		chosen[mode] = g.train(values, c.valueScale(mode))
	}
	return chosen
}

// remain returns the masses of the paths that are not stopped.
func (c *chain) remain(s *step, cells []*adjoint.Cells, holding, masses []tt.Train) []tt.Train {
	g, left := c.newGrid(cells), make([]tt.Train, len(masses))
	first, others := g.entries(masses[0]), make([]float64, len(g.levels))
	for mode := 1; mode < len(masses); mode++ {
		own := g.entries(masses[mode])
		floats.Sub(first, own)
		g.keep(own, c.gains(s, g, holding, mode))
		floats.Add(others, own)
		left[mode] = g.train(own, c.massScale(mode))
	}
	g.keep(first, c.gains(s, g, holding, 0))
	floats.Add(first, others)
	left[0] = g.train(first, c.massScale(0))
	return left
}

// keep leaves of each mass the part of its cell in which stopping gains nothing. The gains' slope
// across the cell says where they pass through zero.
func (g *fullGrid) keep(masses, gains []float64) {
	for at, gain := range gains {
		if math.IsInf(gain, -1) {
			continue
		}
		squares, stride := 0.0, 1
		for _, size := range slices.Backward(g.sizes) {
			if i := at / stride % size; i > 0 && i < size-1 {
				// The lesser of the two slopes passes over a jump, and over a cell where no one may stop.
				below, above := gain-gains[at-stride], gains[at+stride]-gain
				if slope := min(below*below, above*above); !math.IsInf(slope, 0) {
					squares += slope
				}
			}
			stride *= size
		}
		masses[at] *= min(max(0.5-gain/math.Sqrt(squares+1e-300), 0), 1)
	}
}
