package surface

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/axes"
	"github.com/kolmo-mc/kolmo/internal/imex"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

// Sealed is a solution with its id. It shows no field, so that a public type can be
// defined from it.
type Sealed struct {
	id       string
	solution *Solution
}

// Seal returns the solution under an id. It must not be changed after that.
func Seal(id string, s *Solution) *Sealed { return &Sealed{id, s} }

// ID returns the id.
func (s *Sealed) ID() string { return s.id }

// Solution returns the solution.
func (s *Sealed) Solution() *Solution { return s.solution }

// A Solution is what a surface file holds of a surface.
type Solution struct {
	For     string          `json:"contract"`
	Terms   []payoff.Clause `json:"terms"`
	Summary Summary         `json:"report"`
	// Dates counts the contract's dates that were still to come.
	Dates int `json:"dates"`
	// Anchors holds the spots at the solve, which fix the local-vol coordinates.
	Anchors []float64 `json:"anchors"`
	// Discount is the last date's discount factor at the solve.
	Discount float64 `json:"discount"`
	// Parity says that the stages hold the put, and that the forward is to be added.
	Parity bool    `json:"parity,omitempty"`
	Stages []Stage `json:"stages,omitempty"`
	// IMEX stands in for the stages, with that solver.
	IMEX *imex.Solution `json:"imex,omitempty"`
	// Axes stands in for the stages, with that solver.
	Axes *axes.Solution `json:"axes,omitempty"`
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

// A Summary describes the solve. Package pde's Report says what its fields mean.
type Summary struct {
	Solver string  `json:"solver"`
	Stages int     `json:"stages"`
	Rank   int     `json:"rank"`
	Error  float64 `json:"fit_error"`
	Stop   string  `json:"stop"`
}

// The solvers, as a file names them.
const (
	Principal = "principal"
	IMEX      = "imex"
	Axes      = "axes"
)

// Validate makes sure that nothing in a solution can make its evaluation panic.
func (s *Solution) Validate() error {
	if len(s.Terms) == 0 || len(s.Anchors) == 0 || slices.Min(s.Anchors) <= 0 {
		return errors.New("it names no contract")
	}
	if (s.Summary.Solver == Axes) != (s.Axes != nil) {
		return errors.New("it is not of the solver that it names")
	}
	if s.Axes != nil {
		return s.Axes.Validate(len(s.Anchors))
	}
	if s.Summary.Solver == IMEX {
		return s.validateIMEX()
	}
	if s.Summary.Solver != Principal || len(s.Stages) == 0 || s.Stages[len(s.Stages)-1].End != 0 {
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
	axes, loads := len(p.Frame.Centre), p.Frame.Loads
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

func (s *Solution) validateIMEX() error {
	if s.IMEX == nil || len(s.IMEX.Centres) != len(s.Anchors) {
		return errors.New("it has no imex solution for its assets")
	}
	return s.IMEX.Validate()
}
