package book

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/market"
)

// underlying leaves an asset's name as it is, so that Validate can tell where it belongs.
func (r *reader) underlying(n *node, m *market.Market) contract.Underlying {
	word := contract.Underlying(r.word(n, "underlying"))
	switch word {
	case "", contract.Basket, contract.WorstOf, contract.BestOf, contract.Geometric:
	default:
		if m != nil && m.Index(n.text) >= 0 {
			return contract.Underlying(n.text)
		}
	}
	return word
}

// basket reads a contract's assets, and their initial levels and weights. Where those are
// given by name, the names stand in for a missing list of assets.
func (r *reader) basket(c *contract.Contract, o object, m *market.Market) {
	c.Assets = oneOrEach(r, o.get("assets"), "assets", r.text)
	initial, weights := o.get("initial"), o.get("weights")
	for _, pair := range [][2]*node{{weights, initial}, {initial, weights}} {
		switch byName, other := pair[0], pair[1]; {
		case c.Assets != nil || byName == nil || byName.kind != mapping:
		case other != nil && other.kind == list:
			c.Assets = assetNames(m) // the order that the list is in
		default:
			for i := 0; i < len(byName.items); i += 2 {
				c.Assets = append(c.Assets, r.text(&byName.items[i], "assets"))
			}
		}
	}
	c.Initial, c.Weights = r.perAsset(initial, "initial", c.Assets), r.perAsset(weights, "weights", c.Assets)
}

func assetNames(m *market.Market) (names []string) {
	if m != nil {
		for _, a := range m.Assets {
			names = append(names, a.Name)
		}
	}
	return names
}

// perAsset reads a number for each of the assets: in their order, or by name.
func (r *reader) perAsset(n *node, name string, assets []string) []float64 {
	if n == nil || n.kind != mapping {
		return oneOrEach(r, n, name, r.level)
	}
	byName := named(r, n, name, r.level)
	values := make([]float64, len(assets))
	for i, asset := range assets {
		value, given := byName[asset]
		if values[i] = value; !given {
			r.failf(n, name, "has no value for %s", fault.Quote(asset))
			return nil
		}
	}
	for i := 0; i < len(n.items) && len(byName) > len(assets); i += 2 {
		if key := &n.items[i]; !slices.Contains(assets, strings.TrimSpace(key.text)) {
			r.failf(key, name, "%s is not among the contract's assets", key.describe())
			return nil
		}
	}
	return values
}

// atTheMoney returns c's underlying today or, if it has a strike date, on that date.
func (r *reader) atTheMoney(n *node, c *contract.Contract, m *market.Market) float64 {
	if m == nil {
		r.failf(n, "strike", "ATM needs a market")
		return 0
	}
	names := c.Assets
	if names == nil {
		names = assetNames(m)
	}
	d := len(names)
	if d == 0 || c.Initial != nil && len(c.Initial) != d || c.Weights != nil && len(c.Weights) != d {
		return 1 // Validate refuses it
	}
	extreme := c.Underlying == contract.WorstOf || c.Underlying == contract.BestOf
	sum, product, least, greatest := 0.0, 1.0, math.Inf(1), math.Inf(-1)
	for i, name := range names {
		s, w := performance(c, i, name, m), 1/float64(d)
		if c.Weights != nil {
			w = c.Weights[i]
		} else if extreme {
			w = 1
		}
		sum, product, least, greatest = sum+w*s, product*math.Pow(s, w), min(least, w*s), max(greatest, w*s)
	}
	switch c.Underlying {
	case contract.WorstOf:
		return least
	case contract.BestOf:
		return greatest
	case contract.Geometric:
		return product
	}
	return sum
}

// performance returns today's level of c's i-th asset over its initial one.
func performance(c *contract.Contract, i int, name string, m *market.Market) float64 {
	k := m.Index(name)
	if k < 0 || c.StrikeDate != nil {
		return 1
	}
	level := m.Assets[k].Spot
	if c.Convert {
		level *= unitPrice(m, m.Assets[k].Currency) / unitPrice(m, c.Currency)
	}
	if c.Initial != nil {
		level /= cmp.Or(c.Initial[i], 1)
	}
	return level
}

// unitPrice returns the price of one unit of a currency, in the market's own.
func unitPrice(m *market.Market, currency string) float64 {
	if c := m.Foreign(currency); c != nil && m.Index(c.FX) >= 0 {
		return m.Assets[m.Index(c.FX)].Spot
	}
	return 1
}
