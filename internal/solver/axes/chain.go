package axes

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/adjoint"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
	"github.com/kolmo-mc/kolmo/market"
)

// A chain is a model as a Markov chain on cells. Values go backward through it, and then the
// chances of the cells go forward from today's spots. Both are tensor trains. Together they say
// what each step's outcome is worth for each asset, which is what package adjoint needs.
//
// A solution's splines would not do. They are packed where the value bends, and a quote's
// risk needs the density to be right between each two strikes.
type chain struct {
	*model
	precision
	steps []*step
	// cells is by asset, for now and then for the end of each step.
	cells [][]*adjoint.Cells
	nodes *quadrature
	// ends holds what each step's end is worth, by route and then by mode. Where there is a choice
	// to stop, holding has the values of going on.
	ends    [][][]tt.Train
	holding [][]tt.Train
	scratch *simd.Arena
}

// A precision says how finely a chain is solved.
type precision struct {
	fineness int
	// cellShare is the part of the usual number of cells. Split and moves are as in [adjoint.Step].
	cellShare          float64
	split, moves, rank int
	// loss is as in a resolution.
	loss float64
}

// precisions differ in everything that a chain approximates, so that their results' difference
// measures the error.
var precisions = [2]precision{{1, 1, 4, 4, 20, 1e-5}, {0, 0.75, 3, 3, 12, 4e-5}}

// Gradients returns the price's derivatives in each asset's local vol, for a plan that the solver
// takes. They are nil for an asset to which [adjoint.Applies] does not. With coarse they come from
// longer steps and wider cells. No solution is read, so none can be stale.
func Gradients(ctx context.Context, mk *market.Market, plan *payoff.Plan, coarse bool) ([]*adjoint.Gradient, error) {
	m, misfit := newModel(mk, plan, nil)
	if m == nil {
		return nil, errors.New("solver axes does not take " + misfit)
	}
	c := &chain{model: m, precision: precisions[0], scratch: simd.NewArena()}
	defer c.scratch.Release()
	if coarse {
		c.precision = precisions[1]
	}
	arena := simd.NewArena()
	defer arena.Release()
	c.nodes = m.rules.solve.centred(arena)
	if err := c.layOut(ctx); err != nil {
		return nil, err
	}
	gradients := make([]*adjoint.Gradient, len(m.laws))
	for j, l := range m.laws {
		gradients[j] = adjoint.NewGradient(l.Law)
	}
	holding, err := c.backward(ctx)
	if err != nil || plan.MayStopToday() && plan.Chooser*(plan.Start.Exercise-holding) >= 0 {
		return gradients, err
	}
	return gradients, c.forward(ctx, gradients)
}

// layOut makes the steps and their cells.
func (c *chain) layOut(ctx context.Context) error {
	var lengths []float64
	for _, sp := range c.spans(c.schedule(c.fineness, 0)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.steps, lengths = append(c.steps, c.newStep(sp, c.fineness, nil)), append(lengths, sp.to-sp.from)
	}
	usual := slices.Sorted(slices.Values(lengths))[len(lengths)/2]
	for j, spot := range c.logSpots(c.plan) {
		cells := []*adjoint.Cells{adjoint.Point(spot)}
		for k, s := range c.steps {
			cells = append(cells, cells[k].Next(c.laws[j].Law, math.Exp(spot), s.from, s.to, c.cellCount(s.to/usual), c.levels(k, j)))
		}
		c.cells = append(c.cells, cells)
	}
	for k, s := range c.steps {
		c.flatten(s, c.at(k+1))
	}
	return nil
}

// cellCount returns how many cells an asset needs after that many steps, for each to be narrower
// than one step's deviation. With a choice to stop, all the assets' cells must fit on one grid.
func (c *chain) cellCount(steps float64) int {
	const perDeviation = 11
	d, most := len(c.laws), 4*simd.Lanes
	if c.plan.Chooser != 0 {
		most = [MaxAssets]int{most, 128, 64, 32, 16}[d-1]
	}
	n := simd.Lanes * int(math.Ceil(perDeviation*math.Sqrt(steps)/simd.Lanes))
	if d == 1 { // they cost little
		n = max(n, 2*simd.Lanes)
	}
	if c.plan.Continuous { // the density has a corner at the barrier, and after a dividend a jump
		n *= 2
	}
	return int(c.cellShare * float64(min(n, most)))
}

// levels returns the log spots of an asset at which what step k's end is worth may not be smooth.
func (c *chain) levels(k, j int) (levels []float64) {
	s := c.steps[k]
	for _, level := range c.product.Levels(s.date, s.to) {
		levels = append(levels, math.Log(level)-c.logWeights[j])
	}
	for _, w := range s.watches {
		level := w.logLevel - c.logWeights[j]
		levels = append(levels, level, math.Log(c.laws[j].Drop(s.from, s.to).After(math.Exp(level), 0)))
	}
	return levels
}

// at returns the assets' cells after k steps.
func (c *chain) at(k int) []*adjoint.Cells {
	cells := make([]*adjoint.Cells, len(c.cells))
	for j := range cells {
		cells[j] = c.cells[j][k]
	}
	return cells
}

// flatten turns a step's ramps into terms. U can only be at the centre of some asset's cell.
func (c *chain) flatten(s *step, cells []*adjoint.Cells) {
	for _, r := range s.ramps {
		var levels []float64
		for j := range cells {
			for _, x := range cells[j].Centres {
				if u := math.Exp(x + c.logWeights[j]); u > r.from {
					levels = append(levels, min(u, r.to))
				}
			}
		}
		slices.Sort(levels)
		below := r.from
		for _, u := range slices.Compact(levels) {
			s.above((below+u)/2, r.untouched, cash, floats.ScaleTo(make([]float64, len(r.slopes)), u-below, r.slopes))
			below = u
		}
	}
	s.ramps = nil
}

