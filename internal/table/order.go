package table

import (
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// learnOrder settles the meaning of 03/04/2026 from the other dates of a column.
func (s *sheet) learnOrder(body []row, column int) (found order) {
	if s.yearComesFirst(body, column) {
		return yearFirst
	}
	var proof row
	for _, r := range body {
		text := r.cell(column)
		if len(text) > 4 && isDigits(text[:4]) {
			continue // the year comes first
		}
		switch d, _ := splitDate(text); {
		case d.shows == eitherFirst || d.shows == found:
		case found == eitherFirst:
			found, proof = d.shows, r
		default:
			s.failf(r.line, "column %d: %s and %s on line %d have day and month in different orders", column+1, fault.Quote(text), fault.Quote(proof.cell(column)), proof.line)
			return found
		}
	}
	return found
}

// recentYear parts the years that a short series is believed to end in from those
// that are more likely a day of the month.
const recentYear = 2020

// yearComesFirst reports whether a column's dates are such as 26-11-03 for the 3rd
// of November. Read with the year last, neighbouring days would be years apart. A
// few dates may really be, and are refused if both readings are recent.
func (s *sheet) yearComesFirst(body []row, column int) bool {
	var first, last []time.Time // the dates with the year first, and with it last
	var example row
	for _, r := range body {
		if missing(r.cell(column)) {
			continue
		}
		d, _ := splitDate(r.cell(column))
		if d.reversed.IsZero() {
			return false
		}
		first, last, example = append(first, d.reversed), append(last, time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)), r
	}
	if len(first) == 0 {
		return false
	}
	extent := func(dates []time.Time) (end time.Time, span time.Duration) {
		end = slices.MaxFunc(dates, time.Time.Compare)
		return end, end.Sub(slices.MinFunc(dates, time.Time.Compare))
	}
	endFirst, spanFirst := extent(first)
	endLast, spanLast := extent(last)
	denser, later := spanFirst < spanLast, endFirst.After(endLast)
	switch {
	case denser && len(first) > 10, spanFirst <= spanLast && endLast.Year() < recentYear && endFirst.Year() >= recentYear:
		s.notef("the year is taken to come first, so that %s is %s", fault.Quote(example.cell(column)), first[len(first)-1].Format(time.DateOnly))
		return true
	case denser && later:
		s.failf(example.line, "column %d: %s could have its year first or last; write the years with four digits", column+1, fault.Quote(example.cell(column)))
	}
	return false
}
