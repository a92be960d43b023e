package payoff

import (
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// Paid returns the cash that a contract paid over some years before the valuation time, with no
// interest. A price holds what is due at its own valuation time, so the start of those years
// counts and their end does not. It fails if a fixing that matters is missing.
func Paid(m *market.Market, c *contract.Contract, years float64) (float64, error) {
	p, err := resolve(m, c, func(due float64) float64 {
		if due < -years-instant || due >= -instant {
			return 0
		}
		return 1
	})
	if err != nil {
		return 0, err
	}
	return p.before.Cash, nil
}
