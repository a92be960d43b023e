package shift

import (
	"errors"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/market"
)

// elapse returns m and c as they will be in some years, if the spots stay put.
func elapse(m *market.Market, c *contract.Contract, years float64) (*market.Market, *contract.Contract, error) {
	switch {
	case years == 0:
		return m, c, nil
	case years < 0:
		return nil, nil, errors.New("time cannot run backward")
	}
	if m.Date.IsZero() { // only a date can have a fixing, and with none in the book any will do
		m = m.At(time.Unix(0, 0).UTC())
	}
	date := after(m.Date, years)
	aged := Aged(c, date, years)
	watchSince(aged, m.Date)
	later := AtSameSpots(m, aged, date, years)
	later.Assets = slices.Clone(later.Assets)
	for i := range later.Assets {
		later.Assets[i].Dividends = AgedDrops(later.Assets[i].Dividends, date, years)
	}
	return later, aged, nil
}

// after returns the time some years after t. It rounds, so that whole days stay whole.
func after(t time.Time, years float64) time.Time {
	return t.Add(time.Duration(years * float64(day.Year)).Round(time.Millisecond))
}

// Aged returns c as it stands at a date, once some years have passed. Its times in years are
// nearer by that much, and those that have passed become dates, since only a date can have a fixing.
func Aged(c *contract.Contract, date time.Time, years float64) *contract.Contract {
	return c.WithTimes(func(t contract.Time) contract.Time {
		switch left := t.Years - years; {
		case !t.Date.IsZero():
			return t
		case left < -day.Instant:
			return contract.Time{Date: after(date, left)}
		default:
			return contract.Time{Years: max(left, 0)}
		}
	})
}

// AgedDrops is [Aged] for dividends. Those that have passed are gone.
func AgedDrops(drops []market.Drop, date time.Time, years float64) (ahead []market.Drop) {
	for _, d := range drops {
		if d.Time.Date.IsZero() {
			d.Time.Years -= years
		}
		if d.Time.From(date) > day.Instant {
			ahead = append(ahead, d)
		}
	}
	return ahead
}

// AtSameSpots returns m at a later date, with its spots as the fixings that a contract has had
// on the way. The contract has been [Aged] by some years, which a book in years may count
// otherwise than its dates do. An asset that had already closed for a date keeps that fixing.
func AtSameSpots(m *market.Market, aged *contract.Contract, date time.Time, years float64) *market.Market {
	if years == 0 && date.Equal(m.Date) {
		return m
	}
	const oneDay = 24 * time.Hour
	since := min(-years, contract.Time{Date: m.Date}.From(date)) - day.Instant
	times := aged.FixingTimes()
	if aged.WatchesContinuously() {
		first := m.Date
		if aged.Known != nil && aged.Known.Date.Equal(first) { // which hides the fixings up to then
			first = first.Add(time.Second)
		}
		times = append(times, contract.Time{Date: first})
	}
	var passed []market.Fixing
	for _, t := range times {
		// An asset may close before its day ends, so the day that has begun gets its fixings too.
		if !t.Date.IsZero() && t.From(date) >= since && t.Date.Before(date.Add(oneDay)) {
			passed = append(passed, fixingAtSpots(m, t.Date))
		}
	}
	// What m holds for the days after today had not happened yet.
	today, _ := day.Split(m.Date)
	later := m.At(date)
	later.Fixings = slices.DeleteFunc(slices.Clone(m.Fixings), func(f market.Fixing) bool { return f.Time.After(today.Add(oneDay)) })
	return later.WithFixings(passed)
}

// fixingAtSpots returns m's spots as a fixing, or for an asset that has closed for t its own.
func fixingAtSpots(m *market.Market, t time.Time) market.Fixing {
	spots := m.Spots()
	for i, a := range m.Assets {
		if !m.Closed(i, t) {
			continue
		}
		if closed, ok := m.Fixing(a.Name, t); ok {
			spots[a.Name] = closed
		}
	}
	return market.Fixing{Time: t, Spots: spots}
}

// watchSince gives a start to each continuous watch of c that runs "from now on", since now is
// about to move. It changes c's spans in place.
func watchSince(c *contract.Contract, now time.Time) {
	var spans []*contract.Span
	if c.Barrier != nil {
		spans = append(spans, c.Barrier.Continuous)
	}
	if c.Script != nil {
		for _, e := range c.Script.Events {
			spans = append(spans, e.Continuous)
		}
	}
	if len(c.Touches) > 0 && c.Touches[0].Time.Before(now) { // which must go on counting
		now = c.Touches[0].Time
	}
	for _, span := range spans {
		if span != nil && span.From == nil && c.StrikeDate == nil && c.Known == nil {
			span.From = &contract.Time{Date: now}
		}
	}
}
