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

// A Time is an expiry of a smile or a point of a curve.
type Time struct {
	// Text spells it as a book would: 2027-03-19, 6m or 0.5.
	Text string
	// Date is zero unless it is a date.
	Date time.Time
	// Years is how far it is from the valuation time. A month is 1/12.
	Years float64
}

var tenorForm = lazy.Regexp(`(?i)^(\d+(?:[.,]\d+)?) ?(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)$`)

func isOvernight(text string) bool { return text == "ON" || text == "O/N" }

// isTenorOrDate reports whether text can only be a time.
func isTenorOrDate(text string) bool {
	return isOvernight(text) || tenorForm().MatchString(text) || IsDate(text) && (!IsNumber(text) || isCompactDate(text))
}

func isCompactDate(text string) bool {
	_, err := eitherFirst.read(text)
	return len(text) == 8 && isDigits(text) && err == nil
}

func isTime(text string) bool { return IsNumber(text) || isTenorOrDate(text) }

// An axis reads the times in one column.
type axis struct {
	*sheet
	now    time.Time
	column int
	order  order
	// unit is what a bare number counts: "d", "m", or "" for years.
	unit string
}

func (s *sheet) axis(body []row, column int, title string, now time.Time) axis {
	a := axis{sheet: s, now: now, column: column, order: s.learnOrder(body, column)}
	switch title = strings.ToLower(title); {
	case strings.Contains(title, "days") || title == "dte":
		a.unit = "d"
	case strings.Contains(title, "months"):
		a.unit = "m"
	}
	return a
}

// at reads the time of a row, and reports whether it could.
func (a axis) at(r row) (Time, bool) {
	t, err := a.read(r.cell(a.column))
	if err != nil {
		a.failf(r.line, "%v", err)
	}
	return t, err == nil
}

func (a axis) read(text string) (Time, error) {
	if isOvernight(text) {
		text = "1d"
	}
	if match := tenorForm().FindStringSubmatch(text); match != nil {
		count, err := numbers{decimal, decimal}.read(match[1], Level)
		return tenor(count, strings.ToLower(match[2][:1])), err
	}
	if _, serial := a.serial(text); serial || isTenorOrDate(text) {
		m, err := a.moment(text, "", a.order)
		date := m.asDay().instant()
		return Time{Text: day.Format(date), Date: date, Years: date.Sub(a.now).Hours() / day.Year.Hours()}, err
	}
	count, err := numbers{decimal, decimal}.read(text, Level)
	if err != nil || count < 0 || strings.Contains(text, "%") {
		return Time{}, fmt.Errorf("%s is not a date, a tenor such as 6m, or a number of years", fault.Quote(text))
	}
	return tenor(count, a.unit), nil
}

func tenor(count float64, unit string) Time {
	years := count
	switch unit {
	case "d":
		years = count / 365
	case "w":
		years = count * 7 / 365
	case "m":
		years = count / 12
	}
	if count != float64(int(count)) {
		count, unit = years, ""
	}
	return Time{Text: strconv.FormatFloat(count, 'f', -1, 64) + unit, Years: years}
}
