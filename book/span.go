package book

import (
	"math"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
)

// A span is the stretch that a rule fills: from is left out, and to is always in.
type span struct {
	now      time.Time
	from, to contract.Time
	calendar *contract.Calendar
	// monthEnd puts each date of a rule in months on the last day of its month.
	monthEnd bool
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
func (s span) every(period tenor) []contract.Time {
	times := []contract.Time{s.to}
	end, start := s.date(s.to), s.date(s.from)
	for at := end; len(times) <= maxTimes; {
		// Months count from the end, so that a short one does not pull in all those before it.
		switch steps := len(times) * period.count; period.unit {
		case openDays:
			at = stepOpen(at, -period.count, s.calendar)
		case weeks:
			at = end.AddDate(0, 0, -7*steps)
		case months:
			at = s.monthsBefore(end, steps)
		case years:
			at = s.monthsBefore(end, 12*steps)
		}
		t, inside := contract.Time{Date: at}, at.After(start)
		if s.to.Date.IsZero() {
			back := float64(end.Unix()-at.Unix()) / day.Year.Seconds()
			// With no calendar to follow, a month is a twelfth of a year.
			if period.unit == months || period.unit == years {
				back = tenor{len(times) * period.count, period.unit}.years()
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

// monthsBefore keeps the day of the month, or takes the last of a shorter month.
func (s span) monthsBefore(t time.Time, n int) time.Time {
	start, clock := day.Split(t)
	y, m, d := start.Date()
	last := time.Date(y, m-time.Month(n)+1, 0, 0, 0, 0, 0, time.UTC)
	if s.monthEnd {
		return last.Add(clock)
	}
	return last.AddDate(0, 0, min(d-last.Day(), 0)).Add(clock)
}
