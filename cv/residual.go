package cv

import (
	"cmp"
	"context"
	"math"

	"github.com/kolmo-mc/kolmo/internal/axes"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
	"github.com/kolmo-mc/kolmo/pde"
)

// residual corrects a solution in the asset axes by its residuals along each path.
type residual struct {
	control *axes.Control
	// steps is the solution whose time steps the paths take.
	steps *axes.Solution
	// chooser is 1 or −1 if there is a choice to stop, as in [payoff.Piecewise].
	chooser float64
	// uncontrolled takes only the policy from the solution, as the plain method asks.
	uncontrolled bool
}

var errAxesFail = refuse("solver axes cannot bump this market for its Greeks: use solver principal")

// inAxes reports whether the job has, or is to solve for, a surface in the asset axes.
func (j *Job) inAxes() bool {
	if s := j.options.Surface; s != nil {
		return s.Report().Solver == pde.Axes
	}
	return j.options.Solver == pde.Axes
}

// considerAxes takes that solver if the choice is open and it is the best. It gives up a
// surface from it in a market that it does not take, as when a correlation has gone to 1.
func (j *Job) considerAxes() {
	o := &j.options
	if o.Surface != nil && j.inAxes() && !axes.Takes(j.market, j.plan) {
		o.Surface, o.Solver = nil, pde.Principal
	}
	auto := cmp.Or(o.Method, Auto) == Auto
	if o.Surface != nil || o.Solver != "" || o.Rank > 0 || o.Steps > axes.MaxSteps || !auto && (!j.needsSurface() || o.Method == Ito) || !axes.Suits(j.market, j.plan) {
		return
	}
	if !auto || j.axesPay() {
		o.Solver = pde.Axes
	}
}

// axesPay reports whether a solve in the asset axes is likely to be the soonest way to the goal.
func (j *Job) axesPay() bool {
	// Whoever counts paths wants the least variance from them, but not a long wait.
	const longestWait = 2
	g := j.goal()
	solve, path := axes.Seconds(j.market, j.plan)
	switch {
	case g.tol == 0 && g.time == 0:
		return g.mostPaths*path < longestWait
	case j.options.Greeks || j.plan.Stoppable(): // the other ways need a slower solve
		return true
	}
	return solve+thoroughPaths*path < j.secondsWithoutSolve()
}

// reconsiderAxes is considerAxes for a job that has moved to another market.
func (j *Job) reconsiderAxes(maySolve bool) {
	if j.inAxes() || maySolve && j.needsSurface() {
		j.considerAxes()
	}
}

// secondsWithoutSolve guesses how long plain Sobol points would take to the job's goal. It
// runs no pilot, which under local vol would itself take longer than the solve.
func (j *Job) secondsWithoutSolve() float64 {
	const usualDeviation = 0.05 // of a Sobol point, as a share of the contract's size
	g, pilot := j.goal(), *j
	setup := j.setupSeconds(choice{Plain, Sobol})
	if paths.Local(j.market, j.plan) {
		pilot.options.Steps = 4 * leastSteps(j.plan)
		setup += 2 * paths.StepBiasSeconds(j.plan, pilot.options.Steps)
	}
	o := outlook{variance: math.Pow(usualDeviation*j.plan.Size(), 2), paths: 1, least: leastPaths, setup: setup, pathSeconds: pilot.walkSeconds(choice{Plain, Sobol})}
	g.slack = 0
	return g.seconds(o)
}

func (j *Job) newResidual() (estimator, error) {
	o, solution := &j.options, j.solution().Axes
	e := residual{steps: solution, chooser: j.plan.Chooser, uncontrolled: o.Method == Plain}
	if previous, ok := j.estimator.(residual); ok && o.Steps > 0 && previous.steps.Steps == o.Steps {
		e.steps = previous.steps
	} else if o.Steps > max(solution.Steps, len(solution.Stages)+1) {
		var err error
		if e.steps, err = axes.Solve(j.builder.Context(), j.market, j.plan, axes.Options{Steps: o.Steps}); err != nil {
			return nil, err
		}
	}
	e.control = solution.Control(j.market, j.plan, e.steps)
	return e, nil
}

func (e residual) shape() shape {
	times := e.control.Times()
	s := shape{width: e.control.Width(), times: times, steps: len(times), channels: upperChannel}
	if !e.uncontrolled {
		s.thorough, s.leastDeviation = true, e.control.LeastDeviation()
	}
	if e.chooser != 0 {
		s.channels++
	}
	return s
}

func (e residual) surfacePrice() float64 { return e.control.Price() }

func (e residual) at(plan *payoff.Plan) (estimator, bool) {
	e.control = e.control.At(plan)
	return e, true
}

func (e residual) worker(arena *simd.Arena) worker {
	w, steps := e.control.NewWalker(arena), len(e.control.Times())
	return func(out []simd.Row, src *paths.Source) {
		for k := range steps {
			w.Step(k, src.Next())
		}
		e.fill(out, w)
	}
}

// fill sets the channels from a walker that has taken its last step.
func (e residual) fill(out []simd.Row, w *axes.Walker) {
	policy := &w.Price
	if e.uncontrolled {
		policy = &w.Paid
	}
	out[priceChannel], out[plainChannel] = *policy, w.Paid
	switch {
	case e.chooser > 0:
		out[upperChannel] = w.Dual
	case e.chooser < 0: // a policy that seeks a low value bounds it from above
		out[priceChannel], out[upperChannel] = w.Dual, *policy
	}
}

func (e residual) measured() bool {
	_, known := e.control.StepBias()
	return known
}

func (e residual) measure(b *paths.Builder) error { return e.control.Measure(b.Context()) }

func (e residual) read() (float64, error) {
	err := e.control.Measure(context.Background())
	bias, _ := e.control.StepBias()
	return bias, err
}
