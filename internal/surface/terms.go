package surface

import (
	"errors"
	"fmt"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/imex"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// ErrMismatch is wrapped by the reason why a solution does not suit a contract.
var ErrMismatch = errors.New("the surface was solved for another contract")

// Suits returns an [ErrMismatch] if the solution is for another payoff or other assets.
func (s *Solution) Suits(plan *payoff.Plan) error {
	for i, theirs := range Terms(plan) {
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

// A Term is one thing about a contract that its surface depends on.
type Term struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Terms spells out a payoff, without its times. Numbers have twelve digits, so
// that rounding alone makes no other contract. Surface files hold these words.
func Terms(p *payoff.Plan) []Term {
	c, barrier, style := p.Terms, "none", "European"
	if c.Barrier != nil {
		barrier = fmt.Sprintf("%s at %.12g", c.Barrier.Kind, c.Barrier.Level)
	}
	if c.Exercise != nil {
		style = "Bermudan"
	} else if c.Averaging != nil {
		style = "Asian"
	}
	return []Term{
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

// SuitsIMEX refuses what the paper's equation does not describe.
func SuitsIMEX(m *market.Market, plan *payoff.Plan) error {
	c := plan.Terms
	switch {
	case len(plan.Assets) > imex.MaxAssets:
		return RefuseIMEX(fmt.Sprintf("more than %d assets, and this contract has %d", imex.MaxAssets, len(plan.Assets)))
	case paths.Local(m, plan):
		return RefuseIMEX("local vol")
	case plan.Bermudan():
		return RefuseIMEX("early exercise")
	case len(plan.Dates) > 1 || plan.Averages() || c.Type == contract.Autocall,
		c.Barrier != nil && (len(c.Barrier.Times) > 1 || !plan.Dates[0].Watch):
		return RefuseIMEX("a payoff that depends on the path")
	}
	return nil
}

// RefuseIMEX returns the error for something that the imex solver does not take.
func RefuseIMEX(what string) error {
	return fault.Input(fmt.Errorf("solver imex and method ito do not take %s: use solver principal, with method auto or pde", what))
}
