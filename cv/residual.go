package cv

import (
	"context"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/internal/solver/axes"
	"github.com/kolmo-mc/kolmo/paths"
)

// residual corrects a solution in the asset axes by its residuals along each path.
type residual struct {
	control *axes.Control
	// solution is the control's, and steps the one whose time steps the paths take.
	solution, steps *axes.Solution
	// chooser is 1 or −1 if there is a choice to stop, as in [payoff.Shape].
	chooser float64
	// uncontrolled takes only the policy from the solution, as the plain method asks.
	uncontrolled bool
}

var errAxesFail = refuse("solver axes cannot bump this market for its Greeks: use solver principal")

func newResidual(j *draft, solution *axes.Solution) (estimator, error) {
	o := &j.options
	e := residual{solution: solution, steps: solution, chooser: j.plan.Chooser, uncontrolled: o.Method == Plain}
	if previous, ok := j.estimator.(residual); ok && o.Steps > 0 && previous.steps.Steps == o.Steps {
		e.steps = previous.steps
	} else if o.Steps > max(solution.Steps, len(solution.Stages)+1) {
		var err error
		if e.steps, err = axes.Solve(j.builder.Context(), j.market, j.plan, solver.Options{Steps: o.Steps}); err != nil {
			return nil, err
		}
	}
	e.control = solution.Control(j.market, j.plan, e.steps)
	if j.estimator != nil { // a job that has only moved is first asked for its instant price
		return e, nil
	}
	return e, e.control.Prepare(j.builder.Context())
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
	setChannels(out, e.chooser, policy, &w.Paid, &w.Dual)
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
