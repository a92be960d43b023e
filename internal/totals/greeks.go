package totals

import (
	"math"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/market"
)

// An Exchange takes a contract's currency to the market's.
type Exchange struct {
	// Asset names the exchange rate, and is "" for the market's own currency.
	Asset string
	Rate  float64
}

// ExchangeOf returns what takes c's price to the currency of m.
func ExchangeOf(m *market.Market, c *contract.Contract) Exchange {
	if fx := m.FX(c.Currency); fx >= 0 {
		return Exchange{m.Assets[fx].Name, m.Assets[fx].Spot}
	}
	return Exchange{Rate: 1}
}

func newGreeks() *estimate.Greeks {
	type byAsset = map[string]estimate.Greek
	return &estimate.Greeks{Delta: byAsset{}, Gamma: byAsset{}, Vega: byAsset{}}
}

// addGreek returns a plus k times b.
func addGreek(a, b estimate.Greek, k float64, rule errorRule) estimate.Greek {
	return estimate.Greek{Value: a.Value + k*b.Value, StdErr: rule(a.StdErr, math.Abs(k)*b.StdErr)}
}

// addGreeks adds k times g to sum.
func addGreeks(sum, g *estimate.Greeks, k float64, rule errorRule) {
	byAsset := func(sum, g map[string]estimate.Greek) {
		for name, greek := range g {
			sum[name] = addGreek(sum[name], greek, k, rule)
		}
	}
	single := func(sum, g *estimate.Greek) *estimate.Greek {
		if g == nil {
			return sum
		} else if sum == nil {
			sum = new(estimate.Greek)
		}
		return new(addGreek(*sum, *g, k, rule))
	}
	byAsset(sum.Delta, g.Delta)
	byAsset(sum.Gamma, g.Gamma)
	byAsset(sum.Vega, g.Vega)
	sum.Theta, sum.Rho, sum.Correlation = single(sum.Theta, g.Theta), single(sum.Rho, g.Rho), single(sum.Correlation, g.Correlation)
}

// convert returns the Greeks of X·P from those of a price P, where X is the exchange rate.
func (x Exchange) convert(g *estimate.Greeks, price amount) *estimate.Greeks {
	if g == nil || x.Asset == "" {
		return g
	}
	converted := newGreeks()
	addGreeks(converted, g, x.Rate, worstCase)
	converted.Delta[x.Asset] = addGreek(converted.Delta[x.Asset], estimate.Greek{Value: price.Value, StdErr: price.StdErr}, 1, worstCase)
	converted.Gamma[x.Asset] = addGreek(converted.Gamma[x.Asset], g.Delta[x.Asset], 2, worstCase)
	return converted
}

// inCash returns Greeks in money, as [estimate.Total] defines them.
func inCash(g *estimate.Greeks, spots map[string]float64) *estimate.Greeks {
	const point, day = 0.01, 1.0 / 365
	if g == nil {
		return nil
	}
	times := func(g estimate.Greek, k float64) estimate.Greek { return addGreek(estimate.Greek{}, g, k, worstCase) }
	cash := newGreeks()
	addGreeks(cash, g, point, worstCase)
	for name, delta := range g.Delta {
		cash.Delta[name] = times(delta, spots[name])
	}
	for name, gamma := range g.Gamma {
		cash.Gamma[name] = times(gamma, point*spots[name]*spots[name])
	}
	if g.Theta != nil {
		cash.Theta = new(times(*g.Theta, day))
	}
	return cash
}
