package payoff

import (
	"slices"

	"github.com/kolmo-mc/kolmo/market"
)

// touchedInThePast reports whether one of the fixings that the market has touches the barrier.
// It then does not matter whether a missing one touched it first, unless that paid a rebate.
func (p *Plan) touchedInThePast(m *market.Market, dates []Date) bool {
	b := p.terms.Barrier
	if b == nil || p.script != nil || b.Rebate != 0 && !knocksIn(b) {
		return false
	}
	return slices.ContainsFunc(dates, func(d Date) bool {
		if !d.Watch || d.Time >= -instant {
			return false
		}
		spots, err := p.fixings(m, d.when)
		return err == nil && p.advance(p.before, &Date{Watch: true}, spots).State[Fresh] == 0
	})
}
