package cv

import (
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/variance"
	"github.com/kolmo-mc/kolmo/paths"
)

// hedged averages the discounted payoff less the hedge from a solution in the underlying and its variance.
type hedged struct {
	control *variance.Control
	// uncontrolled takes only the policy from the solution, as the plain method asks.
	uncontrolled bool
}

func (e hedged) shape() shape          { return shapeOf(e.control.Model) }
func (e hedged) surfacePrice() float64 { return e.control.Price() }

func (e hedged) at(plan *payoff.Plan) (estimator, bool) {
	var ok bool
	e.control, ok = e.control.At(plan)
	return e, ok
}

func (e hedged) worker(arena *simd.Arena) worker {
	w := e.control.NewWalker(arena)
	policy := w.Price
	if e.uncontrolled {
		policy = w.Paid
	}
	return func(out []simd.Row, src *paths.Source) {
		w.Walk(src)
		setChannels(out, e.control.Model.Plan.Chooser, policy, w.Paid, w.Dual)
	}
}
