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
	var nodes [][]float64
	for _, axis := range earlier.end.Axes {
		nodes = append(nodes, axis.nodes())
	}
	scales, levels := s.grid(nodes, weights)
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
			if o := offerAt(offers, u); o.open {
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

// grid returns the weight and U at each node of the full grid of some log spots, by asset.
func (m *model) grid(logs, weights [][]float64) (scales, levels []float64) {
	scales, levels = []float64{1}, []float64{m.noUnderlying()}
	for j := range logs {
		nodes := make([]float64, len(logs[j]))
		for i, x := range logs[j] {
			nodes[i] = math.Exp(x)
		}
		wider, further := make([]float64, 0, len(scales)*len(nodes)), make([]float64, 0, len(scales)*len(nodes))
		for at, scale := range scales {
			for i, spot := range nodes {
				wider, further = append(wider, scale*weights[j][i]), append(further, m.combine(levels[at], j, spot))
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

// offerAt returns the one that holds a level of U.
func offerAt(offers []offer, u float64) *offer {
	k := len(offers) - 1
	for k > 0 && u < offers[k].from {
		k--
	}
	return &offers[k]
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
