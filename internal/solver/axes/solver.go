package axes

import (
	"context"
	"errors"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/market"
)

// Solver is this package's entry in the table of solvers.
var Solver = solver.Solver{
	Name: "axes", Version: 2,
	Empty: func() solver.Solution { return new(Solution) },
	Suits: func(m *market.Market, plan *payoff.Plan, o solver.Options) bool {
		return o.Rank == 0 && o.Steps <= maxSteps && suits(m, plan)
	},
	Solve: func(ctx context.Context, m *market.Market, plan *payoff.Plan, o solver.Options) (solver.Solution, solver.Summary, error) {
		s, err := Solve(ctx, m, plan, o)
		if err != nil {
			return nil, solver.Summary{}, err
		}
		summary := solver.Summary{Stages: len(s.Stages) + 1, Rank: s.rank(), Error: s.Error, Stop: "the steps are exact"}
		if s.Bias != nil {
			summary.Stop = "shorter steps would not pay"
		}
		return s, summary, nil
	},
	Quick: &solver.Quick{Takes: Takes, Seconds: seconds, ChoosesSteps: true},
}

// Pricer implements [solver.Solution].
func (s *Solution) Pricer(m *market.Market, plan *payoff.Plan) (func(*payoff.Plan) float64, error) {
	if !Takes(m, plan) {
		return nil, fault.Input(errors.New("the surface is from solver axes, which does not take this market: solve again"))
	}
	control := s.Control(m, plan, s)
	return func(moved *payoff.Plan) float64 { return control.At(moved).Price() }, nil
}

// Takes reports whether the solver can solve a plan that is not over.
func Takes(mk *market.Market, plan *payoff.Plan) bool {
	m, _ := newModel(mk, plan, nil)
	return m != nil
}

// suits reports whether the solver is the one to choose for a plan that is not over. It
// leaves to the principal frame what that can reach in one exact step, local vols with
// spikes that its tables would blur, and payoffs that span too many powers of ten.
func suits(mk *market.Market, plan *payoff.Plan) bool {
	m, _ := newModel(mk, plan, nil)
	if m == nil || plan.Continuous { // no other solver takes that, so this one says why it cannot
		return plan.Continuous
	}
	if len(plan.Dates) == 1 && m.exactLaws() || m.multiplies() && !plan.American && plan.OneKink() {
		return false
	}
	if len(m.laws) == MaxAssets && plan.Stoppable() && plan.OneKink() && m.exactLaws() { // its full grid is too coarse for tight bounds
		return false
	}
	widest := 3.5
	if len(m.laws) > 1 {
		widest = 1.5
	}
	for j, spot := range m.logSpots(plan) {
		if m.laws[j].Spiky() || m.laws[j].Deviation(0, m.plan.Horizon(), spot) > widest && m.isUnbounded() {
			return false
		}
	}
	return true
}

// seconds returns about how long the solve of a plan that the solver takes needs, and
// each path, on one core with AVX-512. It counts operations and reads no clock.
func seconds(mk *market.Market, plan *payoff.Plan) (solve, path float64) {
	const table, stage, stagePerNode, step, stepPerNode = 2.5e-4, 1e-4, 3e-5, 7e-7, 5e-8
	m, _ := newModel(mk, plan, nil)
	spans := m.spans(m.schedule(0, 0))
	d, steps, sweeps := float64(len(m.laws)), float64(len(spans)), 1.0
	if !m.isExact(spans) {
		steps, sweeps = 2*steps, 1.5
	}
	innerCores := max(d-2, (d-1)/2*0.8) // those with a matrix for each index take most of the time
	nodes := innerCores * float64(len(m.product.Sizes)*m.rules.solve.size)
	solve = d*stage + nodes*stagePerNode
	if !m.exactLaws() {
		solve += d * table
	}
	return sweeps * steps * solve, steps * (d*step + nodes*stepPerNode)
}
