package scheduler

import (
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/market"
)

// withOwnFixings returns m with only the fixings that c can read, so that a tick
// costs no more beside a long history. The fixings are in order, as a book's are.
// Those of a day that has yet to end stay too, since a date reads them from its asset's close on.
func withOwnFixings(m *market.Market, c *contract.Contract) *market.Market {
	if len(m.Fixings) == 0 {
		return m
	}
	own := *m
	own.Fixings = nil
	days := dates(c)
	if c.Known != nil {
		days = append(days, c.Known.Date)
	}
	if c.WatchesContinuously() {
		first, _ := day.Split(slices.MinFunc(append(days, m.Date), time.Time.Compare))
		own.Fixings = m.Fixings[firstAfter(m.Fixings, first):]
		return &own
	}
	slices.SortFunc(days, time.Time.Compare)
	next := 0
	for _, date := range days {
		start, _ := day.Split(date)
		from, to := max(next, firstAfter(m.Fixings, start)), firstAfter(m.Fixings, start.Add(24*time.Hour))
		// Whether a fixing with a time of day is a close depends on the others, unless the close is given too.
		if from < to && !hasCloses(m.Fixings[from:to], start) {
			return m
		}
		own.Fixings = append(own.Fixings, m.Fixings[from:to]...)
		next = to
	}
	return &own
}

// hasCloses reports whether the fixings of the day from start end with a close for each of their assets.
func hasCloses(fixings []market.Fixing, start time.Time) bool {
	last := fixings[len(fixings)-1]
	for _, f := range fixings[:len(fixings)-1] {
		for name := range f.Spots {
			if last.Spots[name] == 0 {
				return false
			}
		}
	}
	return last.Time.Equal(start.Add(24 * time.Hour))
}

func firstAfter(fixings []market.Fixing, t time.Time) int {
	i, found := slices.BinarySearchFunc(fixings, t, func(f market.Fixing, t time.Time) int { return f.Time.Compare(t) })
	if found {
		i++
	}
	return i
}
