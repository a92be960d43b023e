package market

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

// A Market is a snapshot of everything that a price depends on. Treat it as
// immutable once it is in use: pricers share it between goroutines, and the
// With methods return copies that share whatever did not change.
type Market struct {
	// Date is the valuation time. It matters only where a contract, a curve or a
	// grid has dates. Move it with [Market.At].
	Date time.Time
	// Rate is the continuously compounded interest rate.
	Rate   Curve
	Assets []Asset
	// Correlation is that of the driving Brownian motions, in the order of
	// Assets. It may be nil if there is one asset.
	Correlation [][]float64
	Fixings     []Fixing

	// Currency is that of Rate, and of any asset or contract that names none. It may be "".
	Currency string `json:",omitempty"`
	// Currencies lists the others.
	Currencies []Currency `json:",omitempty"`
	// Funding holds spreads by name, which a contract may add to the rate in discounting.
	Funding map[string]Curve `json:",omitempty"`
}

// An Asset is one underlying of a market.
type Asset struct {
	Name string
	Spot float64
	Vol  Vol
	// Dividend is a continuous yield.
	Dividend Curve
	// Dividends lists the spot's drops, in order. They add to the yield.
	Dividends []Drop `json:",omitempty"`
	// Currency is the one that it is quoted in; "" means the market's.
	Currency string `json:",omitempty"`
	// Close, if set, is when it fixes each day. From then on, that day's date reads its fixing.
	Close *Close `json:",omitempty"`
}

// Index returns the position of the named asset in m.Assets, or -1.
func (m *Market) Index(name string) int {
	for i := range m.Assets {
		if m.Assets[i].Name == name {
			return i
		}
	}
	return -1
}

// Spots returns a new map of the assets' spots, by name.
func (m *Market) Spots() map[string]float64 {
	spots := make(map[string]float64, len(m.Assets))
	for _, a := range m.Assets {
		spots[a.Name] = a.Spot
	}
	return spots
}

// WithSpots returns m with the named assets at new spots.
func (m *Market) WithSpots(spots map[string]float64) (*Market, error) {
	moved := *m
	moved.Assets = slices.Clone(m.Assets)
	for _, name := range slices.Sorted(maps.Keys(spots)) {
		i, spot := m.Index(name), spots[name]
		if i < 0 {
			return nil, fmt.Errorf("spot of %q: the market has no such asset", name)
		}
		if !(spot > 0) || math.IsInf(spot, 0) {
			return nil, fmt.Errorf("spot of %q: %v is not a positive number", name, spot)
		}
		moved.Assets[i].Spot = spot
	}
	return &moved, nil
}
