package table

import (
	"cmp"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// A Curve holds rates or discount factors, in rising order of time.
type Curve struct {
	Times  []Time
	Values []float64
	// Discounts is set if Values holds discount factors.
	Discounts bool
}

var (
	pointHeading    = heading{"time", "times", "t", "tenor", "term", "date", "dates", "maturity", "maturitydate", "expiry", "pillar", "years", "months", "days", "datum", "laufzeit"}
	rateHeading     = heading{"rate", "rates", "zero", "zerorate", "zerorates", "spotrate", "yield", "zeroyield", "dividend", "dividendyield", "spread", "value", "values", "r", "zins"}
	discountHeading = heading{"discount", "discounts", "discountfactor", "discountfactors", "df", "diskontfaktor"}
)

// ReadCurve reads a column of times (dates, tenors or years) beside one of rates
// or of discount factors. Two columns with no header are times and rates. now is
// the valuation time, which places the dates among the other times; those that
// have passed are kept. The Source has a line for each time.
func ReadCurve(path string, now time.Time) (Curve, *Source, error) {
	read := func(s *sheet) (Curve, bool) { return s.curve(now) }
	return layout[Curve]{"curve", "a header row with the columns time (or date, or tenor) and rate or discount", read}.load(path)
}

func (s *sheet) curve(now time.Time) (c Curve, ok bool) {
	header, body := s.curveTable()
	if body == nil {
		return c, false
	}
	when, value := s.timeColumn(header, body, pointHeading), s.column(header, discountHeading)
	if c.Discounts = value >= 0; !c.Discounts {
		value = s.column(header, rateHeading)
	} else if rateHeading.in(header) {
		s.notef("the discount factors are read, and the rates are not")
	}
	if when < 0 {
		s.failf(header.line, "the header has no column time, date or tenor")
	}
	if s.faults.Len() > 0 {
		return c, true
	}
	type point struct {
		Time
		value float64
		line  int32
	}
	var points []point
	times := s.axis(body, when, header.cell(when), now)
	for _, r := range body {
		if !s.fits(header, r, value == len(header.cells)-1) || isGap(r.cell(value)) {
			continue
		}
		if t, ok := times.at(r); ok {
			points = append(points, point{t, s.curveValue(header, r, value, c.Discounts), r.line})
		}
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.Years, b.Years) })
	for i, p := range points {
		if i > 0 && p.Years == points[i-1].Years {
			if p.value != points[i-1].value {
				s.failf(p.line, "the time %s has another value on line %d", p.Text, points[i-1].line)
			}
			continue
		}
		c.Times, c.Values, s.Lines = append(c.Times, p.Time), append(c.Values, p.value), append(s.Lines, p.line)
	}
	if len(points) == 0 && s.faults.Len() == 0 {
		s.failf(header.line, "there are no values under the header")
	}
	return c, true
}

// curveTable finds the header, or makes one up with no line. The body is nil if there is no curve.
func (s *sheet) curveTable() (header row, body []row) {
	at := s.findHeader(func(r row) bool {
		return len(r.cells) > 1 && (rateHeading.in(r) || discountHeading.in(r)) && (pointHeading.in(r) || r.cells[0] == "")
	})
	if at >= 0 {
		body = s.records(at + 1)
		return withRowNames(s.rows[at], body, true), body
	}
	isPoint := func(r row) bool { return len(r.cells) == 2 && isTime(r.cells[0]) && IsNumber(r.cells[1]) }
	// A heading that is not known could be that of forward or par rates.
	if at = slices.IndexFunc(s.top(), isPoint); at < 0 || at > 0 && len(s.rows[at-1].cells) > 1 && !s.rows[at-1].comment {
		return header, nil
	}
	return row{cells: []string{"time", "rate"}}, s.records(at)
}

func (s *sheet) curveValue(header, r row, column int, discounts bool) float64 {
	if discounts {
		x := s.measure(r, column, header.cells[column], Correlation, "the discount factor")
		if IsNumber(r.cell(column)) && (x <= 0 || x > 2) {
			s.failf(r.line, "column %d: %s is not a discount factor such as 0.97", column+1, fault.Quote(r.cell(column)))
		}
		return x
	}
	x := s.measure(r, column, header.cells[column], Rate, "the rate")
	if header.line == 0 && x > 0.5 {
		s.failf(r.line, "%s could be a discount factor; head the columns time and discount, or time and rate", fault.Quote(r.cell(column)))
	}
	return x
}

// timeColumn returns the column of times: of several, the one with dates, which
// are the most exact. With none headed so, it is an index with no heading.
func (s *sheet) timeColumn(header row, body []row, h heading) int {
	found := slices.IndexFunc(header.cells, h.heads)
	if len(body) == 0 {
		return found
	}
	if found < 0 && header.cell(body[0].start()) == "" && body[0].cell(body[0].start()) != "0" {
		return body[0].start()
	}
	// A column that is the same all the way down is the date of the quotes.
	varies := func(column int) bool {
		return slices.ContainsFunc(body, func(r row) bool { return r.cell(column) != body[0].cell(column) })
	}
	for column, cell := range header.cells {
		if column > found && h.heads(cell) && varies(column) && (!varies(found) || IsDate(body[0].cell(column)) && !IsDate(body[0].cell(found))) {
			found = column
		}
	}
	return found
}
