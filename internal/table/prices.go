package table

import (
	"maps"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/lazy"
)

// ReadFixings reads the closes of the named assets from a price file: a table
// laid out as for ReadTicks but with dates, or a vendor's download. It returns one
// Tick for each time, and the Source has a line for each.
//
// A day's only fixing is its close, so one with a time of day is returned twice:
// at that time, and at the day's end. A price that is not positive is left out,
// with a note. A file that names no asset serves the one that it is named after,
// or the only one.
//
// Asset is "" unless the file is given for one of the named assets, as in {AAA: FILE}.
// It then returns that asset's closes alone, under whatever label a file of one series has them.
func ReadFixings(path, asset string, names []string) ([]Tick, *Source, error) {
	return readPrices(path, asset, names, "fixing", (*prices).fixings)
}

// ReadHistory is [ReadFixings] for daily closes. It returns one Tick for each day, at its end,
// in rising order. Of several prices in a day, the last is the close.
func ReadHistory(path, asset string, names []string) ([]Tick, *Source, error) {
	return readPrices(path, asset, names, "hist", (*prices).history)
}

func readPrices(path, asset string, names []string, keyword string, gather func(*prices)) ([]Tick, *Source, error) {
	read := func(s *sheet) ([]Tick, bool) {
		p := prices{sheet: s, only: new(s.matcher(names)), byTime: map[time.Time]int{}}
		if p.only.owner = asset; len(names) == 0 || !p.read() {
			return nil, false
		}
		if s.faults.Len() == 0 {
			gather(&p)
		}
		return p.ticks, true
	}
	return layout[[]Tick]{keyword, "a header row with the columns date, name and spot, or with date and a column per asset", read}.load(path)
}

// prices gathers the closes in a sheet.
type prices struct {
	*sheet
	only   *labels
	ticks  []Tick
	byTime map[time.Time]int
	// timed holds the prices that have a time of day.
	timed []price
	// skipped counts those that are not positive.
	skipped int
}

type price struct {
	name  string
	at    moment
	value float64
	line  int32
}

// read reports whether the sheet looks like a price file.
func (p *prices) read() bool {
	header, above, body := p.priceTable()
	if header.cells == nil {
		return false
	}
	dates, clock := p.dateColumns(header, body)
	if len(dates) < 2 || dates[len(dates)-1] == 1 { // row names push the dates out from under their heading
		header = withRowNames(header, body, isTimed(header))
		dates, clock = p.dateColumns(header, body)
	}
	if len(dates) == 0 {
		return false
	}
	if last := len(body) - 1; last > 0 && totalHeading.heads(body[last].cell(dates[0])) {
		body = body[:last]
	}
	columns, name := p.columns(&priceHeader{p.sheet, p.only, append([]row{header}, above...), dates, clock}, body)
	if p.faults.Len() > 0 {
		return true
	}
	// The header may end in blanks, under a row that says more.
	for _, r := range above[:min(len(above), 2)] {
		if len(header.cells) == header.start()+1 && len(r.cells) > len(header.cells) {
			header.cells = slices.Concat(header.cells, r.cells[len(header.cells):])
		}
	}
	if width := max(columns[len(columns)-1].column, dates[len(dates)-1]+min(len(dates)-1, 1)) + 1; width > len(header.cells) {
		header.cells = slices.Concat(header.cells, make([]string, width-len(header.cells)))
	}
	p.readBody(header, body, columns, name, clock)
	return true
}

// priceTable finds the header, and the rows above it from the bottom up. It makes
// one up for rows of date, name and value, which is how ORE keeps fixings.
func (p *prices) priceTable() (header row, above, body []row) {
	at := p.seriesHeader()
	if at < 0 {
		at = slices.IndexFunc(p.top(), func(r row) bool {
			return !r.comment && len(r.cells) == 3 && IsDate(r.cells[0]) && IsNumber(r.cells[2]) && (isText(r.cells[1]) || p.only.knows(r.cells[1]))
		})
		if at < 0 {
			return header, nil, nil
		}
		return row{line: p.rows[at].line, cells: []string{"date", "name", "spot"}}, nil, p.body(at)
	}
	above = slices.Clone(p.rows[max(at+1-maxHeaderRows, 0):at])
	slices.Reverse(above)
	return p.rows[at], above, p.body(at + 1)
}

// columns returns where the prices are, and the column of their names, or -1.
func (p *prices) columns(h *priceHeader, body []row) (columns []priceColumn, name int) {
	header := h.rows[0]
	if name = p.column(header, nameHeading); name < 0 || name == h.dates[0] {
		if under := header.cell(h.dates[0] + 1); p.only.name(header.cell(h.dates[0])) != "" && under != "" && fieldOf(under) == noField {
			p.failf(header.line, "the dates stand under %s; the header needs a cell for each column", fault.Quote(header.cell(h.dates[0])))
			return nil, -1
		}
		width := h.dates[len(h.dates)-1] + 2
		for _, r := range h.rows {
			width = max(width, len(r.cells))
		}
		columns = h.priceColumns(width)
		if owner := p.only.owner; owner != "" && p.faults.Len() == 0 {
			if columns = slices.DeleteFunc(columns, func(c priceColumn) bool { return c.name != owner }); len(columns) == 0 {
				p.failf(header.line, "the file is given for %s, but holds other assets", fault.Quote(owner))
			}
		}
		return columns, -1
	}
	value := p.column(header, heading{"spot"})
	for _, words := range []heading{closeHeading, lastHeading} {
		if value < 0 {
			value = p.column(header, words)
		}
	}
	if value < 0 || fieldOf(header.cells[value]) == otherField {
		p.failf(header.line, "the header has a column of names, but no column spot")
	}
	distinct := map[string]bool{}
	for _, r := range body {
		distinct[r.cell(name)] = true
	}
	labels := slices.Collect(maps.Keys(distinct))
	p.only.learnAliases(labels)
	if owner := p.only.owner; owner != "" && !slices.ContainsFunc(labels, func(label string) bool { return p.only.name(label) == owner }) {
		if len(labels) == 1 && p.only.count(labels) == 0 {
			p.only.exact[labels[0]] = p.only.find(owner)
			p.notef("%s is read as %s", fault.Quote(labels[0]), fault.Quote(owner))
		} else {
			p.failf(header.line, "the file is given for %s, but has no row for it", fault.Quote(owner))
		}
	}
	return []priceColumn{{column: value, date: h.dates[0]}}, name
}

