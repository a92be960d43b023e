package table

import (
	"errors"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// A Tick holds spots that were seen together.
type Tick struct {
	// Time is zero if the file has no times.
	Time  time.Time
	Spots map[string]float64
}

// ReadTicks reads ticks in the order of the file. A long table has the columns
// name and spot, a wide one a column per asset, and either may have a time.
// Neighbouring rows with the same time make one tick.
func ReadTicks(path string) ([]Tick, error) {
	ticks, _, err := layout[[]Tick]{"tick", "a header row with the columns name and spot, or with a column per asset, and perhaps time", (*sheet).series}.load(path)
	if err != nil {
		return nil, err
	}
	return ticks, nil
}

// seriesColumns holds positions in a header, or -1.
type seriesColumns struct {
	date, clock, name int
	// spots holds one column if there is a name, and else one per asset.
	spots []int
}

func (s *sheet) series() (ticks []Tick, ok bool) {
	at := s.seriesHeader()
	if at < 0 {
		return nil, false
	}
	body := s.body(at + 1)
	header := s.rows[at]
	// Under columns with several levels, pandas gives the index's name a row of its own.
	if key := header.start(); at > 0 && key == len(header.cells)-1 && isTimed(header) && len(s.rows[at-1].cells) > len(header.cells) {
		header = row{line: s.rows[at-1].line, cells: slices.Concat(header.cells, s.rows[at-1].cells[key+1:])}
	}
	header = withRowNames(header, body, isTimed(header))
	c := s.seriesColumns(header, body)
	if s.faults.Len() > 0 {
		return nil, true
	}
	if last := len(body) - 1; last > 0 && totalHeading.heads(body[last].cell(c.date)) {
		body = body[:last]
	}
	s.learnNumbers(body, c.spots)
	times := s.times(body, c)
	for i, r := range body {
		if !s.complete(header, r, c.spots[len(c.spots)-1]) {
			continue
		}
		last := len(ticks) - 1
		joins := last >= 0 && c.name >= 0 && c.date >= 0 && times[i].Equal(ticks[last].Time) && ticks[last].Spots[ticker(r.cell(c.name))] == 0
		for name, spot := range s.spots(header, r, c) {
			if !joins {
				ticks, joins = append(ticks, Tick{times[i], map[string]float64{}}), true
			}
			ticks[len(ticks)-1].Spots[name] = spot
		}
	}
	if len(ticks) == 0 && s.faults.Len() == 0 {
		s.failf(header.line, "there are no spots under the header")
	}
	return ticks, true
}

// complete refuses a row of a series whose cells may not be under their headings.
func (s *sheet) complete(header, r row, lastNumber int) bool {
	// Spaces cannot show which cell is empty.
	if s.delimiter == ' ' && len(r.cells) < len(header.cells) {
		s.failf(r.line, "%d cells under a header of %d; write NA where there is no value, and put a heading with spaces in quotes", len(r.cells), len(header.cells))
		return false
	}
	return s.fits(header, r, lastNumber == len(header.cells)-1)
}

func isTimed(header row) bool { return dateHeading.in(header) || timeHeading.in(header) }

func (s *sheet) seriesHeader() int {
	at := s.findHeader(func(r row) bool {
		timed := len(r.cells) > 1 && isTimed(r) && !slices.ContainsFunc(r.cells, IsDate)
		return timed || nameHeading.in(r) && spotHeading.in(r)
	})
	if at >= 0 {
		return at
	}
	// A header of nothing but names is the row above the first one of values.
	return slices.IndexFunc(s.top(), func(r row) bool {
		return !r.comment && slices.ContainsFunc(r.cells, IsNumber) &&
			!slices.ContainsFunc(r.cells, func(cell string) bool { return !missing(cell) && !IsNumber(cell) && !IsDate(cell) })
	}) - 1
}

func (s *sheet) seriesColumns(header row, body []row) seriesColumns {
	c := seriesColumns{date: s.column(header, dateHeading), clock: s.column(header, timeHeading), name: s.column(header, nameHeading)}
	if c.date < 0 {
		c.date, c.clock = c.clock, -1
	}
	if c.date < 0 && len(body) > 0 {
		c.date = slices.IndexFunc(body[0].cells, func(cell string) bool { return IsDate(cell) && !IsNumber(cell) })
		// A workbook's dates are numbers, but only an index has no heading.
		for column, cell := range body[0].cells {
			if _, serial := s.serial(cell); c.date < 0 && serial && (header.cell(column) == "" && column == body[0].start() || header.cell(column) == "index") {
				c.date = column
			}
		}
	}
	if c.name >= 0 {
		if c.spots = []int{s.column(header, spotHeading)}; c.spots[0] < 0 {
			s.failf(header.line, "the header has a column of names, but no column spot")
		}
		return c
	}
	seen := map[string]bool{}
	for column, cell := range header.cells {
		if name := ticker(cell); name != "" && column != c.date && column != c.clock {
			if spotHeading.heads(name) && name != strings.ToUpper(name) {
				s.failf(header.line, "the header has a column %s, but no column name", fault.Quote(name))
			}
			if seen[name] {
				s.failf(header.line, "two columns are headed %s", fault.Quote(name))
			}
			seen[name], c.spots = true, append(c.spots, column)
		}
	}
	if len(c.spots) == 0 {
		s.failf(header.line, "no column is headed by the name of an asset of the market, and there are no columns name and spot")
	}
	return c
}

// spots reads the names and spots in a row. An empty cell means that nothing was seen.
func (s *sheet) spots(header, r row, c seriesColumns) iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		for _, column := range c.spots {
			if column >= len(r.cells) {
				return
			}
			label, text := header.cells[column], r.cells[column]
			if c.name >= 0 {
				label = r.cell(c.name)
			}
			if label == "" {
				s.failf(r.line, "column %d: the name is missing", c.name+1)
			}
			name := ticker(label)
			if name == "" || missing(text) {
				continue
			}
			switch spot, ok := s.number(r, column, text, Level, func() string { return "spot of " + fault.Quote(name) }); {
			case !ok:
			case spot <= 0:
				s.failf(r.line, "column %d: spot of %s: %v is not a positive number", column+1, fault.Quote(name), spot)
			case !yield(name, spot):
				return
			}
		}
	}
}

