package cv

import (
	"context"
	"errors"
	"fmt"

	"github.com/kolmo-mc/kolmo/paths"
)

// chooseWithSteps is choose for a new job. Under local vol, the steps follow from the
// error to come. If a budget sets that, they wait for the method.
func (d *draft) chooseWithSteps(ctx context.Context) error {
	open := *d
	if d.considerQuickSolver(); d.solverChoosesSteps() {
		if err := d.choose(ctx); !errors.Is(err, errAxesFail) || open.solverIsQuick() {
			return err
		}
		*d = open // the choice was a poor one, and was not the caller's
	}
	if d.solverIsQuick() { // its solution measures the steps
		if _, err := d.pickAndSolve(ctx); err != nil {
			return err
		}
	}
	if err := d.startSteps(); err != nil {
		return err
	}
	if err := d.choose(ctx); err != nil || !d.budgetSetsSteps() {
		return err
	}
	return d.refineSteps()
}

// choose makes the choices that are still open, and builds the estimator.
func (d *draft) choose(ctx context.Context) error {
	piloted, err := d.pickAndSolve(ctx)
	if err != nil {
		return err
	}
	return d.build(piloted)
}

// pickAndSolve makes those choices. If there were pilots, it returns the winner's estimator.
func (d *draft) pickAndSolve(ctx context.Context) (estimator, error) {
	if err := d.pairWithSolver(); err != nil {
		return nil, err
	}
	piloted, err := d.pick(ctx)
	if err != nil {
		return nil, err
	}
	return piloted, d.solve(ctx)
}

// build prepares the estimator and the sampler that the job's options name. A
// pilot may have built the estimator already.
func (d *draft) build(piloted estimator) (err error) {
	if piloted != nil {
		d.estimator = piloted
	} else if d.estimator, err = d.newEstimator(paths.ModelOptions{Steps: d.options.Steps}); err != nil {
		return err
	}
	if d.greeks, err = d.newGreeks(); err != nil {
		return err
	}
	d.shape = d.sampled().shape()
	d.sampler = d.newSampler()
	if piloted == nil || d.greeks != nil { // or else the pilot has looked already
		d.watchForRarity()
	}
	return nil
}

func (d *draft) newSampler() *paths.Sampler {
	if d.options.Sampler == Sobol && paths.Stochastic(d.market, d.plan) {
		return paths.NewCoarseSobol(d.options.Seed, d.shape.width, d.shape.times, d.scrambles())
	}
	if d.options.Sampler == Sobol {
		return paths.NewSobol(d.options.Seed, d.shape.width, d.shape.times, d.scrambles())
	}
	return paths.NewPseudo(d.options.Seed, d.shape.width)
}

func (d *draft) newEstimator(steps paths.ModelOptions) (estimator, error) {
	o := d.options
	if d.needsSurface() {
		return d.newControlled(steps)
	}
	switch o.Method {
	case Plain, Antithetic:
		model, err := d.newModel(steps, o.Sampler == Sobol)
		return plain{model, o.Method == Antithetic}, err
	case Geometric:
		return newGeometric(d, steps)
	case Hedge:
		return newRegressed(d, steps)
	case ConditionalPDE:
		return newFitted(d)
	case Conditional:
		return newConditioned(d)
	default:
		return nil, fmt.Errorf("method %s has no estimator", o.Method)
	}
}

// newModel returns the job's model, if need be aligned with its principal frame.
func (d *draft) newModel(steps paths.ModelOptions, aligned bool) (*paths.Model, error) {
	model, err := d.builder.Model(d.market, d.plan, steps)
	if err != nil || !aligned {
		return model, err
	}
	if err := d.builder.Reserve(model, model.AlignedBytes()); err != nil {
		return nil, err
	}
	return model.Principal(), nil
}
