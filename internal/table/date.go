package table

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/lazy"
)

// Date reads a date that stands on its own, as in a book, and refuses one such
// as 03/04/2026. With no time of day it means the end of that day, and with no
// zone UTC.
func Date(text string) (time.Time, error) {
	if d, _ := splitDate(text); d.year < recentYear && d.reversed.Year() >= recentYear && d.reversed.Year() < 2050 {
		return time.Time{}, fmt.Errorf("%s could have its year first or last; write the year with four digits, as in %s", fault.Quote(text), d.reversed.Format(time.DateOnly))
	}
	m, err := eitherFirst.read(text)
	return m.instant(), err
}

// IsDate reports whether text is spelt as a date, be it an ambiguous or impossible one.
func IsDate(text string) bool {
	_, ok := splitDate(text)
	return ok
}

// An order says which comes first in a date such as 03/04/2026.
type order uint8

const (
	eitherFirst order = iota
	dayFirst
	monthFirst
	// yearFirst is for a year of two digits; one of four shows itself.
	yearFirst
)

// A moment is a time in the zone that it was written in.
type moment struct {
	time.Time
	// clock is set if a time of day was written, and midnight if that was 00:00.
	clock, midnight bool
}

// asDay takes a midnight for its date, since that is how programs write one.
func (m moment) asDay() moment {
	m.clock = m.clock && !m.midnight
	return m
}

func (m moment) instant() time.Time {
	if m.clock || m.IsZero() {
		return m.UTC()
	}
	return day.End(m.Time)
}

func (o order) read(text string) (moment, error) {
	d, ok := splitDate(text)
	if !ok {
		return moment{}, fmt.Errorf("%s is not a date such as 2026-12-21", fault.Quote(text))
	}
	if o == yearFirst && !d.reversed.IsZero() {
		d.year, d.month, d.day = d.reversed.Year(), int(d.reversed.Month()), d.reversed.Day()
	} else if d.doubtful {
		switch {
		case o == eitherFirst && !d.dotted:
			return moment{}, fmt.Errorf("%s is ambiguous: write %d-%02d-%02d or %[2]d-%02[4]d-%02[3]d", fault.Quote(text), d.year, d.month, d.day)
		case o == monthFirst:
			d.day, d.month = d.month, d.day
		}
	}
	m := moment{Time: time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)}
	exists := m.Day() == d.day && int(m.Month()) == d.month
	if d.clock != "" {
		since, offset, ok := readClock(d.clock)
		if !ok {
			return moment{}, fmt.Errorf("%s has no valid time of day; write it as 16:30:00, with Z or an offset such as +01:00", fault.Quote(text))
		}
		m = moment{Time: m.Add(since - offset).In(time.FixedZone("", int(offset.Seconds()))), clock: true, midnight: since == 0}
	}
	if start, _ := day.Split(m.instant()); !exists || start.Year() < 1900 || start.Year() > 2200 {
		return moment{}, fmt.Errorf("%s is not a day of the calendar from 1900 to 2200", fault.Quote(text))
	}
	return m, nil
}

// A spelling is a date taken apart.
type spelling struct {
	year, month, day int
	clock            string
	// shows is the order that this date proves, if any. One that proves none
	// and reads differently in the two is doubtful, and is held day first.
	shows    order
	doubtful bool
	// dotted dates are day first unless the file shows otherwise.
	dotted bool
	// reversed is the day that a date such as 26-11-03 is if its year comes first, or zero.
	reversed time.Time
}

var (
	clockPart = lazy.Regexp(`(?:[Tt]|,?\s+)(\d{1,2}:\d.*)$`)
	datePart  = lazy.Regexp(`(\d+)(?:st|nd|rd|th)?|\pL+`)
	clockForm = lazy.Regexp(`^(\d{1,2}):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?[\s\p{Zs}]*(AM|PM)?\s*(Z|UTC|GMT)?(?:([+-])([01]\d):?([0-5]\d)?)?$`)
)

