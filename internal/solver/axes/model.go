package axes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/marginal"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// MaxAssets is the most assets that the solver takes.
const MaxAssets = 5

// mostSummed is the most in a sum, whose kink is stored on a full grid.
const mostSummed = 3

// mostNodes is the most nodes of the factors that a path may need.
const mostNodes = 256

// A model is a contract's assets in a market, or some of them. It is immutable.
type model struct {
	plan    *payoff.Plan
	product *payoff.Piecewise
	size    float64 // of the contract's payments
	// barrier is nil unless its dates can lie inside a step.
	barrier *payoff.Barrier

	// assets indexes the plan's, and the lists below are in the same order. A product of spots
	// counts as one asset.
	assets              []int
	laws                []*marginal.Law
	weights, logWeights []float64
	correlation         *mat.SymDense
	rules               *rules
	// pattern, if not nil, is a solution in a market nearby, whose axes a solve is to take.
	pattern *Solution
}

// isUnbounded reports whether the last payment grows with the spots.
func (m *model) isUnbounded() bool {
	if m.product.Summed {
		return m.product.Grows
	}
	final := m.product.Pieces(len(m.plan.Dates)-1, m.plan.Horizon())
	return !isZero(final[len(final)-1].Pay.Slope)
}

// newModel returns the model of some of the plan's assets, or with nil of all of them.
// Otherwise it says what the solver does not take.
func newModel(mk *market.Market, plan *payoff.Plan, assets []int) (*model, string) {
	d := len(plan.Assets)
	if plan.Reduction == payoff.Product {
		d = 1
	}
	if d > MaxAssets {
		return nil, fmt.Sprintf("more than %d assets", MaxAssets)
	}
	m := &model{plan: plan, product: plan.Piecewise(), assets: assets}
	switch {
	case plan.StartsForward():
		return nil, "a strike date whose fixing is not yet in the market"
	case m.product == nil:
		return nil, "a basket, an average, a formula, or events that need more state or levels than it has"
	}
	if m.product.Summed && d > mostSummed {
		return nil, fmt.Sprintf("a sum of more than %d assets", mostSummed)
	}
	if stops := len(plan.Dates) - m.bridgeable(); stops > [MaxAssets]int{4000, 1100, 400, 200, 200}[d-1] {
		return nil, fmt.Sprintf("%d dates that each need a step, on %d assets", stops, d)
	}
	m.size, m.barrier = plan.Size(), m.product.Barrier
	for i := len(m.assets); assets == nil && i < d; i++ {
		m.assets = append(m.assets, i)
	}
	if misfit := m.setLaws(mk); misfit != "" {
		return nil, misfit
	}
	m.correlation = mat.NewSymDense(len(m.assets), nil)
	for j, i := range m.assets {
		m.correlation.SetSym(j, j, 1)
		for k, other := range m.assets[:j] {
			m.correlation.SetSym(j, k, mk.Correlation[plan.Assets[i]][plan.Assets[other]])
		}
	}
	if m.rules = rulesFor(m.correlation); m.rules == nil {
		return nil, "correlations that are close to singular, or need more than three strong factors"
	}
	return m, ""
}

// setLaws sets the laws and the weights, or says what the solver does not take.
func (m *model) setLaws(mk *market.Market) (misfit string) {
	if paths.Stochastic(mk, m.plan) {
		return "stochastic vol"
	}
	if plan := m.plan; m.multiplies() {
		product, ok := law.Product(mk, plan.Assets, plan.Weights, plan.Currency, m.plan.Horizon())
		if !ok {
			return "a product of spots that have a local vol or discrete dividends"
		}
		m.laws, m.weights = []*marginal.Law{marginal.Gaussian(product)}, []float64{plan.Scale}
	} else {
		for _, i := range m.assets {
			m.laws = append(m.laws, marginal.New(mk, plan.Assets[i], plan.Currency))
			m.weights = append(m.weights, plan.Weights[i]*plan.Scale)
		}
	}
	for _, w := range m.weights {
		m.logWeights = append(m.logWeights, math.Log(math.Abs(w)))
	}
	if slices.ContainsFunc(m.laws, func(l *marginal.Law) bool { return !l.Diffuses(m.plan.Horizon()) }) {
		return "an asset with almost no vol at some time or spot"
	}
	return ""
}

// multiplies reports whether U is a product of powers of spots, other than one spot itself.
func (m *model) multiplies() bool {
	return m.plan.Reduction == payoff.Product && !slices.Equal(m.plan.Weights, []float64{1})
}

// bridgeable counts the dates that may lie inside a step.
func (m *model) bridgeable() (n int) {
	for i := range m.plan.Dates {
		if m.product.Barrier != nil && m.plan.Dates[i].OnlyWatches() {
			n++
		}
	}
	return n
}

// logSpots returns those of a plan for the model's contract.
func (m *model) logSpots(plan *payoff.Plan) []float64 {
	logs := make([]float64, len(m.assets))
	if m.multiplies() {
		for i, spot := range plan.Spots {
			logs[0] += plan.Weights[i] * math.Log(spot)
		}
		return logs
	}
	for j, i := range m.assets {
		logs[j] = math.Log(plan.Spots[i])
	}
	return logs
}

// underlying returns U at the given log spots.
func (m *model) underlying(logs []float64) float64 {
	u := m.noUnderlying()
	for j, x := range logs {
		u = m.combine(u, j, math.Exp(x))
	}
	return u
}

// combine returns U with one more asset's spot, and noUnderlying what it is with none.
func (m *model) combine(u float64, j int, spot float64) float64 {
	switch {
	case m.product.Summed:
		return u + m.weights[j]*spot
	case m.product.Side > 0:
		return min(u, m.weights[j]*spot)
	}
	return max(u, m.weights[j]*spot)
}

func (m *model) noUnderlying() float64 {
	if m.product.Summed || m.product.Side < 0 {
		return 0
	}
	return math.Inf(1)
}

// exactLaws reports whether no asset needs a table.
func (m *model) exactLaws() bool {
	return !slices.ContainsFunc(m.laws, func(l *marginal.Law) bool { return !l.Exact() })
}
