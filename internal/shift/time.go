package shift

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/market"
)

// FirstDate returns the years to the first time, from now on, at which c reads a
// spot. It is negative if c has matured.
func FirstDate(m *market.Market, c *contract.Contract) float64 {
	first := c.Maturity.From(m.Date)
	for _, t := range c.Times() {
		if years := t.From(m.Date); years >= 0 {
			first = min(first, years)
		}
	}
	return first
}

// nearer returns c with each time that is still to come nearer by the given years,
// which may be negative. Today's dates and past ones stay where they are.
func nearer(m *market.Market, c *contract.Contract, years float64) *contract.Contract {
	return c.WithTimes(func(t contract.Time) contract.Time {
		if left := t.From(m.Date); left > day.Instant && !closed(m, c, t) {
			return contract.Time{Years: left - years}
		}
		return t
	})
}

// closed reports whether one of c's assets has had its close for a date. That must stay a date, by which its fixing is found.
func closed(m *market.Market, c *contract.Contract, t contract.Time) bool {
	for i, a := range m.Assets {
		if m.Closed(i, t.Date) && (c.Assets == nil || slices.Contains(c.Assets, a.Name)) {
			return true
		}
	}
	return false
}

// withDropsAfter returns m with its dividends nearer by the given years, which may be negative.
// Those that this takes into the past are gone, and the spots stay put.
func withDropsAfter(m *market.Market, years float64) *market.Market {
	if !slices.ContainsFunc(m.Assets, func(a market.Asset) bool { return len(a.Dividends) > 0 }) {
		return m
	}
	moved := *m
	moved.Assets = slices.Clone(m.Assets)
	for i := range moved.Assets {
		if a := &moved.Assets[i]; len(a.Dividends) > 0 {
			// A smile keeps its fit. A new one would jump as a dividend passed an expiry.
			a.Dividends, a.Vol = a.DropsAfter(m.Date, years), m.FittedVol(i)
		}
	}
	return &moved
}

// rollForward returns m and c as they will be in some years, if the spots stay put
// and rates, yields and vols follow their forwards.
func rollForward(m *market.Market, c *contract.Contract, years float64) (*market.Market, *contract.Contract, error) {
	switch first := FirstDate(m, c); {
	case years == 0:
		return m, c, nil
	case years < 0:
		return nil, nil, errors.New("forwards say nothing of the past")
	case years > first:
		return nil, nil, fmt.Errorf("it passes a date of the contract, %.6g years from now", first)
	}
	maturity := c.Maturity.From(m.Date)
	later := *withDropsAfter(m, years).WithRates(func(c market.Curve) market.Curve { return c.Forward(years, maturity) })
	later.Date = after(m.Date, years)
	later.Assets = slices.Clone(later.Assets)
	for i, a := range m.Assets {
		later.Assets[i].Dividend, later.Assets[i].Vol = a.Dividend.Forward(years, maturity), m.FittedVol(i).Forward(years, maturity)
	}
	// What is to come is counted in years, so that rounding cannot put a first
	// date in the past. What is past is a date, by which its fixing is found.
	return &later, c.WithTimes(func(t contract.Time) contract.Time {
		if left := t.From(m.Date); left >= 0 && !closed(m, c, t) {
			return contract.Time{Years: left - years}
		}
		if t.Date.IsZero() {
			t.Years -= years
		}
		return t
	}), nil
}
