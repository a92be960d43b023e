package cv

import (
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/principal"
	"github.com/kolmo-mc/kolmo/paths"
)

// controlled averages the discounted payoff less the surface's stochastic integral.
type controlled struct {
	control *principal.Control
}

func (e controlled) shape() shape          { return shapeOf(e.control.Model) }
func (e controlled) surfacePrice() float64 { return e.control.Price() }

func (e controlled) at(plan *payoff.Plan) (estimator, bool) {
	control, ok := e.control.At(plan)
	return controlled{control}, ok
}

func (e controlled) worker(arena *simd.Arena) worker {
	model := e.control.Model
	w, integral := model.NewWalker(arena), e.control.NewIntegral(arena)
	return func(out []simd.Row, src *paths.Source) {
		for k := range model.Steps {
			normals := src.Next()
			w.Step(k, normals)
			integral.Step(k, normals, w)
		}
		simd.Sub(&out[priceChannel], w.Cash, integral.Sum)
		out[plainChannel] = *w.Cash
	}
}

// newControl lays the job's surface along a new model.
func newControl(j *draft, s *principal.Solution, steps paths.ModelOptions) (*principal.Control, error) {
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
