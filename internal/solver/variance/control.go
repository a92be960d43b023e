package variance

import (
	"cmp"
	"math"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Control is a solution laid along the steps of a model. It is immutable.
type Control struct {
	// Model is the one to simulate.
	Model *paths.Model

	solution *Solution
	product  *payoff.Piecewise
	tracking *paths.Tracking
	// These are by step.
	events  []event
	mixings []mixing
	stages  []*Stage

	start start
	// skew is how much the variance rises with log U, or 0 if that is not known.
	skew float64
}

// Control lays the solution along a new model of a plan. Only the market sets how paths move.
func (s *Solution) Control(b *paths.Builder, m *market.Market, plan *payoff.Plan, o paths.ModelOptions) (*Control, error) {
	const eventBytes = 1 << 10
	product, err := s.describe(m, plan)
	if err != nil {
		return nil, err
	}
	o.Bridged = true
	model, err := b.Model(m, plan, o)
	if err != nil {
		return nil, err
	}
	if err := b.Reserve(model, model.AlignedBytes()+model.TrackingBytes()+eventBytes*float64(len(model.Steps))); err != nil {
		return nil, err
	}
	model = model.Principal()
	c, laws := &Control{Model: model, solution: s, product: product, tracking: model.NewTracking(), events: eventsOf(model, product)}, lawsOf(m, plan)
	clock := cmp.Or(o.Base, model) // a bump must not change a step's stage
	for k := range model.Steps {
		stage := s.nearest(clock.Plan.Horizon() - clock.Start(min(k, len(clock.Steps)-1)))
		c.stages, c.mixings = append(c.stages, stage), append(c.mixings, s.Mixture.at(laws, plan, model.Start(k), stage.Until))
	}
	if vol := laws[0].Stochastic(); isOneAsset(plan) {
		c.skew = vol.Rho * vol.Xi
	}
	c.start = s.start(&c.mixings[0], product, plan)
	return c, nil
}

// At returns the control for the same plan at other spots. It reports false if
// the model has to be built again for them.
func (c *Control) At(plan *payoff.Plan) (*Control, bool) {
	moved := *c
	var ok bool
	moved.Model, ok = c.Model.At(plan)
	moved.start = c.solution.start(&c.mixings[0], c.product, plan)
	return &moved, ok
}

// Price returns the solution's own price.
func (c *Control) Price() float64 { return c.start.price }

// StepBias implements [solver.Gauged]. It compares prices at [paths.MeasuredSteps] and at four times as
// many. The control leaves both so little noise that their paths need not be the same.
func (s *Solution) StepBias(b *paths.Builder, m *market.Market, plan *payoff.Plan, o paths.ModelOptions, stderr float64) (float64, error) {
	const seed, split, leastBlocks = 0x73746570, 4, 8
	const dearer = 3 // a path with its control, beside a plain one
	o, share := paths.MeasuredSteps(m, plan, o)
	arena := simd.NewArena()
	defer arena.Release()
	var prices [2]struct {
		walker *Walker
		src    *paths.Source
		sums   simd.Sums
		paths  float64
	}
	for i := range prices {
		c, err := s.Control(paths.NewBuilder(b.Context()), m, plan, o)
		if err != nil {
			return 0, err
		}
		prices[i].walker, prices[i].src = c.NewWalker(arena), paths.NewPseudo(seed, c.Model.Width).NewSource(arena)
		prices[i].src.Seek(i, 0)
		o.Split = split
	}
	for {
		change, noise := 0.0, 0.0
		for i := range prices {
			p := &prices[i]
			c := p.walker.control
			for range leastBlocks * (1 + 3*(1-i)) { // long steps are cheaper, and leave more noise
				if err := b.Context().Err(); err != nil {
					return 0, err
				}
				p.src.Begin()
				p.walker.Walk(p.src)
				p.sums.Add(p.walker.Price, c.Price())
				p.paths += simd.Lanes
			}
			total := p.sums.Total()
			mean := total[0] / p.paths
			change, noise = mean-change, math.Hypot(noise, math.Sqrt(max(total[1]/p.paths-mean*mean, 0)/p.paths))
		}
		// At first order the long steps' bias is this multiple of the change.
		const whole = split / (split - 1.0)
		change, noise = whole*math.Abs(change), whole*noise
		if math.IsNaN(change) {
			return 0, fault.Input(payoff.ErrNotFinite)
		}
		if long := &prices[0]; long.walker.control.Model.BiasIsClear(change, noise, stderr, 2*dearer*long.paths) {
			return share * (change + noise), nil
		}
	}
}
