package cv

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/paths"
	"github.com/kolmo-mc/kolmo/pde"
)

// chooseWithSteps is choose for a new job. Under local vol, the steps follow from the
// error to come. If a budget sets that, they wait for the method.
func (j *Job) chooseWithSteps(ctx context.Context) error {
	open := *j
	if j.considerAxes(); j.inAxes() {
		if err := j.choose(ctx); !errors.Is(err, errAxesFail) || open.inAxes() {
			return err
		}
		*j = open // the choice was a poor one, and was not the caller's
	}
	if err := j.startSteps(); err != nil {
		return err
	}
	if err := j.choose(ctx); err != nil || !j.options.budgeted() {
		return err
	}
	return j.refineSteps()
}

// choose makes the choices that are still open, and builds the estimator.
func (j *Job) choose(ctx context.Context) error {
	if err := j.pairWithSolver(); err != nil {
		return err
	}
	piloted, err := j.pick(ctx)
	if err != nil {
		return err
	}
	if err := j.solve(ctx); err != nil {
		return err
	}
	return j.build(piloted)
}

// forgoSolve takes a method that needs no surface, if the job has none.
func (j *Job) forgoSolve() error {
	o := &j.options
	if o.Surface != nil || !j.needsSurface() && o.Solver == "" {
		return nil
	}
	o.Method, o.Solver, o.Rank = Plain, "", 0
	if j.needsSurface() {
		return refuse("the contract now needs a surface, and Reprice does not solve: use RepriceContext or Prepare")
	}
	return nil
}

// needsSurface reports whether the job's method uses a surface. Early exercise
// always does, for its policy.
func (j *Job) needsSurface() bool {
	m := j.options.Method
	return m == PDE || m == Ito || j.plan.Stoppable()
}

// solve gives the job a surface, if it needs one and has none.
func (j *Job) solve(ctx context.Context) (err error) {
	o := &j.options
	if o.Surface == nil && j.needsSurface() {
		options := pde.Options{Solver: cmp.Or(o.Solver, pde.Principal), Rank: o.Rank, Tol: j.goal().tol, Threads: o.Threads}
		if !j.inAxes() {
			options.Rank = cmp.Or(o.Rank, j.rankInTime())
		}
		if options.Solver != pde.Principal {
			options.Steps = o.Steps
		}
		o.Surface, err = pde.Solve(ctx, j.market, j.plan.Contract(), options)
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
	if piloted == nil || j.greeks != nil { // or else the pilot has looked already
		j.watchForRarity()
	}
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
		if !j.needsSurface() {
			model, err := j.newModel(steps, o.Sampler == Sobol)
			return plain{model, o.Method == Antithetic}, err
		}
		if j.inAxes() {
			return j.newResidual()
		}
		control, err := j.newControl(steps)
		if j.plan.Stoppable() {
			return bermudan{control, o.Method == Plain}, err
		}
		return controlled{control}, err
	case Geometric:
		model, err := j.newModel(steps, false)
		if err != nil {
			return nil, err
		}
		return j.newGeometric(model), nil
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

// newModel returns the job's model, if need be aligned with its principal frame.
func (j *Job) newModel(steps paths.ModelOptions, aligned bool) (*paths.Model, error) {
	model, err := j.builder.Model(j.market, j.plan, steps)
	if err != nil || !aligned {
		return model, err
	}
	if err := j.builder.Reserve(model, model.AlignedBytes()); err != nil {
		return nil, err
	}
	return model.Principal(), nil
}

// newControl lays the job's surface along a new model.
func (j *Job) newControl(steps paths.ModelOptions) (*surface.Control, error) {
	s := j.solution()
	steps.Anchors = s.Anchors
	model, err := j.builder.Model(j.market, j.plan, steps)
	if err != nil {
		return nil, err
	}
	if err := j.builder.Reserve(model, model.AlignedBytes()+model.ProjectedBytes(len(s.Stages))); err != nil {
		return nil, err
	}
	return s.ControlOf(j.builder.Context(), model)
}
