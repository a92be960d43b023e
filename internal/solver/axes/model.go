package axes

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/marginal"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
)

// MaxAssets is the most assets that the solver takes.
const MaxAssets = 5

// mostNodes is the most nodes of the factors that a path may need.
const mostNodes = 256

// A model is a contract's assets in a market, or some of them. It is immutable.
type model struct {
	plan    *payoff.Plan
	product *payoff.Piecewise
	size    float64 // of the contract's payments
	// barrier is nil unless its dates can lie inside a step.
	barrier    *payoff.Barrier
	logBarrier float64

	// assets indexes the plan's, and the lists below are in the same order.
	assets      []int
	laws        []*marginal.Law
	logWeights  []float64
	correlation *mat.SymDense
	rules       *rules
}

// isUnbounded reports whether the last payment grows with the spots.
func (m *model) isUnbounded() bool {
	final := m.product.Pieces(len(m.plan.Dates) - 1)
	return !isZero(final[len(final)-1].Pay.Slope)
}

// newModel returns the model of some of the plan's assets, or with nil of all of them.
// Otherwise it says what the solver does not take.
func newModel(mk *market.Market, plan *payoff.Plan, assets []int) (*model, string) {
	if len(plan.Assets) > MaxAssets {
		return nil, fmt.Sprintf("more than %d assets", MaxAssets)
	}
	m := &model{plan: plan, product: plan.Piecewise(), assets: assets}
	if m.product == nil {
		return nil, "a payoff that reads more than one asset, or the worst or best of several, at each date"
	}
	if stops := len(plan.Dates) - m.bridgeable(); stops > [MaxAssets]int{4000, 1100, 400, 200, 200}[len(plan.Assets)-1] {
		return nil, fmt.Sprintf("%d dates that each need a step, on %d assets", stops, len(plan.Assets))
	}
	if m.size, m.barrier = plan.Size(), m.product.Barrier; m.barrier != nil {
		m.logBarrier = math.Log(m.barrier.Level)
	}
	for i := len(m.assets); assets == nil && i < len(plan.Assets); i++ {
		m.assets = append(m.assets, i)
	}
	m.correlation = mat.NewSymDense(len(m.assets), nil)
	for j, i := range m.assets {
		law := marginal.New(mk, plan.Assets[i], plan.Currency)
		if !law.Diffuses(m.horizon()) {
			return nil, "an asset with almost no vol at some time or spot"
		}
		m.laws, m.logWeights = append(m.laws, law), append(m.logWeights, math.Log(plan.Weights[i]))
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

// bridgeable counts the dates that may lie inside a step.
func (m *model) bridgeable() (n int) {
	for i := range m.plan.Dates {
		if m.product.Barrier != nil && m.plan.Dates[i].OnlyWatches() {
			n++
		}
	}
	return n
}

// horizon returns the time of the last date.
func (m *model) horizon() float64 { return m.plan.Dates[len(m.plan.Dates)-1].Time }

// logSpots returns those of a plan for the model's contract.
func (m *model) logSpots(plan *payoff.Plan) []float64 {
	logs := make([]float64, len(m.assets))
	for j, i := range m.assets {
		logs[j] = math.Log(plan.Spots[i])
	}
	return logs
}

// underlying returns U at the given log spots.
func (m *model) underlying(logs []float64) float64 {
	side, least := m.product.Side, math.Inf(1)
	for j, x := range logs {
		least = min(least, side*(x+m.logWeights[j]))
	}
	return math.Exp(side * least)
}

// exactLaws reports whether no asset needs a table.
func (m *model) exactLaws() bool {
	return !slices.ContainsFunc(m.laws, func(l *marginal.Law) bool { return !l.Exact() })
}
