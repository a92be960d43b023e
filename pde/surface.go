package pde

import (
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/market"
)

// A Surface is an immutable solution for one contract.
type Surface surface.Surface

func (s *Surface) inner() *surface.Surface { return (*surface.Surface)(s) }

// A Report describes a solve.
type Report struct {
	Solver Solver `json:"solver"`
	// Stages counts the fits, and Rank is the most terms in any of them.
	Stages int `json:"stages"`
	Rank   int `json:"rank"`
	// Error is the root mean square error on points that the fit did not see, in
	// money, and summed in quadrature over the stages.
	Error float64 `json:"fit_error"`
	// Stop says why the stage with the largest error took no more terms.
	Stop string `json:"stop"`
}

// ID identifies the solution by its content.
func (s *Surface) ID() string { return s.inner().ID() }

// Contract returns the id of the contract that it was solved for.
func (s *Surface) Contract() string { return s.inner().Contract() }

// Report describes the solve.
func (s *Surface) Report() Report {
	r := s.inner().Summary()
	return Report{Solver(r.Solver), r.Stages, r.Rank, r.Error, r.Stop}
}

// ErrMismatch is wrapped by the reason why a surface does not suit a contract.
var ErrMismatch = surface.ErrMismatch

// Check returns an [ErrMismatch] if the surface was solved for another payoff or
// other assets. Spots, times and the rest of the market may differ.
func (s *Surface) Check(m *market.Market, c *contract.Contract) error {
	plan, err := resolve(m, c)
	if err != nil {
		return err
	}
	return s.inner().Suits(plan)
}

func resolve(m *market.Market, c *contract.Contract) (plan *payoff.Plan, err error) {
	if err = m.Validate(); err == nil {
		err = c.Validate(m)
	}
	if err == nil {
		plan, err = payoff.Resolve(m, c)
	}
	if err != nil {
		return nil, fault.Input(err)
	}
	return plan, nil
}
