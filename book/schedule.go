package book

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
)

const (
	// maxTimes stops a rule at the limit that Validate has for any schedule.
	maxTimes     = 10_000
	maxBookTimes = 5_000_000
	// sameTime is the gap, in years, that is put down to rounding: 30 ms.
	sameTime = 1e-9
)

// schedule resolves TIMES to a list. A rule gives dates if the maturity is a
// date, and years if it is in years.
func (r *reader) schedule(n *node, name string, maturity contract.Time) (times []contract.Time) {
	if n == nil {
		return nil
	}
	switch word := strings.ToLower(n.text); {
	case n.kind == list:
		times = each(r, n, name, r.time)
		if last := len(times) - 1; last >= 0 && math.Abs(times[last].From(r.Now)-maturity.From(r.Now)) < sameTime {
			times[last] = maturity
		}
	case n.kind == mapping:
		times = r.rule(r.object(n, name, scheduleKeys), maturity)
	case name == "exercise" && (word == "american" || word == "continuous"):
		r.failf(n, name, "%s exercise is not supported; the nearest is Bermudan exercise on many dates, such as {count: 50} or {every: 1d}", word)
	case name == "exercise" && word == "european":
		r.failf(n, name, "leave it out for European exercise")
	case name == "barrier: times" && (word == "american" || word == "continuous"):
		r.failf(n, name, "%s", continuousAdvice)
	default:
		r.failf(n, name, "expected a list of years or dates, {count: 12} or {every: 3m}, not %s", n.describe())
	}
	r.times += len(times)
	return times
}

func (r *reader) rule(o object, maturity contract.Time) []contract.Time {
	count, every, fromNode := o.get("count"), o.get("every"), o.get("from")
	if (count == nil) == (every == nil) {
		if !r.failed[o.node] {
			r.failf(o.node, o.name, "give either count or every")
		}
		return nil
	}
	from := r.time(fromNode, o.name+": from")
	span := span{now: r.Now, from: from, to: maturity}
	var times []contract.Time
	switch {
	case r.failed[fromNode]:
	case r.Now.IsZero() && from.Date.IsZero() != maturity.Date.IsZero():
		r.failf(o.node, o.name, "needs market.date, or a from that is a date if and only if the maturity is")
	case fromNode != nil && span.years() <= 0:
		r.failf(fromNode, o.name, "from, %v, is not before the maturity, %v", from, maturity)
	case from.Years < 0:
		r.failf(fromNode, o.name, "from, %v years, is in the past; give a past time as a date", from)
	case maturity.Years < 0 || maturity.Years > 1000:
		times = []contract.Time{} // Validate refuses such a maturity
		r.markFailed(o.node)
	case count != nil:
		times = r.count(count, o.name, span)
	default:
		times = r.every(every, o.name, span)
	}
	if times == nil {
		r.markFailed(o.node)
	}
	return times
}

func (r *reader) count(n *node, name string, s span) []contract.Time {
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

var period = regexp.MustCompile(`^([1-9]\d{0,3}) ?([dwmy])$`)

func (r *reader) every(n *node, name string, s span) []contract.Time {
	match := period.FindStringSubmatch(strings.ToLower(strings.TrimSpace(n.text)))
	if match == nil {
		r.failf(n, name, "every takes a number and d (weekdays), w, m or y, such as 3m, not %s", n.describe())
		return nil
	}
	step, _ := strconv.Atoi(match[1])
	unit := match[2][0]
	if unit == 'd' && s.to.Date.IsZero() && s.now.IsZero() {
		r.failf(n, name, "weekdays need market.date")
		return nil
	}
	times := s.every(step, unit)
	if len(times) > maxTimes {
		r.failf(n, name, "every %s gives more than the limit of %d times", match[0], maxTimes)
		return nil
	}
	return times
}

// A span is the stretch that a rule fills: from is left out, and to is always in.
type span struct {
	now      time.Time
	from, to contract.Time
}

func (s span) years() float64 {
	if !s.from.Date.IsZero() && !s.to.Date.IsZero() {
		return s.to.From(s.from.Date)
	}
	return s.to.From(s.now) - s.from.From(s.now)
}

// date returns t as a date. Years are rounded to a second, so that whole days stay whole.
func (s span) date(t contract.Time) time.Time {
	if !t.Date.IsZero() {
		return t.Date
	}
	return time.Unix(s.now.Unix()+int64(math.Round(t.Years*day.Year.Seconds())), int64(s.now.Nanosecond())).UTC()
}

func (s span) evenly(count int) []contract.Time {
	length := s.years()
	if length <= 0 {
		return []contract.Time{s.to}
	}
	times := make([]contract.Time, count)
	for i := range times {
		if s.to.Date.IsZero() {
			times[i].Years = s.from.From(s.now) + length*float64(i+1)/float64(count)
		} else {
			back := length * float64(count-1-i) / float64(count) * float64(day.Year)
			times[i].Date = s.to.Date.Add(-time.Duration(back).Round(time.Millisecond))
		}
	}
	times[count-1] = s.to
	return times
}

// every steps back from the end of s, and stops once it is past maxTimes.
func (s span) every(step int, unit byte) []contract.Time {
	times := []contract.Time{s.to}
	end, start := s.date(s.to), s.date(s.from)
	for at := end; len(times) <= maxTimes; {
		// Months count from the end, so that a short one does not pull in all those before it.
		switch steps := len(times) * step; unit {
		case 'd':
			at = weekdaysBefore(at, step)
		case 'w':
			at = end.AddDate(0, 0, -7*steps)
		case 'm':
			at = monthsBefore(end, steps)
		case 'y':
			at = monthsBefore(end, 12*steps)
		}
		t, inside := contract.Time{Date: at}, at.After(start)
		if s.to.Date.IsZero() {
			back := float64(end.Unix()-at.Unix()) / day.Year.Seconds()
			// With no calendar to follow, a month is a twelfth of a year.
			if perYear := map[byte]float64{'m': 12, 'y': 1}[unit]; perYear > 0 {
				back = float64(len(times)*step) / perYear
			}
			t, inside = contract.Time{Years: s.to.Years - back}, back < s.years()-sameTime
		}
		if !inside {
			break
		}
		times = append(times, t)
	}
	slices.Reverse(times)
	return times
}

func weekdaysBefore(t time.Time, n int) time.Time {
	start, clock := day.Split(t)
	for n > 0 {
		start = start.Add(-24 * time.Hour)
		if d := start.Weekday(); d != time.Saturday && d != time.Sunday {
			n--
		}
	}
	return start.Add(clock)
}

// monthsBefore keeps the day of the month, or takes the last of a shorter month.
func monthsBefore(t time.Time, n int) time.Time {
	start, clock := day.Split(t)
	y, m, d := start.Date()
	last := time.Date(y, m-time.Month(n)+1, 0, 0, 0, 0, 0, time.UTC)
	return last.AddDate(0, 0, min(d-last.Day(), 0)).Add(clock)
}
