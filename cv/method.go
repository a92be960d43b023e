package cv

import (
	"context"
	"fmt"

	"github.com/kolmo-mc/kolmo/paths"
	"github.com/kolmo-mc/kolmo/pde"
)

// choose makes the choices that are still open, and builds the estimator.
func (j *Job) choose(ctx context.Context) error {
	o := &j.options
	if err := j.pairWithSolver(); err != nil {
		return err
	}
	// Under local vol, the steps follow from the error to come. If that is known,
	// pilots take the real steps; if a budget sets it, it waits for the method.
	local := paths.Local(j.market, j.plan) && j.stepBias == 0
	waits := local && o.Steps == 0 && (o.Paths > 0 || o.Time > 0)
	if local {
		j.measureSteps(!waits)
	}
	piloted, err := j.pick(ctx)
	if err != nil {
		return err
	}
	if err := j.solve(ctx); err != nil {
		return err
	}
	if err := j.build(piloted); err != nil || !waits || !j.doubleSteps(j.expectedError()) {
		return err
	}
	return j.build(nil)
}

// needsSurface reports whether the job's method uses a surface. Early exercise
// always does, for its policy.
func (j *Job) needsSurface() bool {
	m := j.options.Method
	return m == PDE || m == Ito || j.plan.Bermudan()
}

// solve gives the job a surface, if it needs one and has none.
func (j *Job) solve(ctx context.Context) (err error) {
	o := &j.options
	if o.Surface == nil && j.needsSurface() {
		options := pde.Options{Solver: o.Solver, Rank: o.Rank, Threads: o.Threads}
		if o.Solver == pde.IMEX {
			options.Steps = o.Steps
		}
		o.Surface, err = pde.Solve(ctx, j.market, j.plan.Terms, options)
	}
	return err
}

// build prepares the estimator and the sampler that the job's options name. A
// pilot may have built the estimator already.
func (j *Job) build(piloted estimator) (err error) {
	if piloted != nil {
		j.estimator = piloted
	} else if j.estimator, err = j.newEstimator(paths.ModelOptions{Steps: j.options.Steps}); err != nil {
		return err
	}
	if j.greeks, err = j.newGreeks(); err != nil {
		return err
	}
	j.shape = j.sampled().shape()
	j.sampler = j.newSampler()
	j.watchForRarity()
	return nil
}

func (j *Job) newSampler() *paths.Sampler {
	if j.options.Sampler == Sobol {
		return paths.NewSobol(j.options.Seed, j.shape.width, j.shape.times, j.scrambles())
	}
	return paths.NewPseudo(j.options.Seed, j.shape.width)
}

func (j *Job) newEstimator(steps paths.ModelOptions) (estimator, error) {
	o := j.options
	switch o.Method {
	case PDE, Plain, Antithetic:
		if j.plan.Bermudan() {
			return bermudan{j.solution().Control(j.market, j.plan, steps), o.Method == Plain}, nil
		}
		if o.Method == PDE {
			return controlled{j.solution().Control(j.market, j.plan, steps)}, nil
		}
		model := paths.NewModel(j.market, j.plan, steps)
		if o.Sampler == Sobol {
			model = model.Principal()
		}
		return plain{model, o.Method == Antithetic}, nil
	case Geometric:
		return j.newGeometric(paths.NewModel(j.market, j.plan, steps)), nil
	case ConditionalPDE:
		return j.newFitted()
	case Conditional:
		return j.newConditional()
	case Ito:
		hedge, err := j.solution().Hedge(j.market, j.plan, steps.Steps)
		return ito{hedge}, err
	default:
		return nil, fmt.Errorf("method %s has no estimator", o.Method)
	}
}
