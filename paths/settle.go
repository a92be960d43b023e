package paths

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// Settle returns the value of a plan and true if nothing random is left: the
// contract is over, or none of its assets has any vol.
func Settle(m *market.Market, plan *payoff.Plan) (float64, bool) {
	if plan.Over() {
		return plan.Start.Cash, true
	}
	horizon := plan.Horizon()
	if plan.Notional != 0 && slices.ContainsFunc(plan.Assets, func(a int) bool { return law.New(m, a, plan.Currency).Moves(horizon) }) {
		return 0, false
	}
	if plan.Continuous {
		plan = plan.WatchedOften()
	}
	arena := simd.NewArena()
	defer arena.Release()
	w := NewModel(m, plan, ModelOptions{}).NewWalker(arena)
	normals, best := arena.Rows(w.model.Width), math.Inf(-1) // for whoever has the choice
	if clear(normals); plan.Start.CanExercise {
		best = plan.Chooser * (plan.Start.Cash + plan.Start.Exercise)
	}
	for k, s := range w.model.Steps {
		if w.Step(k, normals); s.Date >= 0 && plan.Dates[s.Date].Exercise && !plan.Dates[s.Date].Last && w.May[0] != 0 {
			best = max(best, plan.Chooser*(w.Cash[0]+w.Exercise[0]))
		}
	}
	if best > plan.Chooser*w.Cash[0] {
		return plan.Chooser * best, true
	}
	return w.Cash[0], true
}
