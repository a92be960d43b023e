package axes

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
)

// A Solution is a contract's value at the end of each step but the last. It is immutable.
type Solution struct {
	// Assets counts the axes. If the one axis is a product of spots, Factors counts those.
	Assets  int      `json:"assets"`
	Factors int      `json:"factors,omitempty"`
	Stages  []*Stage `json:"stages"`
	// Discount is the last date's discount factor at the solve, in whose money the values are.
	Discount float64 `json:"discount"`
	// Fineness is how often the steps were halved, and Steps how many were asked for.
	Fineness int `json:"fineness"`
	Steps    int `json:"steps,omitempty"`
	// Error is the root mean square of what compression lost, in money.
	Error float64 `json:"error"`
	// Bias is nil if the steps are exact.
	Bias *Bias `json:"bias,omitempty"`
}

// A Stage holds the value of a unit of each mode, just after a step.
type Stage struct {
	Cut
	Axes   []*Axis    `json:"axes"`
	Values []tt.Train `json:"values"`
	// Where there is a choice to stop, Values allows for it, and Holding does not.
	Holding []tt.Train `json:"holding,omitempty"`
}

func (s *Stage) sizes() []int {
	sizes := make([]int, len(s.Axes))
	for j, axis := range s.Axes {
		sizes[j] = axis.size()
	}
	return sizes
}

// at returns the sum of the trains at the log spots, each times its mode.
func (s *Stage) at(trains []tt.Train, logs, modes []float64) (value float64) {
	var stencils [MaxAssets]simd.Stencil
	for j, x := range logs {
		stencils[j] = s.Axes[j].stencil(x)
	}
	for m, share := range modes {
		if share != 0 {
			value += share * trains[m].At(stencils[:])
		}
	}
	return value
}

// rank returns the largest of any value.
func (s *Solution) rank() int {
	rank := 1
	for _, stage := range s.Stages {
		for _, value := range stage.Values {
			rank = max(rank, value.Rank())
		}
	}
	return rank
}

// Validate implements [solver.Solution].
func (s *Solution) Validate() (assets int, err error) {
	return cmp.Or(s.Factors, s.Assets), s.validate(s.Assets)
}

func (s *Solution) validate(assets int) error {
	if assets < 1 || assets > MaxAssets || s.Fineness < 0 || s.Fineness > finest || !(s.Discount > 0) {
		return errors.New("its assets, fineness or discount are out of range")
	}
	for i, stage := range s.Stages {
		err := stage.validate(assets)
		if err == nil && i > 0 && !s.Stages[i-1].before(stage.Cut) {
			err = errors.New("it is out of order")
		}
		if err != nil {
			return fmt.Errorf("stage %d: %w", i+1, err)
		}
	}
	if s.Bias != nil {
		return s.Bias.validate(assets)
	}
	return nil
}

func (c Cut) before(other Cut) bool {
	return c.Dates > other.Dates || c.Dates == other.Dates && c.Early > other.Early
}

func (s *Stage) validate(assets int) error {
	if s == nil || len(s.Axes) != assets || slices.Contains(s.Axes, nil) || s.Dates < 0 || s.Early < 0 {
		return errors.New("it has the wrong axes or time")
	}
	for _, train := range slices.Concat(s.Values, s.Holding) {
		if err := train.Validate(s.sizes()); err != nil {
			return err
		}
	}
	return nil
}