// times reads the time of each row. Programs write a date as its midnight, so
// that is taken for the date if they all are such.
func (s *sheet) times(body []row, c seriesColumns) []time.Time {
	times := make([]time.Time, len(body))
	if c.date < 0 {
		return times
	}
	order := s.learnOrder(body, c.date)
	moments, daily := make([]moment, len(body)), true
	for i, r := range body {
		var err error
		if moments[i], err = s.moment(r.cell(c.date), r.cell(c.clock), order); err != nil {
			s.failf(r.line, "column %d: %v", c.date+1, err)
		}
		daily = daily && moments[i].midnight
	}
	for i, m := range moments {
		if daily {
			m = m.asDay()
		}
		times[i] = m.instant()
	}
	return times
}

// moment reads a date, with the time of day if that has a column of its own.
func (s *sheet) moment(date, clock string, o order) (moment, error) {
	if fraction, err := strconv.ParseFloat(clock, 64); err == nil && 0 <= fraction && fraction < 1 {
		clock = time.Time{}.Add(inDays(fraction)).Format("15:04:05.000")
	}
	if t, ok := s.serial(date); ok {
		if clock == "" {
			return moment{Time: t, clock: true, midnight: t.Equal(t.Truncate(24 * time.Hour))}, nil
		}
		date = t.Format(time.DateOnly)
	}
	if date == "" {
		return moment{}, errors.New("the date is missing")
	}
	return o.read(strings.TrimSpace(date + " " + clock))
}

func inDays(days float64) time.Duration {
	return time.Duration(math.Round(days*86400e3)) * time.Millisecond
}

// serial reads a time that is written as a number: a spreadsheet's days, from
// 1954 on, or Unix seconds or a decimal fraction of them, from 2001 on.
func (s *sheet) serial(text string) (time.Time, bool) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && n >= 1e9 {
		for unit := int64(1); unit <= 1e9; unit *= 1000 {
			if seconds := n / unit; seconds >= 1e9 && seconds < 7e9 {
				return time.Unix(seconds, n%unit*(1e9/unit)).UTC(), true
			}
		}
	}
	switch x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); {
	case err != nil:
	case x >= 20_000 && x < 100_000:
		return s.epoch.Add(inDays(x)), true
	case x >= 1e9 && x < 7e9:
		return time.UnixMicro(int64(math.Round(x * 1e6))).UTC(), true
	}
	return time.Time{}, false
}
