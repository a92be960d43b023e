package market

import (
	"maps"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
)

// A Fixing holds the levels, by asset name, that were observed at a past time.
type Fixing struct {
	Time  time.Time
	Spots map[string]float64
}

// Fixing returns the level at which the named asset fixed at time t. A day's only
// fixing is its close, so it also serves for the end of that day. Finding one is
// quickest if m.Fixings is in order, as a book's is.
func (m *Market) Fixing(name string, t time.Time) (float64, bool) {
	if i, found := slices.BinarySearchFunc(m.Fixings, t, func(f Fixing, t time.Time) int { return f.Time.Compare(t) }); found {
		if spot, ok := m.Fixings[i].Spots[name]; ok {
			return spot, true
		}
	}
	start, clock := day.Split(t)
	var only float64
	count := 0
	for _, f := range m.Fixings {
		if !f.Time.After(start) || f.Time.After(t) {
			continue
		}
		if spot, ok := f.Spots[name]; ok && f.Time.Equal(t) {
			return spot, true
		} else if ok {
			only, count = spot, count+1
		}
	}
	if count != 1 || clock != 24*time.Hour || day.CheckCloses(m.stamps(name)) != nil {
		return 0, false
	}
	return only, true
}

// stamps returns the times of an asset's fixings that have a time of day.
func (m *Market) stamps(name string) (times []time.Time) {
	for _, f := range m.Fixings {
		if _, clock := day.Split(f.Time); clock < 24*time.Hour && f.Spots[name] != 0 {
			// One Friday settles what the others are.
			if times = append(times, f.Time.UTC()); f.Time.UTC().Weekday() == time.Friday {
				break
			}
		}
	}
	return times
}

// WithFixings returns m with more fixings, which replace any of the same asset and time. The result's are in order.
func (m *Market) WithFixings(more []Fixing) *Market {
	changed := *m
	all := slices.Concat(m.Fixings, more)
	slices.SortStableFunc(all, func(a, b Fixing) int { return a.Time.Compare(b.Time) })
	changed.Fixings = nil
	for _, f := range all {
		if n := len(changed.Fixings); n > 0 && changed.Fixings[n-1].Time.Equal(f.Time) {
			spots := map[string]float64{}
			maps.Copy(spots, changed.Fixings[n-1].Spots)
			maps.Copy(spots, f.Spots)
			changed.Fixings[n-1].Spots = spots
		} else {
			changed.Fixings = append(changed.Fixings, f)
		}
	}
	return &changed
}
