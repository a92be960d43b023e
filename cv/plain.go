package cv

import (
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// plain averages the discounted payoff, and if antithetic, its mean with that
// of the mirrored path.
type plain struct {
	model      *paths.Model
	antithetic bool
}

func (e plain) shape() shape { return shapeOf(e.model) }

func (e plain) at(plan *payoff.Plan) (estimator, bool) {
	model, ok := e.model.At(plan)
	return plain{model, e.antithetic}, ok
}

func (e plain) worker(arena *simd.Arena) worker {
	w := e.model.NewWalker(arena)
	return func(out []simd.Row, src *paths.Source) {
		w.Walk(src)
		out[priceChannel], out[plainChannel] = *w.Cash, *w.Cash
		if e.antithetic {
			src.Mirror()
			w.Walk(src)
			simd.Add(&out[priceChannel], &out[priceChannel], w.Cash)
			simd.Affine(&out[priceChannel], &out[priceChannel], 0.5, 0)
		}
	}
}
