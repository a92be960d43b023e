package axes

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/marginal"
)

// A Cut is where a step ends. It is tied to the contract's dates, so that it keeps its
// place as time passes.
type Cut struct {
	// Dates counts the contract's dates after the next one, and Early is the years
	// to that next one. It is 0 for a cut on a date.
	Dates int     `json:"dates"`
	Early float64 `json:"early,omitempty"`
}

// A span is the time between two cuts, in years.
type span struct {
	from, to float64
	// date is the plan's date at its end, or −1.
	date int
	// watched holds the times inside it at which the barrier is watched.
	watched []float64
}

const (
	// fewDates is the most dates that all get a step of their own in any case.
	fewDates = 64
	// leastWatched is the fewest dates inside a step that are worth a bridge.
	leastWatched = 6
	// mostDeviation bounds a lognormal asset's step, which keeps a call's mean within the rule's reach.
	mostDeviation = 0.5
	// instant is the years within which two times are the same. A plan's dates are further apart.
	instant = 1e-11
)

// schedule returns the times at which steps end. With each degree of fineness, those
// steps that have an error are halved.
func (m *model) schedule(fineness, leastSteps int) []float64 {
	stops, bridges := m.stops()
	horizon := m.horizon()
	longest := horizon / float64(max(leastSteps, 1))
	exact := m.exactLaws() && !bridges
	if !exact {
		longest = min(longest, max(min(horizon/2, 0.26), horizon/40))
	}
	// A smile is at its steepest at the start, so the first step is shorter.
	if first := min(stops[0], longest); !m.exactLaws() && first > longest/2 {
		stops = slices.Insert(stops, 0, m.snap(first/4, 0, stops[0]))
	}
	var times []float64
	from := 0.0
	for _, to := range stops {
		parts := math.Ceil((to-from)/longest - 1e-6)
		for _, law := range m.laws {
			if law.Exact() {
				parts = max(parts, math.Ceil(math.Pow(law.Deviation(from, to, 0)/mostDeviation, 2)))
			}
		}
		// A step that is already short has no error to speak of, and its stage would be a sharp one.
		for halved := 0; !exact && halved < fineness && (leastSteps > 0 || (to-from)/parts > math.Ldexp(min(horizon, 4)/32, -fineness)); halved++ {
			parts *= 2
		}
		for k := 1.0; k < parts; k++ {
			times = append(times, m.snap(from+(to-from)*k/parts, from, to))
		}
		times, from = append(times, to), to
	}
	return m.unbridge(slices.Compact(times))
}

// halve returns the times at which the spans end, and one near the middle of each.
func (m *model) halve(spans []span) []float64 {
	var times []float64
	for _, sp := range spans {
		times = append(times, m.snap((sp.from+sp.to)/2, sp.from, sp.to), sp.to)
	}
	return m.unbridge(times)
}

// stops returns the times at which a step has to end, and whether any date is not among them.
func (m *model) stops() (stops []float64, bridges bool) {
	dates, gaps := m.plan.Dates, []float64{0}
	for i, d := range dates[1:] {
		gaps = append(gaps, d.Time-dates[i].Time)
	}
	// A bridge needs dates that are evenly spread, but for weekends and holidays.
	const uneven = 5.5
	usual := slices.Sorted(slices.Values(gaps))[len(gaps)/2]
	odd := func(gap float64) bool { return gap > uneven*usual || gap < usual/uneven }
	gaps[0] = max(dates[0].Time, usual)
	for i, d := range dates {
		if m.barrier != nil && len(dates) > fewDates && d.OnlyWatches() && !odd(gaps[i]) && !odd(gaps[i+1]) {
			bridges = true
		} else {
			stops = append(stops, d.Time)
		}
	}
	if len(m.laws) > 1 || bridges {
		for _, law := range m.laws {
			for _, t := range law.Breaks() {
				at, _ := slices.BinarySearch(stops, t-instant)
				if t > instant && at < len(stops) && stops[at] > t+instant {
					stops = slices.Insert(stops, at, t)
				}
			}
		}
	}
	return stops, bridges
}

// next returns the first of the plan's dates that is not before a time.
func (m *model) next(t float64) int {
	dates := m.plan.Dates
	lo, hi := 0, len(dates)-1
	for lo < hi {
		if middle := (lo + hi) / 2; dates[middle].Time < t-instant {
			lo = middle + 1
		} else {
			hi = middle
		}
	}
	return lo
}

// snap returns the date strictly between two stops that is nearest to t, or else t.
func (m *model) snap(t, from, to float64) float64 {
	nearest, distance := t, math.Inf(1)
	for _, d := range m.plan.Dates[max(m.next(t)-1, 0) : m.next(t)+1] {
		if d.Time > from+instant && d.Time < to-instant && math.Abs(d.Time-t) < distance-instant {
			nearest, distance = d.Time, math.Abs(d.Time-t)
		}
	}
	return nearest
}

// unbridge adds to the times those of the dates that no bridge can stand in for.
func (m *model) unbridge(times []float64) []float64 {
	var all []float64
	for _, sp := range m.spans(times) {
		first := m.next(sp.to) - len(sp.watched)
		for i, t := range sp.watched {
			if m.barrier == nil || len(sp.watched) < leastWatched || !m.plan.Dates[first+i].OnlyWatches() {
				all = append(all, t)
			}
		}
		all = append(all, sp.to)
	}
	if len(all) > len(times) {
		return m.unbridge(all)
	}
	return all
}

// spans returns those that end at the given times, the last of which is the horizon.
func (m *model) spans(times []float64) []span {
	spans, dates := make([]span, len(times)), m.plan.Dates
	from, date := 0.0, 0
	for k, to := range times {
		sp := span{from: from, to: to, date: -1}
		for ; dates[date].Time < to-instant; date++ {
			sp.watched = append(sp.watched, dates[date].Time)
		}
		if dates[date].Time < to+instant {
			sp.date, date = date, date+1
		}
		spans[k], from = sp, to
	}
	return spans
}

// cut returns the cut at a time.
func (m *model) cut(t float64) Cut {
	next := m.next(t)
	c := Cut{Dates: len(m.plan.Dates) - 1 - next}
	if early := m.plan.Dates[next].Time - t; early > instant {
		c.Early = early
	}
	return c
}

// time returns that of a cut, and false if it has passed or no longer fits between its dates.
func (m *model) time(c Cut) (float64, bool) {
	next := len(m.plan.Dates) - 1 - c.Dates
	if next < 0 {
		return 0, false
	}
	t := m.plan.Dates[next].Time - c.Early
	return t, c.Early == 0 || t > instant && (next == 0 || t > m.plan.Dates[next-1].Time+instant)
}

// isExact reports whether the steps over the spans have no error.
func (m *model) isExact(spans []span) bool {
	return m.exactLaws() && !slices.ContainsFunc(spans, func(sp span) bool {
		return len(sp.watched) > 0 || len(m.laws) > 1 && slices.ContainsFunc(m.laws, func(l *marginal.Law) bool {
			return slices.ContainsFunc(l.Breaks(), func(t float64) bool { return t > sp.from+instant && t < sp.to-instant })
		})
	})
}