// A route through a step is that of any path, which is route 0, or of those that miss one watch.
func (b box) route() int { return b.untouched - anyway }

// backward fills ends and holding, and returns the value of going on today.
func (c *chain) backward(ctx context.Context) (float64, error) {
	modes := len(c.product.Sizes)
	c.ends, c.holding = make([][][]tt.Train, len(c.steps)), make([][]tt.Train, len(c.steps))
	values := make([]tt.Train, modes)
	for k, s := range slices.Backward(c.steps) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		start, end := c.at(k), c.at(k+1)
		if s.stops() {
			c.holding[k], values = values, c.choose(s, end, values)
		}
		c.ends[k] = c.observe(s, end, values)
		sums, kernels := make([][]tt.Term, modes), c.newKernels(s, start, end)
		for node, weight := range c.nodes.weights {
			for route, worths := range c.ends[k] {
				chances := kernels.chances(node, route)
				for mode, worth := range worths {
					if worth != nil {
						sums[mode] = append(sums[mode], tt.Term{Weight: weight, Train: c.times(chances, true, worth)})
					}
				}
			}
		}
		values = make([]tt.Train, modes)
		for mode, terms := range sums {
			values[mode] = c.compress(terms, start, c.valueScale(mode))
		}
		c.scratch.Reset()
	}
	holding := 0.0
	for mode, share := range c.product.Modes(&c.plan.Start) {
		if values[mode] != nil {
			holding += share * values[mode].Dense()[0]
		}
	}
	return holding, nil
}

// observe returns what a step's end is worth by route and mode, given the values after its date.
func (c *chain) observe(s *step, cells []*adjoint.Cells, values []tt.Train) [][]tt.Train {
	worths := make([][]tt.Train, 1+len(s.watches))
	for route := range worths {
		for mode := range values {
			var sum []tt.Term
			for _, t := range s.terms {
				source := ones(cells)
				if t.source != cash {
					source = values[t.source]
				}
				if b := s.boxes[t.box]; b.route() == route && t.shares[mode] != 0 && source != nil {
					sum = append(sum, tt.Term{Weight: t.shares[mode], Train: c.within(b, cells, source)})
				}
			}
			worths[route] = append(worths[route], c.compress(sum, cells, c.valueScale(mode)))
		}
	}
	return worths
}

// forward takes the chances through the steps, and adds what each gives to the gradients.
func (c *chain) forward(ctx context.Context, gradients []*adjoint.Gradient) error {
	masses := make([]tt.Train, len(c.product.Sizes))
	for mode, share := range c.product.Modes(&c.plan.Start) {
		if share != 0 {
			masses[mode] = ones(c.at(0))
			masses[mode][0].Data[0] = share
		}
	}
	for k, s := range c.steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		arrived, end := c.cross(k, masses, gradients), c.at(k+1)
		for source := range masses {
			var sum []tt.Term
			for _, t := range s.terms {
				b := s.boxes[t.box]
				for mode, mass := range arrived[b.route()] {
					if t.source == source && t.shares[mode] != 0 && mass != nil {
						sum = append(sum, tt.Term{Weight: t.shares[mode], Train: c.within(b, end, mass)})
					}
				}
			}
			masses[source] = c.compress(sum, end, c.massScale(source))
		}
		if s.stops() {
			masses = c.remain(s, end, c.holding[k], masses)
		}
		c.scratch.Reset()
	}
	return nil
}

// cross returns the masses at the end of step k by route and mode, before its date.
func (c *chain) cross(k int, masses []tt.Train, gradients []*adjoint.Gradient) [][]tt.Train {
	s, start, end := c.steps[k], c.at(k), c.at(k+1)
	kernels, sums := c.newKernels(s, start, end), make([][][]tt.Term, len(c.ends[k]))
	var outcomes []*outcome
	for j, g := range gradients {
		if g != nil {
			outcomes = append(outcomes, c.newOutcome(kernels[j], j, masses))
		}
	}
	for route := range sums {
		sums[route] = make([][]tt.Term, len(masses))
	}
	for node, weight := range c.nodes.weights {
		for _, o := range outcomes {
			o.begin(node, weight)
		}
		for route, worths := range c.ends[k] {
			chances := kernels.chances(node, route)
			for mode, worth := range worths {
				if worth == nil || masses[mode] == nil {
					continue
				}
				mass := c.times(chances, false, masses[mode])
				sums[route][mode] = append(sums[route][mode], tt.Term{Weight: weight, Train: mass})
				before, after := tt.Surroundings(mass, worth, c.scratch)
				for _, o := range outcomes {
					o.addMode(mode, before[o.asset], after[o.asset], &worth[o.asset])
				}
			}
			for _, o := range outcomes {
				o.addRoute(route)
			}
		}
	}
	for _, o := range outcomes {
		j := o.asset
		split := max(c.split*simd.Lanes/max(end[j].Len(), simd.Lanes), 2)
		o.finish(gradients[j], adjoint.Step{From: s.from, To: s.to, Start: start[j], End: end[j], Split: split, Moves: c.moves})
	}
	arrived := make([][]tt.Train, len(sums))
	for route := range sums {
		for mode, terms := range sums[route] {
			arrived[route] = append(arrived[route], c.compress(terms, end, c.massScale(mode)))
		}
	}
	return arrived
}
