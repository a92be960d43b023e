package cv

import (
	"cmp"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/paths"
	"github.com/kolmo-mc/kolmo/pde"
)

// ito averages the discounted payoff less the gains of a delta hedge that is
// taken from an imex surface and adjusted at each step.
type ito struct {
	hedge *surface.Hedge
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

// pairWithSolver holds method Ito and solver IMEX together: each implies the
// other, and neither works with anything else.
func (j *Job) pairWithSolver() error {
	o := &j.options
	solver := o.Solver
	if o.Surface != nil {
		solver = o.Surface.Report().Solver
	}
	switch {
	case o.Method == Ito && solver != "" && solver != pde.IMEX:
		return refuse("method %s needs a surface from solver %s, not %s: solve with that, or use method %s", Ito, pde.IMEX, solver, PDE)
	case o.Method == Ito, solver == pde.IMEX && cmp.Or(o.Method, Auto) == Auto:
		o.Method, o.Solver = Ito, pde.IMEX
	case solver == pde.IMEX && j.needsSurface():
		return refuse("method %s needs a surface from solver %s, not %s: solve with that, or use method %s", o.Method, pde.Principal, solver, Ito)
	}
	return nil
}
