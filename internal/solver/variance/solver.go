package variance

import (
	"context"
	"errors"
	"fmt"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// Solver is this package's entry in the table of solvers.
var Solver = solver.Solver{
	Name: "variance", Version: 2, Solve: solve,
	Empty: func() solver.Solution { return new(Solution) },
	Suits: func(m *market.Market, plan *payoff.Plan, o solver.Options) bool {
		// No other solver takes a continuous barrier here, so this one says why it cannot.
		return o.Rank == 0 && takes(m, plan) || plan.Continuous && paths.Stochastic(m, plan)
	},
	Blind: blind,
	Quick: &solver.Quick{Takes: takes, Seconds: seconds},
}

// blind implements [solver.Solver.Blind]. A projection fits the law of a basket at each time, but not
// that of its path, and a rounded worst-of does not tell how far apart its assets are. The hedge bears
// that well, but the solution's own price can be out by a fifth or more.
func blind(_ *market.Market, plan *payoff.Plan) error {
	if len(plan.Assets) == 1 || plan.European && !plan.Extreme() {
		return nil
	}
	return fault.Input(fmt.Errorf("%w, since solver variance only approximates this contract on several assets: price it with paths at each spot", solver.ErrNoPrice))
}

// describe returns the plan as the solver reads it, or why it cannot.
func describe(m *market.Market, plan *payoff.Plan) (*payoff.Piecewise, error) {
	refuse := func(what string) (*payoff.Piecewise, error) {
		return nil, fault.Input(fmt.Errorf("solver variance does not take %s", what))
	}
	if !paths.Stochastic(m, plan) {
		return refuse("a contract with no asset under stochastic vol")
	}
	switch product := plan.PiecewiseInUnderlying(); {
	case product == nil && plan.Continuous:
		return refuse("this contract, and under stochastic vol no other solver takes a continuous barrier: watch it on dates")
	case product == nil:
		return refuse("an average, a spread, a formula, a forward start, or events that read more than the underlying: use solver principal")
	default:
		return product, nil
	}
}

func takes(m *market.Market, plan *payoff.Plan) bool {
	_, err := describe(m, plan)
	return err == nil
}

// seconds returns about how long the solve of a plan that the solver takes needs, and each path,
// on one core with AVX-512. It counts operations and reads no clock.
func seconds(m *market.Market, plan *payoff.Plan) (solve, path float64) {
	const perNode, perAsset, perMode = 15e-9, 8e-9, 6e-9
	product, err := describe(m, plan)
	if err != nil {
		return 0, 0
	}
	steps, modes, assets := float64(max(solveSteps(plan), len(plan.Dates))), float64(len(product.Sizes)), float64(len(plan.Assets))
	path = steps * (assets*perAsset + modes*perMode)
	return 2*steps*modes*levelNodes*varianceNodes*perNode + pilotPaths*path, path
}

// solveSteps returns the steps of a solve that is not told those of the paths.
func solveSteps(plan *payoff.Plan) int {
	if plan.American {
		return 512
	}
	return 256
}

func solve(ctx context.Context, m *market.Market, plan *payoff.Plan, o solver.Options) (solver.Solution, solver.Summary, error) {
	product, err := describe(m, plan)
	if err == nil && o.Rank > 0 {
		err = fault.Input(errors.New("solver variance chooses its own ranks: leave the rank out"))
	}
	if err != nil {
		return nil, solver.Summary{}, err
	}
	if o.Steps == 0 {
		o.Steps = solveSteps(plan)
	}
	model, err := paths.NewBuilder(ctx).Model(m, plan, paths.ModelOptions{Steps: o.Steps, Bridged: true})
	if err != nil {
		return nil, solver.Summary{}, err
	}
	s := newSweep(m, model, product)
	if err := s.run(ctx, o); err != nil {
		return nil, solver.Summary{}, err
	}
	if _, err := s.solution.Validate(); err != nil {
		return nil, solver.Summary{}, fault.Input(payoff.ErrNotFinite)
	}
	return s.solution, s.summary, nil
}
