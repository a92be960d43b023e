package pde

import (
	"context"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/axes"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/market"
)

// Choose returns the solver that [Solve] takes when its options name no solver or rank. That is Axes
// for most contracts on one asset, or on the worst or best of up to five, that have
// several dates or a local vol. Otherwise it is Principal.
func Choose(m *market.Market, c *contract.Contract) Solver {
	if plan, err := resolve(m, c); err == nil && !plan.Over() && axes.Suits(m, plan) {
		return Axes
	}
	return Principal
}

func solveAxes(ctx context.Context, s *surface.Solution, m *market.Market, plan *payoff.Plan, o Options) (err error) {
	const biasShare = 0.9 // of the tolerance; the measure of the bias is a generous one
	s.Axes, err = axes.Solve(ctx, m, plan, axes.Options{Bias: biasShare * o.Tol, Steps: o.Steps, Rank: o.Rank, Progress: o.Progress})
	if err != nil {
		return err
	}
	s.Summary = surface.Summary{Solver: surface.Axes, Stages: len(s.Axes.Stages) + 1, Rank: s.Axes.Rank(), Error: s.Axes.Error, Stop: "the steps are exact"}
	if s.Axes.Bias != nil {
		s.Summary.Stop = "shorter steps would not pay"
	}
	return nil
}
