package principal

import (
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

// An Integral is the stochastic integral of a control along a block of paths.
type Integral struct {
	// Sum is the integral over the legs that have ended. Its mean is zero.
	Sum *simd.Row
	// Holding is the surface's value of going on, as seen from the end of the
	// latest leg.
	Holding *simd.Row

	control *Control
	leg     int
	// points holds, for each sheet of the leg, z and then the state at the leg's start.
	points  [][]simd.Row
	value   *simd.Row
	scratch []simd.Row
}

// NewIntegral returns an integral whose rows are the arena's.
func (c *Control) NewIntegral(arena *simd.Arena) *Integral {
	views, axes, scratch := 0, 0, len(c.Model.Origin)
	for _, l := range c.legs {
		views = max(views, len(l.Views))
		for _, s := range l.Views {
			axes, scratch = max(axes, len(s.Sigma)), max(scratch, 2*s.Value.Rank+tensor.MaxKnots)
		}
	}
	in := &Integral{Sum: arena.Row(), Holding: arena.Row(), control: c, value: arena.Row(), scratch: arena.Rows(scratch)}
	for range views {
		in.points = append(in.points, arena.Rows(axes+payoff.States))
	}
	return in
}

// Step follows a walker that has just taken step k with the given normals.
// Step 0 starts the integral afresh.
func (in *Integral) Step(k int, normals []simd.Row, w *paths.Walker) {
	c := in.control
	if k == 0 {
		in.leg = 0
	}
	l := &c.legs[in.leg]
	for i := range l.Views {
		s := &l.Views[i]
		z, state := s.split(in.points[i])
		if k > 0 {
			s.Step(z, k, normals)
			continue
		}
		s.Start(z, c.origins[i], normals)
		for j := range state {
			simd.Fill(&state[j], c.Model.Plan.Start.State[j])
		}
	}
	if k < l.Last {
		return
	}

	if in.leg == 0 {
		simd.Fill(in.Sum, -c.holding)
	} else {
		simd.Sub(in.Sum, in.Sum, in.Holding)
	}
	for i := range l.Views {
		l.Views[i].value.Eval(in.value, in.points[i], in.scratch)
		simd.Add(in.Sum, in.Sum, in.value)
	}
	if in.leg++; in.leg < len(c.legs) {
		in.begin(&c.legs[in.leg], w)
	} else if c.holdsForward {
		simd.Affine(in.value, w.Settlement(), 1, -c.forward)
		simd.AddScaled(in.Sum, in.Sum, in.value, c.Model.Plan.FinalMoney())
	}
}

// begin starts a leg where the walker stands.
func (in *Integral) begin(l *Leg, w *paths.Walker) {
	simd.Fill(in.Holding, 0)
	for i := range l.Views {
		s := &l.Views[i]
		z, state := s.split(in.points[i])
		s.Begin(z, w.X, in.scratch)
		copy(state, w.State)
		s.heat.Eval(in.value, in.points[i], in.scratch)
		simd.Add(in.Holding, in.Holding, in.value)
	}
}

// split returns the rows of z in a block of points, and those of the state if
// the sheet reads it.
func (s *View) split(points []simd.Row) (z, state []simd.Row) {
	if z = points[:len(s.Sigma)]; len(s.Value.Axes) > len(z) {
		state = points[len(z):][:payoff.States]
	}
	return z, state
}
