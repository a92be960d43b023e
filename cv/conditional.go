package cv

import (
	"github.com/kolmo-mc/kolmo/cv/internal/conditional"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// conditioned integrates the first axis in closed form.
type conditioned struct{ *conditional.Estimator }

func newConditioned(j *draft) (conditioned, error) {
	model, err := j.newModel(paths.ModelOptions{}, false)
	if err != nil {
		return conditioned{}, err
	}
	e := conditioned{conditional.New(model)}
	if e.Estimator == nil {
		return e, j.unsuited("these vols and correlations, since no factor moves all of the underlying's parts one way")
	}
	return e, nil
}

func (e conditioned) shape() shape {
	return shape{width: e.Factor().RawMatrix().Cols, times: []float64{1}, steps: e.Steps(), channels: upperChannel, plainIsExtra: true, factor: e.Factor()}
}

func (e conditioned) at(plan *payoff.Plan) (estimator, bool) { return conditioned{e.At(plan)}, true }

func (e conditioned) worker(arena *simd.Arena) worker { return inOneStep(e.Sampler(arena)) }

func inOneStep(sample func(out, normals []simd.Row)) worker {
	return func(out []simd.Row, src *paths.Source) { sample(out, src.Next()) }
}

// fitted is conditioned, less a separated function that is fitted to what that leaves.
type fitted struct {
	conditioned
	remainder *conditional.Remainder
}

// newFitted keeps the job's remainder from an earlier market, if it can.
func newFitted(j *draft) (estimator, error) {
	e, err := newConditioned(j)
	if err != nil {
		return nil, err
	}
	if old, ok := j.estimator.(fitted); ok && old.remainder.Fits(e.Estimator) {
		return fitted{e, old.remainder}, nil
	}
	r, err := e.Fit(j.builder.Context(), j.options.Rank)
	return fitted{e, r}, err
}

func (e fitted) surfacePrice() float64 { return e.remainder.Price(e.Estimator) }

func (e fitted) at(plan *payoff.Plan) (estimator, bool) {
	return fitted{conditioned{e.At(plan)}, e.remainder}, true
}

func (e fitted) worker(arena *simd.Arena) worker {
	return inOneStep(e.remainder.Sampler(e.Estimator, arena))
}

// geometric takes the option on the geometric mean as its control.
type geometric struct{ conditional.Geometric }

func newGeometric(j *draft, steps paths.ModelOptions) (estimator, error) {
	model, err := j.newModel(steps, j.options.Sampler == Sobol)
	if err != nil {
		return nil, err
	}
	var earlier *conditional.Geometric
	if old, ok := j.estimator.(geometric); ok {
		earlier = &old.Geometric
	}
	return geometric{conditional.NewGeometric(model, earlier)}, nil
}

func (e geometric) shape() shape                           { return shapeOf(e.Model()) }
func (e geometric) at(plan *payoff.Plan) (estimator, bool) { return geometric{e.At(plan)}, true }
func (e geometric) worker(arena *simd.Arena) worker        { return e.Worker(arena) }
