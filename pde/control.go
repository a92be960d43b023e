package pde

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Control is a surface laid along the steps of a model. It is immutable.
type Control struct {
	// Model is the one to simulate: its normals are aligned with the surface.
	Model *paths.Model

	legs   []leg
	parity bool
	// The first leg starts from one point, and jet is its heat flow there.
	origin  []float64
	jet     tensor.Jet
	holding float64 // the jet's value
	forward float64 // of the basket, with parity
}

// A leg is a stage with the run of steps that leads to it.
type leg struct {
	stage
	*paths.Projection
	value, heat *tensor.Kernel
}

// Control lays the surface along a new model of a plan that it suits. Only the
// market sets how paths move; the surface has no say in it.
func (s *Surface) Control(m *market.Market, plan *payoff.Plan, o paths.ModelOptions) *Control {
	o.Anchors = s.Anchors
	model := paths.NewModel(m, plan, o)
	c := &Control{parity: s.Parity && plan.Vanilla()}
	c.Model, c.legs = lay(model, s.Stages)
	for i := range c.legs {
		l := &c.legs[i]
		if now := plan.Dates[len(plan.Dates)-1].Discount; now != s.Discount && s.Discount > 0 {
			l.Value = l.Value.Scaled(now / s.Discount) // into today's money, as time passes and rates move
		}
		if l.value = l.Value.Kernel(nil); i > 0 {
			l.heat = l.Value.Kernel(l.Sigma)
		}
	}
	c.start()
	return c
}

// lay ends a leg at the step nearest to each stage that is still to come.
func lay(model *paths.Model, stages []stage) (*paths.Model, []leg) {
	ends := positions(model)
	var legs []leg
	var lasts []int
	k := len(ends) - 1
	for _, st := range slices.Backward(stages) {
		for k > 0 && math.Abs(ends[k-1]-st.End) < math.Abs(ends[k]-st.End) {
			k--
		}
		if math.Floor(ends[k]) == math.Floor(st.End) && !slices.Contains(lasts, k) {
			legs, lasts = append(legs, leg{stage: st}), append(lasts, k)
		}
	}
	lasts = append(lasts, -1)
	model = model.Aligned(legs[0].Frame, lasts[1]+1, lasts[0])
	for i := range legs {
		legs[i].Projection = model.Project(legs[i].Frame, lasts[i+1]+1, lasts[i])
	}
	slices.Reverse(legs)
	return model, legs
}

// positions returns where each step ends, in the measure of stage.End.
func positions(model *paths.Model) []float64 {
	dates, ends := model.Plan.Dates, make([]float64, len(model.Steps))
	next, since := 0, 0.0
	for k, s := range model.Steps {
		ends[k] = float64(len(dates)-1-next) + (dates[next].Time-s.Time)/(dates[next].Time-since)
		if s.Date >= 0 {
			next, since = next+1, s.Time
		}
	}
	return ends
}

// At returns the control for the same plan at other spots. It reports false if
// the model has to be built again for them.
func (c *Control) At(plan *payoff.Plan) (*Control, bool) {
	moved := *c
	var ok bool
	moved.Model, ok = c.Model.At(plan)
	moved.start()
	return &moved, ok
}

func (c *Control) start() {
	first := &c.legs[0]
	c.origin = c.Model.Mean(first.Frame, first.Last)
	c.jet = first.Value.Heat(append(slices.Clip(c.origin), c.Model.Plan.Start.State[:]...), first.Sigma)
	c.holding = c.jet.Value()
	if c.parity {
		c.forward = c.Model.BasketForward()
	}
}

// Price returns the surface's own price.
func (c *Control) Price() float64 {
	p := c.Model.Plan
	if c.Exercises() {
		return p.Start.Exercise
	}
	price := p.Start.Cash + c.holding
	if c.parity {
		price += finalMoney(p) * (c.forward - p.Terms.Strike)
	}
	return price
}

// Exercises reports whether the surface's policy is to exercise today.
func (c *Control) Exercises() bool {
	p := c.Model.Plan
	return p.Start.CanExercise && p.Start.Exercise*p.Notional > 0 && (p.Start.Exercise-c.holding)*p.Notional >= 0
}

// finalMoney returns today's value of one unit of the final payment.
func finalMoney(p *payoff.Plan) float64 { return p.Notional * p.Dates[len(p.Dates)-1].Discount }

// An Integral is the stochastic integral of a control along a block of paths.
type Integral struct {
	// Sum is the integral over the legs that have ended. Its mean is zero.
	Sum *simd.Row
	// Holding is the surface's value of going on, as seen from the end of the
	// latest leg.
	Holding *simd.Row

	control    *Control
	leg        int
	value      *simd.Row
	z, scratch []simd.Row
}

// NewIntegral returns an integral whose rows are the arena's.
func (c *Control) NewIntegral(arena *simd.Arena) *Integral {
	axes, scratch := 0, len(c.Model.Origin)
	for _, l := range c.legs {
		axes, scratch = max(axes, len(l.Sigma)), max(scratch, 2*l.Value.Rank+tensor.MaxKnots)
	}
	return &Integral{
		Sum: arena.Row(), Holding: arena.Row(),
		control: c, value: arena.Row(), z: arena.Rows(axes + payoff.States), scratch: arena.Rows(scratch),
	}
}

// Step follows a walker that has just taken step k with the given normals.
// Step 0 starts the integral afresh.
func (in *Integral) Step(k int, normals []simd.Row, w *paths.Walker) {
	c := in.control
	if k == 0 {
		in.leg = 0
	}
	l := &c.legs[in.leg]
	z := in.z[:len(l.Sigma)]
	if k == 0 {
		l.Start(z, c.origin, normals)
		for i := range in.state(l) {
			simd.Fill(&in.state(l)[i], c.Model.Plan.Start.State[i])
		}
	} else {
		l.Step(z, k, normals)
	}
	if k < l.Last {
		return
	}

	l.value.Eval(in.value, in.z, in.scratch)
	if in.leg == 0 {
		simd.Affine(in.Sum, in.value, 1, -c.holding)
	} else {
		simd.Sub(in.value, in.value, in.Holding)
		simd.Add(in.Sum, in.Sum, in.value)
	}
	if in.leg++; in.leg < len(c.legs) {
		l = &c.legs[in.leg]
		l.Begin(in.z[:len(l.Sigma)], w.X, in.scratch)
		copy(in.state(l), w.State)
		l.heat.Eval(in.Holding, in.z, in.scratch)
	} else if c.parity {
		simd.Affine(in.value, w.Struck(), 1, -c.forward)
		simd.AddScaled(in.Sum, in.Sum, in.value, finalMoney(c.Model.Plan))
	}
}

// state returns the rows that hold the state at the start of a leg, if it needs any.
func (in *Integral) state(l *leg) []simd.Row {
	if len(l.Value.Axes) == len(l.Sigma) {
		return nil
	}
	return in.z[len(l.Sigma):][:payoff.States]
}
