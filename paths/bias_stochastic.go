package paths

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
)

// A variance that comes near zero soon parts two walks of the same Brownian path, so their
// difference is noisy, and at the steps in use the noise hides the bias. It is therefore measured
// at longer steps, where it stands out, and scaled down in proportion to their length. That is
// right for a scheme of order one, and generous for one of order two.

// Stochastic reports whether any of the plan's assets has a random variance.
func Stochastic(m *market.Market, plan *payoff.Plan) bool {
	return slices.ContainsFunc(plan.Assets, func(a int) bool { return law.New(m, a, plan.Currency).Stochastic() != nil })
}

// LeastSteps returns the number of steps to start from, if they have a bias.
func LeastSteps(plan *payoff.Plan) int {
	const mostDates = 512
	return max(int(min(math.Ceil(12*plan.Horizon()), 64)), 8, min(len(plan.Dates), mostDates))
}

// MeasuredSteps returns the options of the model on which the bias of another is measured, and
// the share of that model's bias that is left in the other.
func MeasuredSteps(m *market.Market, plan *payoff.Plan, o ModelOptions) (longer ModelOptions, share float64) {
	const ratio = 32
	if !Stochastic(m, plan) {
		return o, 1
	}
	longer = o
	longer.Steps = max(o.Steps/ratio, min(o.Steps, LeastSteps(plan)))
	few, _ := newOutline(m, plan, longer)
	many, _ := newOutline(m, plan, o)
	return longer, float64(len(few.Steps)) / float64(len(many.Steps))
}

// BiasIsClear reports whether a measure of a bias on a model of [MeasuredSteps] may stop. It has found a
// change, with some noise, at the cost of so many plain paths. The price is to have the given standard
// error, or 0 if that is not known.
func (m *Model) BiasIsClear(change, noise, stderr, paths float64) bool {
	const roughPaths, mostAssetSteps = 1 << 17, 1.5e8
	return noise <= max(2*stderr, change/4) || stderr == 0 && paths >= roughPaths || paths*float64(len(m.Steps)*m.assets()) > mostAssetSteps
}
