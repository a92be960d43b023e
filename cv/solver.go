package cv

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/internal/solver/axes"
	"github.com/kolmo-mc/kolmo/internal/solver/imex"
	"github.com/kolmo-mc/kolmo/internal/solver/principal"
	"github.com/kolmo-mc/kolmo/internal/solver/variance"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/paths"
	"github.com/kolmo-mc/kolmo/pde"
)

// surface returns the options' surface, or nil.
func (o *Options) surface() *surface.Surface { return (*surface.Surface)(o.Surface) }

// solution returns the solution in the options' surface, or nil.
func (o *Options) solution() solver.Solution {
	if o.Surface == nil {
		return nil
	}
	return o.surface().Solution()
}

// solver returns the solver that made the options' surface, or that will make it.
func (o *Options) solver() *solver.Solver {
	if o.Surface != nil {
		return o.surface().Solver()
	}
	return cmp.Or(surface.Named(o.Solver), surface.General)
}

func (req *request) solverIsQuick() bool { return req.options.solver().Quick != nil }

func (req *request) solverChoosesSteps() bool {
	return req.solverIsQuick() && req.options.solver().Quick.ChoosesSteps
}

// considerQuickSolver takes a quick solver if the choice is open and that is the best. It gives up such a
// solver's surface in a market that it does not take, as when a correlation has gone to 1.
func (d *draft) considerQuickSolver() {
	o := &d.options
	if quick := o.solver().Quick; o.Surface != nil && quick != nil && !quick.Takes(d.market, d.plan) {
		o.Surface, o.Solver = nil, pde.Solver(surface.Choose(d.market, d.plan, solver.Options{}).Name)
	}
	auto := cmp.Or(o.Method, Auto) == Auto
	if o.Surface != nil || o.Solver != "" || !auto && (!d.needsSurface() || o.Method == Ito) {
		return
	}
	if s := surface.Choose(d.market, d.plan, solver.Options{Rank: o.Rank, Steps: o.Steps}); s.Quick != nil && (!auto || d.pays(s.Quick)) {
		o.Solver = pde.Solver(s.Name)
	}
}

// reconsiderSolver is considerQuickSolver for a job that has moved to another market.
func (d *draft) reconsiderSolver(maySolve bool) {
	if d.solverIsQuick() || maySolve && d.needsSurface() {
		d.considerQuickSolver()
	}
}

// pays reports whether a quick solve is likely to be the soonest way to the job's goal.
func (req *request) pays(quick *solver.Quick) bool {
	// Whoever counts paths wants the least variance from them, but not a long wait.
	const longestWait = 2
	if req.plan.Continuous { // there is no other way
		return true
	}
	g := req.goal()
	solve, path := quick.Seconds(req.market, req.plan)
	switch {
	case g.tol == 0 && g.time == 0 && !req.plan.American:
		return g.mostPaths*path < longestWait
	case req.options.Greeks || req.plan.Stoppable(): // the other ways need a slower solve
		return true
	}
	return solve+thoroughPaths*path < req.secondsWithoutSolve()
}

// secondsWithoutSolve guesses how long plain Sobol points would take to the job's goal. It
// runs no pilot, which under local vol would itself take longer than the solve.
func (req *request) secondsWithoutSolve() float64 {
	const usualDeviation = 0.06 // of a Sobol point, as a share of the contract's size
	g, pilot := req.goal(), *req
	setup := req.setupSeconds(choice{Plain, Sobol})
	if paths.Local(req.market, req.plan) {
		pilot.options.Steps = 8 * paths.LeastSteps(req.plan)
		setup += 2 * paths.StepBiasSeconds(req.plan, pilot.options.Steps)
	}
	o := outlook{variance: math.Pow(usualDeviation*req.plan.Size(), 2), paths: 1, least: leastPaths, setup: setup, pathSeconds: pilot.walkSeconds(choice{Plain, Sobol})}
	g.slack = 0
	return g.seconds(o)
}

// pairWithSolver holds method Ito and the solver that hedges together: each implies the
// other, and neither works with anything else.
func (d *draft) pairWithSolver() error {
	const mismatch = "method %s needs a surface from solver %s, not %s: solve with that, or use method %s"
	o := &d.options
	switch s := o.solver(); {
	case o.Method == Ito && !s.Hedges && (o.Surface != nil || o.Solver != ""):
		return refuse(mismatch, Ito, surface.Hedging.Name, s.Name, PDE)
	case o.Method == Ito, s.Hedges && cmp.Or(o.Method, Auto) == Auto:
		o.Method, o.Solver = Ito, pde.Solver(surface.Hedging.Name)
	case s.Hedges && d.needsSurface():
		return refuse(mismatch, o.Method, surface.General.Name, s.Name, Ito)
	}
	return nil
}

// forgoSolve takes a method that needs no surface, if the job has none.
func (d *draft) forgoSolve() error {
	o := &d.options
	if o.Surface != nil || !d.needsSurface() && o.Solver == "" {
		return nil
	}
	o.Method, o.Solver, o.Rank = Plain, "", 0
	if d.needsSurface() {
		return refuse("the contract now needs a surface, and Reprice does not solve: use RepriceContext or Prepare")
	}
	return nil
}

// needsSurface reports whether the job's method uses a surface. Some contracts
// always do.
func (req *request) needsSurface() bool {
	m := req.options.Method
	return m == PDE || m == Ito || req.plan.NeedsSurface()
}

// solve gives the job a surface, if it needs one and has none.
func (d *draft) solve(ctx context.Context) (err error) {
	o := &d.options
	if o.Surface == nil && d.needsSurface() {
		options := pde.Options{Solver: pde.Solver(o.solver().Name), Rank: o.Rank, Tol: d.goal().tol, Threads: o.Threads}
		if !d.solverIsQuick() {
			options.Rank = cmp.Or(o.Rank, d.rankInTime())
		}
		if o.solver() != surface.General && !d.openSteps { // whose own steps need not be those of the paths
			options.Steps = o.Steps
		}
		o.Surface, err = pde.Solve(ctx, d.market, d.plan.Contract(), options)
	}
	return err
}

// newControlled returns the estimator that uses the job's surface. Each solver has its own.
func (d *draft) newControlled(steps paths.ModelOptions) (estimator, error) {
	switch s := d.options.solution().(type) {
	case *axes.Solution:
		return newResidual(d, s)
	case *principal.Solution:
		control, err := newControl(d, s, steps)
		if d.plan.Stoppable() {
			return bermudan{control, d.options.Method == Plain}, err
		}
		return controlled{control}, err
	case *variance.Solution:
		control, err := s.Control(d.builder, d.market, d.plan, steps)
		return hedged{control, d.options.Method == Plain}, err
	case *imex.Priced:
		hedge, err := s.Hedge(d.market, d.plan, steps.Steps)
		return ito{hedge}, err
	default:
		return nil, fmt.Errorf("solver %s has no estimator", d.options.solver().Name)
	}
}
