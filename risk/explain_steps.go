package risk

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/totals"
	"github.com/kolmo-mc/kolmo/market"
)

// The steps from the old book to the new, in order. Each keeps what those before it have changed.
const (
	atStart = iota
	afterTime
	afterSpots
	afterVols
	afterRates
	afterDividends
	afterCorrelation
	afterTrades
	stepCount
)

// A step is one contract in one market, on the way from the old book to the new. It has no
// contract before a trade is entered, or after it is removed.
type step struct {
	market   *market.Market
	contract *contract.Contract
}

func (s step) plan() (*payoff.Plan, error) { return planOf(s.market, s.contract) }

// A route is the way that one trade takes from the old book to the new.
type route struct {
	steps [stepCount]step
	// cash is what one contract paid meanwhile, and cashAtOldSpots what it would have paid had no spot moved.
	cash, cashAtOldSpots float64
	// guess tells of what had to be assumed.
	guess string
}

// newRoute returns the route of a trade, from its old terms to its new ones. Either may be nil.
func (e *explainer) newRoute(before, after *contract.Contract) (*route, error) {
	r := new(route)
	if after != nil {
		r.steps[afterTrades] = narrowed(e.to.Market, after)
		if _, err := r.steps[afterTrades].plan(); err != nil {
			return nil, fmt.Errorf("in the new book: %w", err)
		}
	}
	if before == nil {
		return r, nil
	}
	start := narrowed(e.from.Market, before)
	if _, err := start.plan(); err != nil {
		return nil, fmt.Errorf("in the old book: %w", err)
	}
	r.steps[atStart] = start
	if err := e.passTime(r); err != nil {
		return nil, err
	}
	moves := []func(m, to *market.Market){takeVols, takeRates, takeDividends, takeCorrelation}
	for i, move := range moves {
		next := r.steps[afterSpots+i]
		next.market = withOwnAssets(next.market)
		move(next.market, e.to.Market)
		r.steps[afterVols+i] = next
	}
	// The new correlations may not go with the old ones of an asset that has gone.
	if r.steps[afterCorrelation].market.Validate() != nil {
		r.steps[afterCorrelation] = r.steps[afterDividends]
	}
	return r, nil
}

// narrowed returns one of c, with its assets named, in the part of m that it reads. So the
// other assets may come and go.
func narrowed(m *market.Market, c *contract.Contract) step {
	named := *c.Unit()
	for i := 0; c.Assets == nil && i < len(m.Assets); i++ {
		named.Assets = append(named.Assets, m.Assets[i].Name)
	}
	part := totals.PartFor(m, &named)
	part.Fixings = fixingsOf(part, m.Fixings)
	return step{part, &named}
}

// fixingsOf returns those of the fixings that are of m's assets.
func fixingsOf(m *market.Market, fixings []market.Fixing) (own []market.Fixing) {
	for _, f := range fixings {
		spots := map[string]float64{}
		for _, a := range m.Assets {
			if spot, ok := f.Spots[a.Name]; ok {
				spots[a.Name] = spot
			}
		}
		if len(spots) > 0 {
			own = append(own, market.Fixing{Time: f.Time, Spots: spots})
		}
	}
	return own
}

// withOwnAssets returns a copy of m whose assets can be changed.
func withOwnAssets(m *market.Market) *market.Market {
	own := *m
	own.Assets = slices.Clone(m.Assets)
	return &own
}

// eachAsset calls take for each of m's assets that the other market has too. An asset that has
// gone from the new book so keeps its old numbers.
func eachAsset(m, to *market.Market, take func(a *market.Asset, now market.Asset)) {
	for i := range m.Assets {
		if j := to.Index(m.Assets[i].Name); j >= 0 {
			take(&m.Assets[i], to.Assets[j])
		}
	}
}

// takeSpots also takes whatever of an asset has no step of its own. A smile follows the spot as the rule says.
func takeSpots(m, to *market.Market, sticky market.Sticky) {
	eachAsset(m, to, func(a *market.Asset, now market.Asset) {
		now.Vol = a.Vol.Following(now.Spot/a.Spot, sticky)
		now.Dividend, now.Dividends, now.Currency = a.Dividend, a.Dividends, a.Currency
		*a = now
	})
}

func takeVols(m, to *market.Market) {
	eachAsset(m, to, func(a *market.Asset, now market.Asset) { a.Vol = now.Vol })
}

func takeDividends(m, to *market.Market) {
	eachAsset(m, to, func(a *market.Asset, now market.Asset) { a.Dividend, a.Dividends = now.Dividend, now.Dividends })
}

// takeRates takes those of every currency, and the funding spreads.
func takeRates(m, to *market.Market) {
	m.Rate, m.Currencies, m.Funding = to.Rate, slices.Clone(m.Currencies), maps.Clone(m.Funding)
	for i, c := range m.Currencies {
		m.Currencies[i].Rate = cmp.Or(to.Foreign(c.Name), &c).Rate
	}
	for name := range m.Funding {
		if spread, ok := to.Funding[name]; ok {
			m.Funding[name] = spread
		}
	}
}

func takeCorrelation(m, to *market.Market) {
	m.Correlation = slices.Clone(m.Correlation)
	for a := range m.Correlation {
		m.Correlation[a] = slices.Clone(m.Correlation[a])
		for b := range m.Correlation {
			if i, j := to.Index(m.Assets[a].Name), to.Index(m.Assets[b].Name); i >= 0 && j >= 0 && i != j {
				m.Correlation[a][b] = to.Correlation[i][j]
			}
		}
	}
}
