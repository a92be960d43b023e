package book

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
)

const (
	// maxTimes stops a rule at the limit that Validate has for any schedule.
	maxTimes     = 10_000
	maxBookTimes = 5_000_000
	// sameTime is the gap, in years, that is put down to rounding: 30 ms.
	sameTime = 1e-9
)

// A timetable reads the times of one contract.
type timetable struct {
	*reader
	maturity contract.Time
	// start is where a rule with no from starts: the strike date, or else the valuation time.
	start *contract.Time
	// sound is set if the maturity could be read.
	sound bool
}

func isContinuous(n *node) bool {
	if n == nil {
		return false
	}
	word := strings.ToLower(strings.TrimSpace(cmp.Or(n.get("every"), n).text))
	return word == "continuous" || word == "american"
}

// watch reads times that may also be continuous.
func (r timetable) watch(n *node, name string) ([]contract.Time, *contract.Span) {
	if !isContinuous(n) {
		return r.schedule(n, name), nil
	}
	if n.kind == scalar {
		return nil, &contract.Span{}
	}
	o := r.object(n, name, scheduleKeys)
	for _, key := range []string{"count", "month_end"} {
		if v := o.get(key); v != nil {
			r.failf(v, name, "%s does not go with every: continuous", key)
		}
	}
	return nil, &contract.Span{From: r.optionalTime(o.get("from"), name+": from"), To: r.optionalTime(o.get("to"), name+": to")}
}

// schedule resolves a list or a rule to a list. A rule gives dates if it ends on a
// date, and years if it ends in years.
func (r timetable) schedule(n *node, name string) (times []contract.Time) {
	switch {
	case n == nil:
		return nil
	case !r.sound:
		// Without a maturity, all that can be said of a schedule is beside the point.
		r.markFailed(n)
	case isContinuous(n):
		r.failf(n, name, "cannot be continuous; the nearest is each open day, {every: 1d}")
	case n.kind == list:
		times = r.snap(each(r.reader, n, name, r.time))
	case n.kind == mapping:
		times = r.rule(r.object(n, name, scheduleKeys))
	default:
		r.failf(n, name, "expected a list of years or dates, {count: 12} or {every: 3m}, not %s", n.describe())
	}
	r.times += len(times)
	return times
}

// snap makes the last of times the maturity, if only rounding parts them.
func (r timetable) snap(times []contract.Time) []contract.Time {
	if last := len(times) - 1; last >= 0 && math.Abs(times[last].From(r.Now)-r.maturity.From(r.Now)) < sameTime {
		times[last] = r.maturity
	}
	return times
}

func (r timetable) rule(o object) []contract.Time {
	count, every, fromNode, toNode := o.get("count"), o.get("every"), o.get("from"), o.get("to")
	if (count == nil) == (every == nil) {
		if !r.failed[o.node] {
			r.failf(o.node, o.name, "give either count or every")
		}
		return nil
	}
	s := span{now: r.Now, to: r.maturity, calendar: r.calendar, monthEnd: r.flag(o.get("month_end"), o.name+": month_end")}
	if from := cmp.Or(r.optionalTime(fromNode, o.name+": from"), r.start); from != nil {
		s.from = *from
	}
	end := "the maturity"
	if toNode != nil {
		s.to, end = r.snap([]contract.Time{r.time(toNode, o.name+": to")})[0], "to"
	}
	var times []contract.Time
	switch period, _ := parseTenor(cmp.Or(every, &node{}).text); {
	case r.failed[fromNode] || r.failed[toNode] || math.IsNaN(s.from.Years):
	case r.Now.IsZero() && s.from.Date.IsZero() != s.to.Date.IsZero():
		r.failf(o.node, o.name, "needs market.date, or a from that is a date if and only if %s is", end)
	case fromNode != nil && s.years() <= 0:
		r.failf(fromNode, o.name, "from, %v, is not before %s, %v", s.from, end, s.to)
	case fromNode != nil && s.from.Years < 0:
		r.failf(fromNode, o.name, "from, %v years, is in the past; give a past time as a date", s.from)
	case toNode != nil && (s.to.Years < 0 || span{now: r.Now, from: r.maturity, to: s.to}.years() > 0):
		r.failf(toNode, o.name, "to, %v, is not between now and the maturity, %v", s.to, r.maturity)
	case s.monthEnd && (period.unit != months && period.unit != years || s.to.Date.IsZero()):
		r.failf(o.get("month_end"), o.name, "month_end needs every in months or years, and a date for %s", end)
	case r.maturity.Years < 0 || r.maturity.Years > 1000:
		times = []contract.Time{} // Validate refuses such a maturity
		r.markFailed(o.node)
	case count != nil:
		times = r.rolled(r.count(count, o.name, s), s)
	default:
		times = r.every(every, o.name, s)
	}
	if times == nil {
		r.markFailed(o.node)
	} else if len(times) > 0 {
		r.covered(o.node, o.name, times[0])
	}
	return times
}

func (r timetable) count(n *node, name string, s span) []contract.Time {
	count := r.level(n, name+": count")
	if r.failed[n] {
		return nil
	}
	if count < 1 || count > maxTimes || count != math.Trunc(count) {
		r.failf(n, name, "count must be a whole number from 1 to the limit of %d, not %v", maxTimes, count)
		return nil
	}
	return s.evenly(int(count))
}

func (r timetable) every(n *node, name string, s span) []contract.Time {
	period, ok := parseTenor(n.text)
	if !ok || period.count == 0 {
		r.failf(n, name, "every takes a number and d (open days), w, m or y, such as 3m, not %s", n.describe())
		return nil
	}
	if period.unit == days {
		period.unit = openDays
	}
	if period.unit == openDays && s.to.Date.IsZero() && s.now.IsZero() {
		r.failf(n, name, "weekdays need market.date")
		return nil
	}
	times := s.every(period)
	switch {
	case len(times) > maxTimes:
		r.failf(n, name, "every %s gives more than the limit of %d times", strings.TrimSpace(n.text), maxTimes)
		return nil
	case period.unit != openDays:
		return r.rolled(times, s)
	case s.to != r.maturity && !s.to.Date.IsZero() && !r.calendar.Open(s.to.Date):
		return times[:len(times)-1]
	}
	return times
}

// rolled moves a rule's dates to open days. The maturity stays as it is written, and no date
// passes it or goes back to the rule's start. Dates that meet become one.
func (r timetable) rolled(times []contract.Time, s span) []contract.Time {
	if r.roll == unadjusted || s.to.Date.IsZero() {
		return times
	}
	start, maturity := s.date(s.from), s.date(r.maturity)
	for i, t := range times {
		if t == r.maturity {
			continue
		}
		if times[i].Date = r.roll.apply(t.Date, r.calendar); times[i].Date.After(maturity) {
			times[i].Date = maturity
		}
	}
	if len(times) > 1 {
		times = slices.DeleteFunc(times, func(t contract.Time) bool { return !t.Date.After(start) })
	}
	slices.SortFunc(times, func(a, b contract.Time) int { return a.Date.Compare(b.Date) })
	return slices.CompactFunc(times, func(a, b contract.Time) bool { return a.Date.Equal(b.Date) })
}
