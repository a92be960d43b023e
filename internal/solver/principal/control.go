package principal

import (
	"context"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Control is a surface laid along the steps of a model. It is immutable.
type Control struct {
	// Model is the one to simulate: its normals are aligned with the surface.
	Model *paths.Model

	legs []Leg
	// With parity the surface is that of the put. The forward that makes it the call is part
	// of the integral only if its mean is known exactly.
	parity, holdsForward bool
	// The first leg starts from one point. For each of its parts, origins holds
	// the mean of z and jets the heat flow there.
	origins [][]float64
	jets    []tensor.Jet
	holding float64 // the sum of the jets' values
	forward float64 // of the basket, with parity
}

// A Leg is a stage with the run of steps that leads to it.
type Leg struct {
	First, Last int
	Views       []View
}

// A View is a part of a stage, as the leg's steps see it.
type View struct {
	Part
	*paths.Projection
	value, heat *tensor.Kernel
}

// Control lays the surface along a new model of a plan that it suits. Only the
// market sets how paths move; the surface has no say in it.
func (s *Solution) Control(m *market.Market, plan *payoff.Plan, o paths.ModelOptions) *Control {
	o.Anchors = s.Anchors
	c, _ := s.ControlOf(context.Background(), paths.NewModel(m, plan, o)) // only the context can fail
	return c
}

// ControlOf is Control on a model that was given the surface's anchors.
func (s *Solution) ControlOf(ctx context.Context, model *paths.Model) (_ *Control, err error) {
	plan := model.Plan
	c := &Control{parity: s.Parity && plan.PutPlusForward()}
	c.holdsForward = c.parity && model.ExactForwards()
	if c.Model, c.legs, err = cutLegs(ctx, model, s.Stages); err != nil {
		return nil, err
	}
	interest := 1.0 // brings the stages into today's money, as time passes and rates move
	if s.Discount > 0 {
		interest = plan.LastDate().Discount / s.Discount
	}
	for _, l := range c.legs {
		for i := range l.Views {
			sh := &l.Views[i]
			sh.Value = sh.Value.Scaled(interest)
			if sh.value = sh.Value.Kernel(nil); l.First > 0 {
				sh.heat = sh.Value.Kernel(sh.Sigma)
			}
		}
	}
	c.start()
	return c, nil
}

// cutLegs ends a leg at the step nearest to each stage that is still to come.
func cutLegs(ctx context.Context, model *paths.Model, stages []Stage) (*paths.Model, []Leg, error) {
	ends := positions(model)
	var legs []Leg
	k := len(ends) - 1
	for _, st := range slices.Backward(stages) {
		for k > 0 && math.Abs(ends[k-1]-st.End) < math.Abs(ends[k]-st.End) {
			k--
		}
		if math.Floor(ends[k]) != math.Floor(st.End) || len(legs) > 0 && legs[len(legs)-1].Last == k {
			continue
		}
		if len(legs) > 0 {
			legs[len(legs)-1].First = k + 1
		}
		l := Leg{Last: k}
		for _, p := range st.Parts {
			l.Views = append(l.Views, View{Part: p})
		}
		legs = append(legs, l)
	}
	model = model.Aligned(legs[0].Views[0].Frame, legs[0].First, legs[0].Last)
	for _, l := range legs {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		for i := range l.Views {
			l.Views[i].Projection = model.Project(l.Views[i].Frame, l.First, l.Last)
		}
	}
	slices.Reverse(legs)
	return model, legs, nil
}

// positions returns where each step ends, in the measure of [Stage.End].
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
	c.origins, c.jets, c.holding = nil, nil, 0
	for _, s := range c.legs[0].Views {
		origin := c.Model.Mean(s.Frame, s.Last)
		jet := s.Value.Heat(append(slices.Clip(origin), c.Model.Plan.Start.State[:]...), s.Sigma)
		c.origins, c.jets, c.holding = append(c.origins, origin), append(c.jets, jet), c.holding+jet.Value()
	}
	if c.parity {
		c.forward = c.Model.BasketForward()
	}
}

// Price returns the surface's own price.
func (c *Control) Price() float64 {
	p := c.Model.Plan
	if c.Exercises() {
		return p.Start.Cash + p.Start.Exercise
	}
	price := p.Start.Cash + c.holding
	if c.parity {
		price += p.FinalMoney() * (c.forward - p.Strike)
	}
	return price
}

// Exercises reports whether the surface's policy is to exercise today.
func (c *Control) Exercises() bool {
	p := c.Model.Plan
	return p.MayStopToday() && (p.Start.Exercise-c.holding)*p.Chooser >= 0
}
