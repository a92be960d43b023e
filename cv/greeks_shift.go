package cv

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/shift"
	"github.com/kolmo-mc/kolmo/market"
)

// A move returns a job's market and plan under a shift of size h. The moves define the Greeks.
type move func(h float64) (*market.Market, *payoff.Plan)

// along returns the move by one kind of shift, of the named assets.
func (req *request) along(kind shift.Kind, assets ...string) move {
	return func(h float64) (*market.Market, *payoff.Plan) {
		m, c, err := shift.Shift{Kind: kind, Assets: assets, Size: h, Sticky: req.options.Sticky}.Apply(req.market, req.plan.Contract())
		plan := req.plan
		switch {
		case err != nil:
		case kind == shift.Spot:
			plan = plan.At(m)
		case kind != shift.Vol && kind != shift.Correlation: // a plan holds neither
			plan, err = payoff.Resolve(m, c)
		}
		if err != nil { // bumps are small, and the contract has been resolved with the same past
			panic(err)
		}
		return m, plan
	}
}

// requotes reports whether a move of the spot of the plan's i-th asset changes its local vol.
func (req *request) requotes(i int) bool {
	return req.market.Assets[req.plan.Assets[i]].Vol.Follows(req.options.Sticky)
}

// A requoting holds one asset's estimators under bumps of its spot that change its local vol. Each
// has cost a fit. They outlive ticks, for as long as the bumps can stay the same share of the spot.
type requoting struct {
	share      float64
	estimators []scenario
}

// nearShare reports whether bumps of one share of the spot will do where another is wanted.
func nearShare(share, wanted float64) bool { return share > 0.7*wanted && share < 1.4*wanted }

// untilDividend returns the years to the next dividend of the contract's assets, or +Inf.
func (req *request) untilDividend() float64 {
	next := math.Inf(1)
	for _, a := range req.plan.Assets {
		for _, d := range req.market.Assets[a].DropsAfter(req.market.Date, 0) {
			next = min(next, d.Time.Years)
		}
	}
	return next
}

// allows reports whether the move by h leaves valid vols and correlations among
// the given assets and their exchange rates, which alone need to make sense.
func (mv move) allows(h float64, assets ...int) bool {
	m, plan := mv(h)
	part := m.Part(assets, plan.Currency)
	part.Fixings = nil
	return part.Validate() == nil
}
