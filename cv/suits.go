package cv

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/cv/internal/conditional"
	"github.com/kolmo-mc/kolmo/cv/internal/hedge"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

// misfit returns what it is about the job that a method does not suit, or "".
func (req *request) misfit(method Method) string {
	plan := req.plan
	conditions := method == Conditional || method == ConditionalPDE
	switch {
	case plan.Stoppable() && method != PDE && method != Plain:
		return "early exercise"
	case plan.Continuous && method != PDE && method != Plain:
		return "a continuous barrier"
	case method == Hedge:
		return hedge.Misfit(req.market, plan)
	case !conditions && method != Geometric:
		return ""
	case !plan.European:
		return cmp.Or(plan.Exotic, "this payoff")
	case paths.Stochastic(req.market, plan):
		return "stochastic vol"
	case paths.Local(req.market, plan):
		return "local vol"
	case paths.Drops(req.market, plan):
		return "cash dividends"
	case conditions && conditional.TermsPerDate(plan)*len(plan.Dates) > conditional.MaxTerms:
		return fmt.Sprintf("an average of more than %d prices", conditional.MaxTerms)
	case plan.Extreme() && !conditions:
		return "a worst-of or best-of"
	case plan.Extreme() && (plan.Averaged || slices.Min(plan.Weights) <= 0):
		return "a worst-of or best-of that is averaged, or has a weight that is not positive"
	case !conditions && plan.Reduction == payoff.Sum && slices.Min(plan.Weights) < 0 && slices.Max(plan.Weights) > 0:
		return "a spread"
	}
	return ""
}

// unsuited refuses the job's method, and names those that would do.
func (req *request) unsuited(what string) error {
	method, others := req.options.Method, fmt.Sprintf("%s or %s", PDE, Plain)
	if method == Geometric && req.misfit(Conditional) == "" {
		others = fmt.Sprintf("%s, %s", Conditional, others)
	}
	return refuse("method %s does not suit %s: use %s", method, what, others)
}

// refuseIdleOptions refuses an option that would have no effect.
func (req *request) refuseIdleOptions() error {
	o := &req.options
	method := cmp.Or(o.Method, Auto)
	solves := method == Auto || req.needsSurface()
	ownSteps := method == Ito || o.solver().Hedges || req.solverIsQuick()
	switch {
	case !solves && method == ConditionalPDE && (o.Surface != nil || o.Solver != ""):
		return refuse("method %s fits a surface of its own, and takes no other surface or solver: leave them out, or use method %s", method, PDE)
	case !solves && method != ConditionalPDE && (o.Surface != nil || o.Solver != "" || o.Rank > 0):
		return refuse("method %s uses no surface, so it takes no surface, solver or rank: leave them out, or use method %s", method, PDE)
	case o.Rank > tensor.MaxRank:
		return refuse("rank %d is not from 1 to %d", o.Rank, tensor.MaxRank)
	case o.Steps > 0 && !ownSteps && !paths.Local(req.market, req.plan):
		return refuse("steps have no effect here: with no local vol, paths go exactly from one date to the next")
	}
	return nil
}