func splitDate(text string) (d spelling, ok bool) {
	text = strings.TrimSpace(text)
	if len(text) < 6 || len(text) > 64 {
		return d, false
	}
	// The forms that programs write need no regular expression.
	if len(text) == 10 && text[4] == '-' && text[7] == '-' && isDigits(text[:4]) && isDigits(text[5:7]) && isDigits(text[8:]) {
		return spelling{year: atoi(text[:4]), month: atoi(text[5:7]), day: atoi(text[8:])}, true
	}
	if len(text) == 8 && isDigits(text) {
		return spelling{year: atoi(text[:4]), month: atoi(text[4:6]), day: atoi(text[6:])}, true
	}
	if strings.Contains(text, ":") {
		at := clockPart().FindStringSubmatchIndex(text)
		if at == nil || strings.Contains(text[:at[0]], ":") {
			return d, false
		}
		d, ok = splitDate(text[:at[0]])
		d.clock = text[at[2]:]
		return d, ok
	}
	if IsNumber(text) {
		return d, false
	}
	var fields []string
	for _, part := range datePart().FindAllStringSubmatch(strings.ToLower(text), -1) {
		if part[1] != "" {
			fields = append(fields, part[1])
		} else if month := monthNamed(part[0]); month > 0 && d.month == 0 {
			d.month = month
		} else if !isFiller(part[0]) {
			return d, false
		}
	}
	d.dotted = strings.Contains(text, ".")
	ok = d.assign(fields)
	return d, ok
}

// assign gives the numbers of a date their meaning.
func (d *spelling) assign(fields []string) bool {
	named := d.month > 0
	if n := len(fields); named && n != 2 || !named && n != 3 {
		return false
	}
	leads := len(fields[0]) == 4
	year, rest := fields[len(fields)-1], fields[:len(fields)-1]
	if leads {
		year, rest = fields[0], fields[1:]
	}
	first, second := rest[0], rest[len(rest)-1]
	if len(year) != 2 && len(year) != 4 || len(first) > 2 || len(second) > 2 {
		return false
	}
	if d.year = atoi(year); len(year) == 2 {
		d.year = 1970 + (d.year+30)%100
	}
	if !named && len(year) == 2 && len(first) == 2 {
		if t := time.Date(1970+(atoi(first)+30)%100, time.Month(atoi(second)), atoi(year), 0, 0, 0, 0, time.UTC); int(t.Month()) == atoi(second) && t.Day() == atoi(year) {
			d.reversed = t
		}
	}
	switch a, b := atoi(first), atoi(second); {
	case named:
		d.day = a
	case leads:
		d.month, d.day = a, b
	case b > 12:
		d.month, d.day, d.shows = a, b, monthFirst
	case a > 12:
		d.day, d.month, d.shows = a, b, dayFirst
	default:
		d.day, d.month, d.doubtful = a, b, a != b
	}
	return true
}

func monthNamed(word string) int {
	for m := time.January; m <= time.December; m++ {
		if abbreviates(word, m.String()) {
			return int(m)
		}
	}
	return 0
}

// isFiller reports whether word adds nothing to a date.
func isFiller(word string) bool {
	for d := time.Sunday; d <= time.Saturday; d++ {
		if abbreviates(word, d.String()) {
			return true
		}
	}
	return word == "of" || word == "年" || word == "月" || word == "日"
}

func abbreviates(word, name string) bool {
	return len(word) >= 3 && len(word) <= len(name) && strings.EqualFold(word, name[:len(word)])
}

// readClock returns the time since the start of the day and the zone's lead on UTC.
func readClock(text string) (since, offset time.Duration, ok bool) {
	m := clockForm().FindStringSubmatch(strings.ToUpper(text))
	if m == nil {
		return 0, 0, false
	}
	hour, half := atoi(m[1]), m[5]
	if half != "" {
		if hour < 1 || hour > 12 {
			return 0, 0, false
		}
		if hour %= 12; half == "PM" {
			hour += 12
		}
	}
	since = time.Duration(hour*3600+atoi(m[2])*60+atoi(m[3]))*time.Second + time.Duration(atoi((m[4] + "000000000")[:9]))
	offset = time.Duration(atoi(m[8])*60+atoi(m[9])) * time.Minute
	if m[7] == "-" {
		offset = -offset
	}
	return since, offset, since <= 24*time.Hour
}

// atoi reads a few digits; none are 0.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
