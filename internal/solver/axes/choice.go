package axes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
)

// choose returns for each mode the better of holding and stopping at each node, for whoever has
// the choice. The trains hold values times the weights.
//
// The choice is made in states, and not modes. The first mode is a state, and each other mode is
// its own state's difference from that one.
func (s *sweep) choose(earlier *step, holding []tt.Train, weights [][]float64) []tt.Train {
	scales, levels := s.grid(earlier.end, weights)
	chosen, chooser := make([]tt.Train, len(holding)), s.plan.Chooser
	var firstHeld, firstChosen []float64
	for mode, train := range holding {
		values, state := make([]float64, len(scales)), make([]float64, len(holding))
		if state[0], state[mode] = 1, 1; train != nil {
			values = train.Dense()
		}
		if mode > 0 {
			floats.Add(values, firstHeld)
		} else if len(holding) > 1 {
			firstHeld = slices.Clone(values)
		}
		offers := earlier.offers(state)
		for at, u := range levels {
			k := len(offers) - 1
			for k > 0 && u < offers[k].from {
				k--
			}
			if o := &offers[k]; o.open {
				values[at] = chooser * max(chooser*values[at], chooser*scales[at]*(o.fixed+o.slope*u))
			}
		}
		if mode > 0 {
			floats.Sub(values, firstChosen)
		} else if len(holding) > 1 {
			firstChosen = slices.Clone(values)
		}
		var lost float64
		chosen[mode], lost = tt.FromDense(values, earlier.end.sizes(), s.limits(mode))
		s.squaredError += lost * lost
	}
	return chosen
}

// grid returns the weight and U at each node of a stage's full grid.
func (s *sweep) grid(stage *Stage, weights [][]float64) (scales, levels []float64) {
	scales, levels = []float64{1}, []float64{s.noUnderlying()}
	for j, axis := range stage.Axes {
		nodes := axis.nodes()
		for i, x := range nodes {
			nodes[i] = math.Exp(x)
		}
		wider, further := make([]float64, 0, len(scales)*len(nodes)), make([]float64, 0, len(scales)*len(nodes))
		for at, scale := range scales {
			for i, spot := range nodes {
				wider, further = append(wider, scale*weights[j][i]), append(further, s.combine(levels[at], j, spot))
			}
		}
		scales, levels = wider, further
	}
	return scales, levels
}

// An offer is what stopping pays in one state, from a level of U up to the next offer's.
type offer struct {
	from, fixed, slope float64
	open               bool
}

// offers returns those at the step's end, in order. Where no path is left in the state after
// the date, the offer next to it goes on, which keeps the value smooth.
func (s *step) offers(state []float64) []offer {
	var offers []offer
	for _, p := range s.pieces {
		if !p.Next.Changes(state) {
			offers = append(offers, offer{p.From, floats.Dot(p.Stop.Fixed, state), floats.Dot(p.Stop.Slope, state), floats.Dot(p.May, state) > 0.5})
		}
	}
	if offers == nil {
		return []offer{{}}
	}
	return offers
}