// dateColumns returns the columns of dates, in order, and that of the time of day, or -1.
func (p *prices) dateColumns(header row, body []row) (dates []int, clock int) {
	clock = p.column(header, timeHeading)
	headed := dateHeading.in(header)
	if nameHeading.in(header) && headed { // a long table has only one
		return []int{p.column(header, dateHeading)}, clock
	}
	if !headed && clock >= 0 {
		dates, clock, headed = []int{clock}, -1, true
	}
	// firsts holds the first value in each column, since series may start on different rows.
	var firsts []string
	for _, r := range body[:min(len(body), maxTitleRows)] {
		for column, cell := range r.cells {
			if column == len(firsts) {
				firsts = append(firsts, "")
			}
			if firsts[column] == "" && !missing(cell) {
				firsts[column] = cell
			}
		}
	}
	first := row{cells: firsts}
	for column := range max(len(firsts), len(header.cells)) {
		title, cell := header.cell(column), first.cell(column)
		// A workbook's dates are numbers, which only their place tells from prices.
		_, serial := p.serial(cell)
		if serial || isCompactDate(cell) {
			beside := header.cell(column+1) == "" && first.cell(column+1) != ""
			index := title == "" && (len(dates) == 0 && !headed && column == first.start() || len(dates) > 0 && p.only.knows(header.cell(column+1)) && isDigits(cell))
			serial = index || plain(title) == "index" && len(dates) == 0 && !headed || beside && !headed && p.only.knows(title) || repeatedDate().MatchString(title)
		}
		if column != clock && !slices.Contains(dates[:min(len(dates), 1)], column) && (dateHeading.heads(title) || serial || IsDate(cell) && !IsNumber(cell)) {
			dates = append(dates, column)
		}
	}
	slices.Sort(dates)
	return dates, clock
}

// repeatedDate matches the heading Date as pandas and R make it unique.
var repeatedDate = lazy.Regexp(`(?i)^dates?[._ ]*\d+$`)

func (p *prices) readBody(header row, body []row, columns []priceColumn, nameColumn, clock int) {
	var numeric []int
	orders := map[int]order{}
	for _, c := range columns {
		numeric = append(numeric, c.column)
		if _, known := orders[c.date]; !known {
			orders[c.date] = p.learnOrder(body, c.date)
		}
	}
	p.learnNumbers(body, numeric)
	shared := slices.Max(slices.Collect(maps.Values(orders)))
	if shared == eitherFirst && slices.Contains(header.cells, "Close/Last") { // Nasdaq's
		shared = monthFirst
	}
	for column, o := range orders {
		if o == eitherFirst {
			orders[column] = shared
		}
	}
	for _, r := range body {
		if !p.complete(header, r, numeric[len(numeric)-1]) {
			continue
		}
		dated := -1
		var at moment
		for _, c := range columns {
			if c.column >= len(r.cells) {
				break
			}
			if nameColumn >= 0 {
				if r.cell(nameColumn) == "" {
					p.failf(r.line, "column %d: the name is missing", nameColumn+1)
				}
				c.name = p.only.name(r.cell(nameColumn))
			}
			if c.name == "" || missing(r.cells[c.column]) || p.only.owner != "" && c.name != p.only.owner {
				continue
			}
			if dated != c.date {
				var err error
				if at, err = p.moment(r.cell(c.date), r.cell(clock), orders[c.date]); err != nil {
					p.failf(r.line, "column %d: %v", c.date+1, err)
					break
				}
				dated = c.date
			}
			p.add(r, c, at.asDay())
		}
		if len(p.ticks) > day.MaxFixings { // a market's limit, met here before the table fills memory
			p.failf(r.line, "the fixings up to here have more than the limit of %d dates", day.MaxFixings)
			return
		}
	}
}

func (p *prices) add(r row, c priceColumn, at moment) {
	value, ok := p.number(r, c.column, r.cells[c.column], Level, func() string { return "spot of " + fault.Quote(c.name) })
	switch {
	case !ok:
	case value <= 0:
		if p.skipped++; p.skipped == 1 {
			p.notef("line %d: %s is at %v; prices that are not positive are taken as missing", r.line, fault.Quote(c.name), value)
		}
	default:
		spots := p.spotsAt(at.instant(), r.line)
		earlier := spots[c.name]
		if earlier != 0 && earlier != value {
			p.failf(r.line, "%s fixes at %v here, but at %v on an earlier line with the same date", fault.Quote(c.name), value, earlier)
		}
		if spots[c.name] = value; at.clock && earlier == 0 {
			p.timed = append(p.timed, price{c.name, at, value, r.line})
		}
	}
}

// spotsAt returns the spots of the tick at t, which it starts if there is none.
func (p *prices) spotsAt(t time.Time, line int32) map[string]float64 {
	i, ok := p.byTime[t]
	if !ok {
		i, p.byTime[t] = len(p.ticks), len(p.ticks)
		p.ticks, p.Lines = append(p.ticks, Tick{t, map[string]float64{}}), append(p.Lines, line)
	}
	return p.ticks[i].Spots
}
