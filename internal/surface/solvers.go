package surface

import (
	"slices"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/internal/solver/axes"
	"github.com/kolmo-mc/kolmo/internal/solver/imex"
	"github.com/kolmo-mc/kolmo/internal/solver/principal"
	"github.com/kolmo-mc/kolmo/internal/solver/variance"
	"github.com/kolmo-mc/kolmo/market"
)

// solvers lists them all, in the order in which they are asked whether they suit a plan.
var solvers = []*solver.Solver{&variance.Solver, &axes.Solver, General, Hedging}

var (
	// General is the solver that suits nearly every plan.
	General = &principal.Solver
	// Hedging is the one for method ito.
	Hedging = &imex.Solver
)

// Names returns those of the solvers.
func Names[Name ~string]() []Name {
	names := make([]Name, len(solvers))
	for i, s := range solvers {
		names[i] = Name(s.Name)
	}
	return names
}

// Named returns the solver of that name, or nil.
func Named[Name ~string](name Name) *solver.Solver {
	if i := slices.Index(Names[Name](), name); i >= 0 {
		return solvers[i]
	}
	return nil
}

// Choose returns the solver to take for a plan that is not over, when none is named.
func Choose(m *market.Market, plan *payoff.Plan, o solver.Options) *solver.Solver {
	return solvers[slices.IndexFunc(solvers, func(s *solver.Solver) bool { return s.Suits != nil && s.Suits(m, plan, o) })]
}
