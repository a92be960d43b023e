package principal

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Solution holds a function for each stage.
type Solution struct {
	// Anchors holds the spots at the solve, which fix the local-vol coordinates.
	Anchors []float64 `json:"anchors"`
	// Discount is the last date's discount factor at the solve.
	Discount float64 `json:"discount"`
	// Parity says that the stages hold the put, and that the forward is to be added.
	Parity bool    `json:"parity,omitempty"`
	Stages []Stage `json:"stages,omitempty"`
}

// A Stage is the value, in money of the time of the solve, at the end of a run of steps.
type Stage struct {
	// End is the number of contract dates after the stage. A stage that ends
	// between two dates adds the fraction of that gap which is left.
	End float64 `json:"end"`
	// The value is the sum of the parts. A worst-of or best-of jumps across a
	// level of each asset in turn, which no one frame follows. After the first
	// part, each has such an edge along its own first axis.
	Parts []Part `json:"parts"`
}

// A Part is a separated function in a frame.
type Part struct {
	Frame paths.Frame  `json:"frame"`
	Value *tensor.Func `json:"value"`
}

// AnchorSpots implements [solver.Anchored].
func (s *Solution) AnchorSpots() []float64 { return s.Anchors }

// Pricer implements [solver.Solution].
func (s *Solution) Pricer(m *market.Market, plan *payoff.Plan) (func(*payoff.Plan) float64, error) {
	control := s.Control(m, plan, paths.ModelOptions{Steps: solveSteps(plan)})
	return func(moved *payoff.Plan) float64 {
		at, _ := control.At(moved)
		return at.Price()
	}, nil
}

// Validate implements [solver.Solution].
func (s *Solution) Validate() (assets int, err error) { return len(s.Anchors), s.validate() }

func (s *Solution) validate() error {
	if len(s.Anchors) == 0 || slices.Min(s.Anchors) <= 0 {
		return errors.New("it names no contract")
	}
	if len(s.Stages) == 0 || s.Stages[len(s.Stages)-1].End != 0 {
		return errors.New("it has no last stage")
	}
	end := math.Inf(1)
	for i, st := range s.Stages {
		if st.End >= end || len(st.Parts) == 0 {
			return errors.New("its stages are empty or out of order")
		}
		for _, p := range st.Parts {
			if err := p.validate(len(s.Anchors), len(s.Stages) == 1); err != nil {
				return fmt.Errorf("stage %d: %w", i+1, err)
			}
		}
		end = st.End
	}
	return nil
}

func (p *Part) validate(assets int, only bool) error {
	axes, loads := len(p.Frame.Centre), p.Frame.Components
	if p.Value == nil || axes == 0 || len(loads) == 0 || p.Value.Rank > tensor.MaxRank {
		return errors.New("it has no function")
	}
	for _, l := range loads {
		averaged := len(l.Dates) > 0 && slices.Min(l.Dates) >= 0 && only && loads[0].Dates != nil
		if len(l.Weights) != axes*assets || !averaged && (l.Dates != nil || len(loads) > 1) {
			return errors.New("its frame has the wrong shape")
		}
	}
	if n := len(p.Value.Axes); n != axes && n != axes+1 {
		return errors.New("its function does not fit its frame")
	}
	for j, a := range p.Value.Axes {
		if (a.Basis == tensor.State) != (j == axes) || a.Size > tensor.MaxKnots || j == axes && a.Size != payoff.States {
			return errors.New("its function does not fit its frame")
		}
	}
	return p.Value.Validate()
}
