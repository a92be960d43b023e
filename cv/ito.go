package cv

import (
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/imex"
	"github.com/kolmo-mc/kolmo/paths"
)

// ito averages the discounted payoff less the gains of a delta hedge that is
// taken from an imex surface and adjusted at each step.
type ito struct {
	hedge *imex.Hedge
}

func (e ito) shape() shape          { return shapeOf(e.hedge.Model) }
func (e ito) surfacePrice() float64 { return e.hedge.Price() }

func (e ito) at(plan *payoff.Plan) (estimator, bool) { return ito{e.hedge.At(plan)}, true }

func (e ito) worker(arena *simd.Arena) worker {
	model := e.hedge.Model
	w, gains := model.NewWalker(arena), e.hedge.NewGains(arena)
	return func(out []simd.Row, src *paths.Source) {
		for k := range model.Steps {
			w.Step(k, src.Next())
			gains.Step(k, w)
		}
		simd.Sub(&out[priceChannel], w.Cash, gains.Sum)
		out[plainChannel] = *w.Cash
	}
}
