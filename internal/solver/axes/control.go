package axes

import (
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// A Control is a solution in a market, at a plan's spots. It is immutable. Only the market
// sets how paths move: the solution lends the times of its steps, and nothing else.
type Control struct {
	*course
	plan *payoff.Plan
	// logs and modes are where paths start.
	logs, modes []float64
	// holding is the solution's value of going on from there.
	holding float64
}

// A course is the part of a control that spots do not change.
type course struct {
	market   *market.Market
	model    *model
	spans    []span
	fineness int
	// steps makes each when it is first needed. A price alone needs only the first.
	steps []func() *step
	// interest brings the solution into today's money, as time passes and rates move.
	interest          float64
	rank, longestAxis int
	// noise is the solution's error, in money.
	noise float64
	// If the steps are not exact, bias is nil until it has been measured for them.
	exact bool
	bias  atomic.Pointer[Bias]
}

// Control returns the solution's control for a plan of its contract, in a market that
// the solver takes. Its steps are those of another solution, or of this one.
func (s *Solution) Control(mk *market.Market, plan *payoff.Plan, steps *Solution) *Control {
	m, _ := newModel(mk, plan, nil)
	c := &course{market: mk, model: m, spans: steps.spans(m), fineness: steps.Fineness, interest: m.discount() / s.Discount, rank: s.rank(), noise: s.Error}
	if c.exact = m.isExact(c.spans); !c.exact && steps.Bias != nil && steps.Bias.holds(m) {
		c.bias.Store(steps.Bias)
	}
	for k, sp := range c.spans {
		var end *Stage
		if k < len(c.spans)-1 || m.product.Summed {
			end = s.nearest(m, sp.to)
		}
		if end != nil {
			c.longestAxis = max(c.longestAxis, slices.Max(end.sizes()))
		}
		c.steps = append(c.steps, sync.OnceValue(func() *step { return m.newStep(sp, steps.Fineness, end) }))
	}
	return (&Control{course: c}).At(m.plan)
}

// nearest returns the stage to use at a time. One between the same two dates is best, and
// any will do, or none: a wrong one costs only variance.
func (s *Solution) nearest(m *model, t float64) *Stage {
	cut := m.cut(t)
	at, _ := slices.BinarySearchFunc(s.Stages, cut, func(stage *Stage, c Cut) int {
		if stage.before(c) {
			return -1
		}
		return 1
	})
	var best *Stage
	distance := math.Inf(1)
	for _, stage := range s.Stages[max(at-1, 0):min(at+1, len(s.Stages))] {
		d := math.Abs(stage.Early - cut.Early)
		if stage.Dates != cut.Dates || (stage.Early == 0) != (cut.Early == 0) {
			d += 1000
		}
		if d < distance && len(stage.Values) == len(m.product.Sizes) {
			best, distance = stage, d
		}
	}
	return best
}

// At returns the control for the same plan at other spots.
func (c *Control) At(plan *payoff.Plan) *Control { return c.at(plan, 0.2) }

// SmoothPrice is At(plan).Price(), by a finer rule whose error does not show in a gamma.
func (c *Control) SmoothPrice(plan *payoff.Plan) float64 { return c.at(plan, 0.06).Price() }

var halves = slices.Repeat([]float64{0.5}, MaxAssets+1)

// at takes the spacing of the scores in the first step's rule.
func (c *Control) at(plan *payoff.Plan, spacing float64) *Control {
	arena := simd.NewArena()
	defer arena.Release()
	moved := &Control{course: c.course, plan: plan, logs: c.model.logSpots(plan), modes: c.model.product.Modes(&plan.Start)}
	rule := c.model.rules.price
	moved.holding = moved.newAverager(rule, rule.centred(arena), spacing, arena).mean(c.steps[0](), moved.logs, moved.modes, halves, c.interest, 0)
	return moved
}

// Price returns the solution's own price.
func (c *Control) Price() float64 {
	if c.stopsToday() {
		return c.plan.Start.Cash + c.plan.Start.Exercise
	}
	return c.plan.Start.Cash + c.holding
}

func (c *Control) stopsToday() bool {
	return c.plan.MayStopToday() && c.plan.Chooser*(c.plan.Start.Exercise-c.holding) >= 0
}

// StepBias estimates how far the steps move the price. It reports false if the solution's
// measure of that does not hold in this market or at this time, until Measure has run.
func (c *Control) StepBias() (float64, bool) {
	if b := c.bias.Load(); b != nil {
		return b.at(c.model, c.plan), true
	}
	return 0, c.exact
}

// Measure measures the step bias, if it is not known, for this control and all that At
// relates it to. That takes about three solves.
func (c *Control) Measure(ctx context.Context) error {
	if c.exact || c.bias.Load() != nil {
		return nil
	}
	b, err := c.model.measure(ctx, c.market, c.spans, c.fineness)
	if err == nil {
		c.bias.Store(b)
	}
	return err
}

// LeastDeviation returns what a path's deviation is unlikely to be under. The solution's
// largest errors are where few paths go, so a short run can look quieter than it is.
func (c *Control) LeastDeviation() float64 {
	reach := 0.0 // how far the payments can grow, in the log spot
	if c.model.product.Grows {
		for j, spot := range c.logs {
			reach = max(reach, 2*min(c.model.laws[j].Deviation(0, c.model.plan.Horizon(), spot), 3))
		}
	}
	return max(c.noise, 2e-6*c.model.size*math.Exp(reach))
}

// Prepare makes every step and its tables now, which the first paths would otherwise wait for.
func (c *Control) Prepare(ctx context.Context) error {
	for _, step := range c.steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		step()
	}
	return nil
}

// Times returns when each step ends.
func (c *Control) Times() []float64 {
	times := make([]float64, len(c.spans))
	for k, sp := range c.spans {
		times[k] = sp.to
	}
	return times
}
