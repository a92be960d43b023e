package market

import (
	"maps"
	"slices"
)

// A Currency is one other than the market's own.
type Currency struct {
	Name string
	// Rate is its continuously compounded interest rate.
	Rate Curve
	// FX names the asset whose spot is the price of one unit in the market's currency. Its
	// yield is Rate.
	FX string
}

// RateIn returns the interest rate of a currency that the market has. "" means its own.
func (m *Market) RateIn(currency string) Curve {
	if c := m.Foreign(currency); c != nil {
		return c.Rate
	}
	return m.Rate
}

// Foreign returns the named one of m.Currencies, or nil.
func (m *Market) Foreign(currency string) *Currency {
	for i := range m.Currencies {
		if m.Currencies[i].Name == currency {
			return &m.Currencies[i]
		}
	}
	return nil
}

// FX returns the position in m.Assets of a currency's exchange rate. It is -1 for the
// market's own currency.
func (m *Market) FX(currency string) int {
	if c := m.Foreign(currency); c != nil {
		return m.Index(c.FX)
	}
	return -1
}

// PricedBy returns the currency whose exchange rate is the asset at a position, or nil.
func (m *Market) PricedBy(asset int) *Currency {
	for i := range m.Currencies {
		if m.Currencies[i].FX == m.Assets[asset].Name {
			return &m.Currencies[i]
		}
	}
	return nil
}

// WithRates returns m with each curve of interest changed: its own rate, those of its other
// currencies, and its funding spreads.
func (m *Market) WithRates(change func(Curve) Curve) *Market {
	moved := *m
	moved.Rate, moved.Currencies, moved.Funding = change(m.Rate), slices.Clone(m.Currencies), maps.Clone(m.Funding)
	for i, c := range m.Currencies {
		moved.Currencies[i].Rate = change(c.Rate)
	}
	for name, spread := range m.Funding {
		moved.Funding[name] = change(spread)
	}
	return &moved
}

// rates yields each curve that [Market.WithRates] changes.
func (m *Market) rates(yield func(Curve) bool) {
	more := yield(m.Rate)
	for _, c := range m.Currencies {
		more = more && yield(c.Rate)
	}
	for _, spread := range m.Funding {
		more = more && yield(spread)
	}
}
