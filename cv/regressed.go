package cv

import (
	"github.com/kolmo-mc/kolmo/cv/internal/hedge"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// regressed averages the discounted payoff less a hedge in closed form, whose weights a regression has found.
type regressed struct{ hedge.Control }

func newRegressed(d *draft, steps paths.ModelOptions) (estimator, error) {
	model, err := d.newModel(steps, d.options.Sampler == Sobol)
	if err != nil {
		return nil, err
	}
	e := regressed{hedge.New(d.market, model)}
	if old, ok := d.estimator.(regressed); ok && steps.Base != nil { // a bump keeps the weights
		e.Weights = old.Weights
		return e, nil
	}
	e.Weights, err = e.Fit(d.builder.Context())
	return e, err
}

func (e regressed) shape() shape { return shapeOf(e.Model) }

func (e regressed) at(plan *payoff.Plan) (estimator, bool) {
	var ok bool
	e.Model, ok = e.Model.At(plan)
	return e, ok
}

func (e regressed) worker(arena *simd.Arena) worker {
	w := e.NewWalker(arena)
	return func(out []simd.Row, src *paths.Source) {
		w.Walk(src)
		out[priceChannel], out[plainChannel] = *w.Price, *w.Cash
	}
}
