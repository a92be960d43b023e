package law

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// A Drop is what dividends do to a spot at one instant: it loses a Share of itself, and
// then Cash. The zero Drop does nothing.
type Drop struct{ Share, Cash float64 }

// then returns the drop that is d followed by next.
func (d Drop) then(next Drop) Drop {
	return Drop{d.Share + next.Share - d.Share*next.Share, d.Cash*(1-next.Share) + next.Cash}
}

// After returns a spot after the drop. It is no less than floor, a positive number that
// stands for zero and has a logarithm.
func (d Drop) After(spot, floor float64) float64 { return max(spot*(1-d.Share)-d.Cash, floor) }

// Before returns the spot that the drop takes to a given positive one.
func (d Drop) Before(spot float64) float64 { return (spot + d.Cash) / (1 - d.Share) }

// ApplyToSpots is After for a row of spots, in place.
func (d Drop) ApplyToSpots(spots *simd.Row, floor float64) {
	simd.Ramp(spots, spots, 1-d.Share, -d.Cash-floor)
	simd.Affine(spots, spots, 1, floor)
}

// ApplyToLogs is After for rows of log spots, in place.
func (d Drop) ApplyToLogs(logs []simd.Row, floor float64) {
	simd.Exp(logs, logs)
	for i := range logs {
		d.ApplyToSpots(&logs[i], floor)
	}
	simd.Log(logs, logs)
}

// dividends holds an asset's drops that are still to come, and their rising times.
type dividends struct {
	times []float64
	drops []Drop
}

// newDividends joins those at one time, in the order given. One that falls now has been
// paid: the spot is without it.
func newDividends(given []market.Drop, now time.Time) dividends {
	byTime := func(a, b market.Drop) int { return cmp.Compare(a.Time.From(now), b.Time.From(now)) }
	if !slices.IsSortedFunc(given, byTime) {
		given = slices.SortedStableFunc(slices.Values(given), byTime)
	}
	var d dividends
	for _, g := range given {
		switch t, drop, last := g.Time.From(now), (Drop{g.Proportional, g.Cash}), len(d.times)-1; {
		case t <= day.Instant || drop == Drop{}:
		case last >= 0 && t-d.times[last] <= day.Instant:
			d.drops[last] = d.drops[last].then(drop)
		default:
			d.times, d.drops = append(d.times, t), append(d.drops, drop)
		}
	}
	return d
}

// DividendTimes returns the times, in order, at which the spot drops. All are after now.
// The list is not a copy.
func (l Law) DividendTimes() []float64 { return l.dividends.times }

// Drops returns the drops after one time and up to another, with their times. A drop within
// [day.Instant] of a time is at that time. The lists are not copies.
func (l Law) Drops(from, to float64) (times []float64, drops []Drop) {
	d := l.dividends
	first := sort.SearchFloat64s(d.times, from+day.Instant)
	end := max(sort.SearchFloat64s(d.times, to+day.Instant), first)
	return d.times[first:end], d.drops[first:end]
}

// Drop returns all of [Law.Drops] as one.
func (l Law) Drop(from, to float64) Drop {
	var all Drop
	_, drops := l.Drops(from, to)
	for _, d := range drops {
		all = all.then(d)
	}
	return all
}

// Forward returns where a spot at one time is at a later one, if it follows its growth and
// its drops. That is its mean, unless a drop may take it to zero or it has a [Law.Quanto] drift
// beside its growth. It is positive.
func (l Law) Forward(from, to, spot float64) float64 {
	const least = 1e-6 // of the spot
	floor := least * spot
	times, drops := l.Drops(from, to)
	for i, t := range times {
		spot, from = drops[i].After(spot*math.Exp(l.Growth(from, t)), floor), t
	}
	return spot * math.Exp(l.Growth(from, to))
}
