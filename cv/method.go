package cv

import (
	"context"
	"errors"
	"fmt"

	"github.com/kolmo-mc/kolmo/paths"
)

// chooseWithSteps is choose for a new job. Under local vol, the steps follow from the
// error to come. If a budget sets that, they wait for the method.
func (j *Job) chooseWithSteps(ctx context.Context) error {
	open := *j
	if j.considerQuickSolver(); j.solverIsQuick() {
		if err := j.choose(ctx); !errors.Is(err, errAxesFail) || open.solverIsQuick() {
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
	if j.needsSurface() {
		return j.newControlled(steps)
	}
	switch o.Method {
	case Plain, Antithetic:
		model, err := j.newModel(steps, o.Sampler == Sobol)
		return plain{model, o.Method == Antithetic}, err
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
