package book

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/table"
)

// time reads years, a tenor or a date.
func (r *reader) time(n *node, name string) contract.Time {
	if n == nil {
		return contract.Time{}
	}
	switch p, isTenor := parseTenor(n.text); {
	case isTenor && p.unit != openDays:
		return contract.Time{Years: p.years()}
	case isTenor && r.Now.IsZero():
		r.failf(n, name, "open days need market.date")
	case isTenor && r.times > maxBookTimes:
		r.failf(n, name, "the book's open days and schedules are past the limit of %d times", maxBookTimes)
	case isTenor:
		r.times += p.count // they are counted out one by one
		return contract.Time{Date: r.calendar.After(r.Now, p.count)}
	case table.IsDate(n.text):
		if date := r.date(n, name); !r.failed[n] {
			return contract.Time{Date: date}
		}
	case table.IsNumber(n.text):
		return contract.Time{Years: r.level(n, name)}
	default:
		r.failf(n, name, "expected years such as 0.5, a tenor such as 6m or a date such as 2027-06-21, not %s", n.describe())
	}
	return contract.Time{Years: math.NaN()}
}

// optionalTime is time for a key that may be left out.
func (r *reader) optionalTime(n *node, name string) *contract.Time {
	if n == nil {
		return nil
	}
	return new(r.time(n, name))
}

func (r *reader) date(n *node, name string) time.Time {
	if n.kind != scalar {
		r.failf(n, name, "expected a date such as 2026-12-21, not %s", n.describe())
		return r.Now
	}
	text := n.text
	// That is how programs write a date. With a zone, it is the instant that it says.
	if date, clock := cutClock(text); isMidnight(clock) {
		text = date
	}
	t, err := table.Date(text)
	if err != nil {
		r.failf(n, name, "%v", err)
		return r.Now
	}
	return t
}

// cutClock parts a date from its time of day, which is "" if it has none.
func cutClock(text string) (date, clock string) {
	before, _, found := strings.Cut(text, ":")
	if !found {
		return text, ""
	}
	date = strings.TrimRight(before, "0123456789")
	return strings.TrimRight(date, "Tt, "), strings.TrimSpace(text[len(date):])
}

// isMidnight reports whether clock is the start of a day, with no zone.
func isMidnight(clock string) bool {
	if rest, morning := strings.CutSuffix(strings.ToUpper(clock), "AM"); morning && strings.HasPrefix(rest, "12:") {
		clock = rest[len("12"):]
	}
	return strings.Contains(clock, ":00") && strings.Trim(clock, "0:., ") == ""
}

// A tenor is a length of time as a desk writes it, such as 6m.
type tenor struct {
	count int
	unit  unit
}

type unit string

const (
	days     unit = "d"
	openDays unit = "bd"
	weeks    unit = "w"
	months   unit = "m"
	years    unit = "y"
)

func parseTenor(text string) (t tenor, ok bool) {
	text = strings.TrimSpace(text)
	rest := strings.TrimLeft(text, "0123456789")
	digits := text[:len(text)-len(rest)]
	if digits == "" || len(digits) > 4 || len(rest) > 3 {
		return t, false
	}
	t.count, _ = strconv.Atoi(digits)
	switch t.unit = unit(strings.ToLower(strings.TrimSpace(rest))); t.unit {
	case days, openDays, weeks, months, years:
		return t, true
	}
	return t, false
}

// years returns the length of a tenor that is not in open days. A month is a twelfth of a year.
func (t tenor) years() float64 {
	switch n := float64(t.count); t.unit {
	case years:
		return n
	case months:
		return n / 12
	case weeks:
		return 7 * n / 365
	default:
		return n / 365
	}
}
