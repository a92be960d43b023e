package risk

import (
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/totals"
	"github.com/kolmo-mc/kolmo/market"
)

// planOf checks a contract, and resolves it in a market that is valid.
func planOf(m *market.Market, c *contract.Contract) (*payoff.Plan, error) {
	if err := c.Validate(m); err != nil {
		return nil, err
	}
	return payoff.Resolve(m, c)
}

// withStopRule gives o that of [Totals], if it has none.
func withStopRule(o cv.Options, plan *payoff.Plan) cv.Options {
	return totals.WithStopRule(o, totals.UsualTol*plan.Size())
}
