package surface

import (
	"errors"
	"fmt"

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
	for i, theirs := range plan.Signature() {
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

func brief(text string) string {
	const most = 80
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most]) + "…"
	}
	return text
}

// SuitsIMEX refuses what the paper's equation does not describe.
func SuitsIMEX(m *market.Market, plan *payoff.Plan) error {
	switch {
	case len(plan.Assets) > imex.MaxAssets:
		return RefuseIMEX(fmt.Sprintf("more than %d assets, and this contract has %d", imex.MaxAssets, len(plan.Assets)))
	case paths.Local(m, plan):
		return RefuseIMEX("local vol")
	case plan.Stoppable():
		return RefuseIMEX("early exercise")
	case len(plan.Dates) > 1 || plan.Averaged || plan.HasMemory():
		return RefuseIMEX("a payoff that depends on the path")
	}
	return nil
}

// RefuseIMEX returns the error for something that the imex solver does not take.
func RefuseIMEX(what string) error {
	return fault.Input(fmt.Errorf("solver imex and method ito do not take %s: use solver principal, with method auto or pde", what))
}
