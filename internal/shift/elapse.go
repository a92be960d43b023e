package shift

import (
	"errors"
	"maps"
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
	now := m.Date
	if now.IsZero() { // only a date can have a fixing, and with none in the book any will do
		now = time.Unix(0, 0).UTC()
	}
	date := func(years float64) time.Time { return now.Add(time.Duration(years * float64(day.Year))) }

	aged := c.WithTimes(func(t contract.Time) contract.Time {
		switch {
		case !t.Date.IsZero():
			return t
		case t.Years-years < -day.Instant:
			return contract.Time{Date: date(t.Years)}
		}
		return contract.Time{Years: max(t.Years-years, 0)}
	})
	// An asset may close before its day ends, so the day that has begun gets its fixings too.
	horizon := date(years).Add(24 * time.Hour)
	var passed []time.Time
	for _, t := range aged.Times() {
		if !t.Date.Before(now) && t.Date.Before(horizon) {
			passed = append(passed, t.Date)
		}
	}
	if watchSince(aged, now) {
		passed = append(passed, now)
	}

	later := m.At(date(years))
	later.Fixings = fixedAtSpots(m, now, passed)
	later.Assets = slices.Clone(later.Assets)
	for i := range later.Assets {
		a := &later.Assets[i]
		a.Dividends = slices.Clone(a.Dividends)
		for k, drop := range a.Dividends {
			if drop.Time.Date.IsZero() {
				a.Dividends[k].Time.Years -= years
			}
		}
		a.Dividends = slices.DeleteFunc(a.Dividends, func(d market.Drop) bool { return d.Time.From(later.Date) <= day.Instant })
	}
	return later, aged, nil
}

// watchSince gives a start to each continuous watch of c that runs "from now on", since now is
// about to move. It changes c's spans in place, and reports whether it has any.
func watchSince(c *contract.Contract, now time.Time) (watches bool) {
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
		if watches = watches || span != nil; span != nil && span.From == nil && c.StrikeDate == nil && c.Known == nil {
			span.From = &contract.Time{Date: now}
		}
	}
	return watches
}

// fixedAtSpots returns m's fixings up to the end of today, and its spots as those of the
// given times. An asset that has already closed for one of them keeps its fixing.
func fixedAtSpots(m *market.Market, now time.Time, times []time.Time) []market.Fixing {
	start, _ := day.Split(now)
	tonight := start.Add(24 * time.Hour)
	fixings := slices.DeleteFunc(slices.Clone(m.Fixings), func(f market.Fixing) bool { return f.Time.After(tonight) })
	slices.SortStableFunc(fixings, func(a, b market.Fixing) int { return a.Time.Compare(b.Time) })
	for _, t := range times {
		i, found := slices.BinarySearchFunc(fixings, t, func(f market.Fixing, t time.Time) int { return f.Time.Compare(t) })
		if !found {
			fixings = slices.Insert(fixings, i, market.Fixing{Time: t})
		}
		spots := make(map[string]float64, len(m.Assets))
		maps.Copy(spots, fixings[i].Spots)
		for k, a := range m.Assets {
			if spots[a.Name] = a.Spot; !m.Closed(k, t) {
				continue
			}
			if closed, ok := m.Fixing(a.Name, t); ok {
				spots[a.Name] = closed
			}
		}
		fixings[i].Spots = spots
	}
	return fixings
}
