package pde

import (
	"errors"
	"fmt"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/imex"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Surface is an immutable solution for one contract.
type Surface struct {
	id string
	solution
}

// solution is what a surface file holds of a surface.
type solution struct {
	For     string `json:"contract"`
	Terms   []term `json:"terms"`
	Summary Report `json:"report"`
	// Dates counts the contract's dates that were still to come.
	Dates int `json:"dates"`
	// Anchors holds the spots at the solve, which fix the local-vol coordinates.
	Anchors []float64 `json:"anchors"`
	// Discount is the last date's discount factor at the solve.
	Discount float64 `json:"discount"`
	// Parity says that the stages hold the put, and that the forward is to be added.
	Parity bool    `json:"parity,omitempty"`
	Stages []stage `json:"stages,omitempty"`
	// IMEX stands in for the stages, with that solver.
	IMEX *imex.Solution `json:"imex,omitempty"`
}

// A stage is the value, in money of the time of the solve, at the end of a run of steps.
type stage struct {
	// End is the number of contract dates after the stage. A stage that ends
	// between two dates adds the fraction of that gap which is left.
	End float64 `json:"end"`
	// The value is the sum of the parts. A worst-of or best-of jumps across a
	// level of each asset in turn, which no one frame follows. After the first
	// part, each has such an edge along its own first axis.
	Parts []part `json:"parts"`
}

// A part is a separated function in a frame.
type part struct {
	Frame paths.Frame  `json:"frame"`
	Value *tensor.Func `json:"value"`
}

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
func (s *Surface) ID() string { return s.id }

// Contract returns the id of the contract that it was solved for.
func (s *Surface) Contract() string { return s.For }

// Report describes the solve.
func (s *Surface) Report() Report { return s.Summary }

// ErrMismatch is wrapped by the reason why a surface does not suit a contract.
var ErrMismatch = errors.New("the surface was solved for another contract")

// Check returns an [ErrMismatch] if the surface was solved for another payoff or
// other assets. Spots, times and the rest of the market may differ.
func (s *Surface) Check(m *market.Market, c *contract.Contract) error {
	plan, err := resolve(m, c)
	if err != nil {
		return err
	}
	return s.Suits(plan)
}

// Suits is [Surface.Check] for a contract that is already resolved.
func (s *Surface) Suits(plan *payoff.Plan) error {
	for i, theirs := range terms(plan) {
		if ours := s.Terms[min(i, len(s.Terms)-1)]; ours != theirs {
			return fmt.Errorf("%w: its %s is %s, and this contract's is %s", ErrMismatch, theirs.Name, brief(ours.Value), brief(theirs.Value))
		}
	}
	if len(s.Anchors) != len(plan.Assets) {
		return fmt.Errorf("%w: it has %d assets, and this contract %d", ErrMismatch, len(s.Anchors), len(plan.Assets))
	}
	if len(plan.Dates) > s.Dates {
		return fmt.Errorf("%w: it has %d dates, and this contract %d still to come", ErrMismatch, s.Dates, len(plan.Dates))
	}
	return nil
}

func resolve(m *market.Market, c *contract.Contract) (plan *payoff.Plan, err error) {
	if err = c.Validate(m); err == nil {
		plan, err = payoff.Resolve(m, c)
	}
	if err != nil {
		return nil, inputError{err}
	}
	return plan, nil
}

// A term is one thing about a contract that its surface depends on.
type term struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// terms spells out a payoff, without its times. Numbers have twelve digits, so
// that rounding alone makes no other contract. Surface files hold these words.
func terms(p *payoff.Plan) []term {
	c, barrier, style := p.Terms, "none", "European"
	if c.Barrier != nil {
		barrier = fmt.Sprintf("%s at %.12g", c.Barrier.Kind, c.Barrier.Level)
	}
	if c.Exercise != nil {
		style = "Bermudan"
	} else if c.Averaging != nil {
		style = "Asian"
	}
	return []term{
		{"type", string(c.Type)},
		{"list of assets", fmt.Sprintf("%q", p.Names)},
		{"underlying", string(p.Underlying)},
		{"style", style},
		{"strike", fmt.Sprintf("%.12g", c.Strike)},
		{"list of weights over initial levels", fmt.Sprintf("%.12g", p.Weights)},
		{"scale from initial levels", fmt.Sprintf("%.12g", p.Scale)},
		{"notional", fmt.Sprintf("%.12g", p.Notional)},
		{"barrier", barrier},
		{"payoff", strings.Join(strings.Fields(c.Payoff), " ")},
		{"trigger", fmt.Sprintf("%.12g", c.Trigger)},
		{"coupon", fmt.Sprintf("%.12g from %.12g with memory %t", c.Coupon, c.CouponBarrier, c.Memory)},
	}
}

func brief(text string) string {
	const most = 80
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}
