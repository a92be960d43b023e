package market

import (
	"reflect"
	"slices"
)

// Changes is a set of the parts in which two markets differ.
type Changes uint

// The parts of a market.
const (
	DateChanged Changes = 1 << iota
	SpotsChanged
	VolsChanged
	RatesChanged
	DividendsChanged
	CorrelationChanged
	FixingsChanged
	// OtherChanged is any difference that has no name above, such as the number,
	// names or order of the assets.
	OtherChanged
)

// Diff returns the parts in which m differs from old. If positions in Assets are
// given, it compares only those assets and the exchange rates. Parts that the two share compare at once.
//
// It compares what is written, so a flat curve differs from the same rate given at
// two times. Curves, smiles and dividends with dates differ between two valuation times: to leave that
// out, bring old to m's time with [Market.At].
func (m *Market) Diff(old *Market, assets ...int) Changes {
	var changes Changes
	if !m.Date.Equal(old.Date) {
		changes |= DateChanged
	}
	if len(m.Assets) != len(old.Assets) {
		changes |= OtherChanged
	}
	both := min(len(m.Assets), len(old.Assets))
	compare := func(i int) {
		if i < 0 || i >= both {
			return
		}
		a := &m.Assets[i]
		if changes |= a.diff(old.Assets[i]); changes&DateChanged == 0 {
			return
		}
		// These are written the same at any valuation time, though they draw nearer.
		if a.hasDatedDrops() {
			changes |= DividendsChanged
		}
		if a.Vol.Smile.hasDates() {
			changes |= VolsChanged
		}
	}
	for i := 0; len(assets) == 0 && i < both; i++ {
		compare(i)
	}
	for _, i := range assets {
		compare(i)
	}
	for _, c := range m.Currencies {
		compare(m.Index(c.FX))
	}
	rest := *old
	rest.Date, rest.Assets = m.Date, m.Assets
	if reflect.DeepEqual(m, &rest) {
		return changes
	}
	changes |= adopt(&rest.Rate, &m.Rate, RatesChanged)
	changes |= adopt(&rest.Funding, &m.Funding, RatesChanged)
	if slices.EqualFunc(rest.Currencies, m.Currencies, func(a, b Currency) bool { return a.Name == b.Name && a.FX == b.FX }) && len(m.Currencies) > 0 {
		changes |= adopt(&rest.Currencies, &m.Currencies, RatesChanged)
	}
	changes |= adopt(&rest.Correlation, &m.Correlation, CorrelationChanged)
	changes |= adopt(&rest.Fixings, &m.Fixings, FixingsChanged)
	return changes | adopt(&rest, m, OtherChanged)
}

func (a *Asset) diff(old Asset) Changes {
	var changes Changes
	if old.Spot != a.Spot {
		changes, old.Spot = SpotsChanged, a.Spot
	}
	if reflect.DeepEqual(a, &old) {
		return changes
	}
	changes |= adopt(&old.Vol, &a.Vol, VolsChanged)
	changes |= adopt(&old.Dividend, &a.Dividend, DividendsChanged)
	changes |= adopt(&old.Dividends, &a.Dividends, DividendsChanged)
	return changes | adopt(&old, a, OtherChanged)
}

// adopt sets *old to *now, and returns part if that changed it. What still differs once
// the named parts are adopted is OtherChanged, so a new field cannot go unnoticed.
func adopt[T any](old, now *T, part Changes) Changes {
	if reflect.DeepEqual(old, now) {
		return 0
	}
	*old = *now
	return part
}
