package axes

import (
	"math"
	"slices"
	"sync"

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
	model *model
	bias  *Bias
	spans []span
	// steps makes each when it is first needed. A price alone needs only the first.
	steps []func() *step
	// interest brings the solution into today's money, as time passes and rates move.
	interest          float64
	rank, longestAxis int
	// measured says that the steps are exact, or that bias is theirs.
	measured bool
}

// Control returns the solution's control for a plan of its contract, or nil if the market
// is one that the solver does not take.
func (s *Solution) Control(mk *market.Market, plan *payoff.Plan) *Control {
	m, _ := newModel(mk, plan, nil)
	if m == nil {
		return nil
	}
	return s.control(m, s)
}

// On returns the control that takes its steps and their bias from another solution.
func (s *Solution) On(steps *Solution, mk *market.Market, plan *payoff.Plan) *Control {
	m, _ := newModel(mk, plan, nil)
	if m == nil {
		return nil
	}
	return s.control(m, steps)
}

func (s *Solution) control(m *model, steps *Solution) *Control {
	c := &course{model: m, spans: steps.spans(m), interest: m.discount() / s.Discount, rank: s.Rank()}
	if c.measured = m.isExact(c.spans); !c.measured && steps.Bias != nil && steps.Bias.holds(m) {
		c.bias, c.measured = steps.Bias, true
	}
	for k, sp := range c.spans {
		var end *Stage
		if k < len(c.spans)-1 {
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
func (c *Control) At(plan *payoff.Plan) *Control {
	const spacing = 0.2 // of the scores
	arena := simd.NewArena()
	defer arena.Release()
	moved := &Control{course: c.course, plan: plan, logs: c.model.logSpots(plan), modes: c.model.product.Modes(plan.Start.State)}
	rule := c.model.rules.price
	moved.holding = moved.newAverager(rule, rule.centred(arena), spacing, arena).mean(c.steps[0](), moved.logs, moved.modes, c.interest, 0.5, 0)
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
	start := &c.plan.Start
	return start.CanExercise && start.Exercise != 0 && c.model.product.Chooser*(start.Exercise-c.holding) >= 0
}

// StepBias estimates how far the steps move the price. It reports false if the solution's
// measure of that does not hold in this market, or at this time.
func (c *Control) StepBias() (float64, bool) {
	if c.bias == nil {
		return 0, c.measured
	}
	return c.bias.at(c.model, c.plan), true
}

// Times returns when each step ends.
func (c *Control) Times() []float64 {
	times := make([]float64, len(c.spans))
	for k, sp := range c.spans {
		times[k] = sp.to
	}
	return times
}
