package cv

import (
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
)

// A request is what is to be priced, and how. Its methods choose nothing: they say what suits it,
// what things would cost, and how its market can be bumped.
type request struct {
	market  *market.Market
	plan    *payoff.Plan
	options Options
}

func (req *request) resolve(c *contract.Contract) (err error) {
	if err = c.Validate(req.market); err == nil {
		req.plan, err = payoff.Resolve(req.market, c)
	}
	if err == nil && req.options.Surface != nil {
		err = req.options.surface().Suits(req.plan)
	}
	if err != nil {
		return fault.Input(err)
	}
	return nil
}

// onlySpotsDiffer reports whether m differs from the job's market in nothing that
// the contract reads but valid spots. Shared slices compare at once.
func (req *request) onlySpotsDiffer(m *market.Market) bool {
	harmless := market.SpotsChanged
	if !req.plan.Dated {
		harmless |= market.DateChanged
	}
	return m.Diff(req.market, req.plan.Assets...)&^harmless == 0 && law.SameProxies(m, req.market) &&
		!slices.ContainsFunc(req.plan.Assets, func(a int) bool { return !(m.Assets[a].Spot > 0 && m.Assets[a].Spot < 1e300) })
}
