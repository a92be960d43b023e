package axes

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/marginal"
	"github.com/kolmo-mc/kolmo/internal/payoff"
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
	// moment is the years within which no asset moves enough to matter: half a minute.
	moment = 1e-6
)

// schedule returns the times at which steps end. With each degree of fineness, those
// steps that have an error are halved.
func (m *model) schedule(fineness, leastSteps int) []float64 {
	stops, bridges := m.stops()
	horizon := m.plan.Horizon()
	longest := horizon / float64(max(leastSteps, 1))
	exact := m.exactLaws() && !bridges && m.isExact(m.spans(stops))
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
		parts = max(parts, m.corridorParts(from, to))
		// A step that is already short has no error to speak of, and its stage would be a sharp one.
		short := math.Ldexp(min(horizon, 4)/32, -fineness)
		if leastSteps > 0 || m.plan.American || m.plan.Continuous {
			short = moment
		}
		for halved := 0; !exact && halved < fineness && (to-from)/parts > short; halved++ {
			parts *= 2
		}
		for k := 1.0; k < parts; k++ {
			times = append(times, m.snap(from+(to-from)*k/parts, from, to))
		}
		times, from = append(times, to), to
	}
	return m.unbridge(slices.Compact(times))
}

// corridorParts returns the fewest steps between two times in which no path is likely to touch
// both of two continuous barriers.
func (m *model) corridorParts(from, to float64) float64 {
	const deviations, most = 5, 1000
	both := m.continuous(span{from: from, to: to})
	if len(both) < 2 {
		return 1
	}
	deviation := 0.0
	for _, b := range both {
		deviation = max(deviation, m.laws[0].Deviation(from, to, math.Log(b.Level)-m.logWeights[0]))
	}
	return min(math.Ceil(math.Pow(deviations*deviation/math.Log(both[0].Level/both[1].Level), 2)), most)
}

// continuous returns the barriers that are watched all through a span.
func (m *model) continuous(sp span) (barriers []*payoff.Barrier) {
	for i := range m.product.Continuous {
		if b, middle := &m.product.Continuous[i], (sp.from+sp.to)/2; b.From < middle && middle < b.To && sp.to-sp.from > moment {
			barriers = append(barriers, b)
		}
	}
	return barriers
}

// halve returns the times at which the spans end, and one near the middle of each.
func (m *model) halve(spans []span) []float64 {
	var times []float64
	for _, sp := range spans {
		if sp.to-sp.from > moment {
			times = append(times, m.snap((sp.from+sp.to)/2, sp.from, sp.to))
		}
		times = append(times, sp.to)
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
	for _, law := range m.laws {
		if stops = insert(stops, law.DividendTimes()); len(m.laws) > 1 || bridges || m.plan.Continuous {
			stops = insert(stops, law.Breaks())
		}
	}
	return stops, bridges
}

// insert adds to some ends of steps those of the times that lie inside a step.
func insert(ends, times []float64) []float64 {
	for _, t := range times {
		if at, _ := slices.BinarySearch(ends, t-day.Instant); t > day.Instant && at < len(ends) && ends[at] > t+day.Instant {
			ends = slices.Insert(ends, at, t)
		}
	}
	return ends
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
	return m.exactLaws() && !m.plan.American && !slices.ContainsFunc(spans, func(sp span) bool {
		return len(sp.watched) > 0 || !m.bridgesExactly(sp) || len(m.laws) > 1 && slices.ContainsFunc(m.laws, func(l *marginal.Law) bool {
			return slices.ContainsFunc(l.Breaks(), func(t float64) bool { return t > sp.from+instant && t < sp.to-instant })
		})
	})
}

// bridgesExactly reports whether a Gaussian step has its continuous barriers right. That takes
// one asset, with a drift that keeps pace with its variance, and no payment that depends on
// the time of the touch.
func (m *model) bridgesExactly(sp span) bool {
	barriers, law := m.continuous(sp), m.laws[0]
	if len(barriers) == 0 {
		return true
	}
	pace := law.Growth(sp.from, sp.to) / law.Variance(sp.from, sp.to)
	for _, share := range []float64{0.15, 0.5, 0.85} {
		if t := sp.from + share*(sp.to-sp.from); math.Abs(law.Growth(sp.from, t)-pace*law.Variance(sp.from, t)) > 1e-9 {
			return false
		}
	}
	return len(m.laws) == 1 && !slices.ContainsFunc(barriers, func(b *payoff.Barrier) bool {
		return !slices.Equal(m.product.Rebate(b, sp.from), m.product.Rebate(b, sp.to))
	})
}
