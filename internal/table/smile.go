package table

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// A Smile holds implied vols. Times and Strikes rise.
type Smile struct {
	Times   []Time
	Strikes []float64
	// Moneyness is set if Strikes holds shares of the spot, such as 0.9.
	Moneyness bool
	// Values has a row for each time, with 0 where there is no quote.
	Values [][]float64
}

var (
	expiryHeading = heading{
		"expiry", "expiries", "expiration", "expirydate", "expirationdate", "expdate", "maturity", "maturitydate", "tenor", "term",
		"time", "times", "t", "ttm", "years", "months", "days", "dte", "date", "laufzeit", "verfall",
	}
	strikeHeading    = heading{"strike", "strikes", "strikeprice", "k", "basispreis"}
	moneynessHeading = heading{"moneyness", "ks", "relativestrike"}
	quoteHeading     = slices.Concat(volHeading, heading{"vols", "iv", "ivol", "implied", "implvol", "midvol", "midiv", "ivm", "blackvol"})
)

// ReadSmile reads implied vols from rows of expiry, strike (or moneyness) and
// vol, or from a grid with expiries down one side and strikes along the other.
// Expiries are dates, tenors or years. now is the valuation time, which places
// the dates among the other times; those that have passed are kept. The Source
// has a line for each entry of Values, in rows of Columns, and 0 for a gap.
func ReadSmile(path string, now time.Time) (Smile, *Source, error) {
	read := func(s *sheet) (Smile, bool) {
		q := quotes{sheet: s, now: now}
		if !q.readRows() && !q.readGrid() {
			return Smile{}, false
		}
		return q.smile(), true
	}
	return layout[Smile]{"vol", "a header row with the columns expiry, strike (or moneyness) and vol, or a grid of vols with a row per expiry under a row of strikes", read}.load(path)
}

// quotes gathers the vols of a sheet.
type quotes struct {
	*sheet
	now       time.Time
	list      []quote
	moneyness bool
}

type quote struct {
	expiry      Time
	strike, vol float64
	line        int32
}

// readRows reads a quote from each row, and reports whether the sheet is laid out so.
func (q *quotes) readRows() bool {
	at := q.findHeader(func(r row) bool {
		return expiryHeading.in(r) && (strikeHeading.in(r) || moneynessHeading.in(r)) && quoteHeading.in(r)
	})
	if at < 0 {
		return false
	}
	body := q.records(at + 1)
	header := withRowNames(q.rows[at], body, true)
	when, level, vol := q.timeColumn(header, body, expiryHeading), q.column(header, strikeHeading), q.column(header, quoteHeading)
	if level < 0 {
		level = q.column(header, moneynessHeading)
	}
	strikes := q.strikes(body, level, header.cells[level])
	times := q.axis(body, when, header.cells[when], q.now)
	for i, r := range body {
		if !q.fits(header, r, max(level, vol) == len(header.cells)-1) || missing(r.cell(vol)) {
			continue
		}
		if expiry, ok := times.at(r); ok {
			q.add(expiry, strikes[i], r, vol, header.cells[vol])
		}
	}
	return true
}

// readGrid reads a grid, and reports whether the sheet holds one.
func (q *quotes) readGrid() bool {
	at, side := q.gridHeader()
	if at < 0 {
		return false
	}
	body := q.records(at + 1)
	header := q.rows[at]
	if isLabel(header.cell(side)) { // R writes no corner
		header.cells = slices.Insert(slices.Clone(header.cells), side, "")
	}
	// pandas gives the name of the side a row of its own.
	corner := header.cell(side)
	if len(body[0].cells) == side+1 && !isLabel(body[0].cells[side]) {
		corner, body = body[0].cells[side]+`\`+corner, body[1:]
	}
	// Each label along the top is made a row, so that both sides are read alike.
	var top []row
	for _, cell := range header.cells[side+1:] {
		top = append(top, row{line: header.line, cells: append(make([]string, side), cell)})
	}
	words := []string{corner}
	for _, r := range q.rows[max(at-2, 0):at] {
		words = append(words, r.cells...)
	}
	titles := strings.Join(slices.DeleteFunc(words, IsNumber), " ")
	expiries, levels := body, top
	turned := q.expiriesOnTop(top, body, side, corner)
	if turned {
		expiries, levels = top, body
	}
	// A % in a title is the vols', unless it speaks of moneyness.
	strikeTitle := ""
	if lower := strings.ToLower(titles); strings.Contains(lower, "moneyness") || strings.Contains(lower, "% of spot") {
		strikeTitle = "moneyness"
	}
	if strings.Contains(strings.ToLower(corner), "delta") {
		q.failf(header.line, "vols by delta cannot be read; give them by strike or by moneyness")
	}
	strikes, axis := q.strikes(levels, side, strikeTitle), q.axis(expiries, side, corner, q.now)
	times := make([]Time, len(expiries))
	for i, r := range expiries {
		times[i], _ = axis.at(r)
	}
	unit := ""
	if strings.Contains(titles, "%") && slices.ContainsFunc(body, func(r row) bool { return q.hasPercentages(r, side+1) }) {
		unit = "%"
	}
	for i, r := range body {
		if !q.fits(header, r, true) {
			continue
		}
		if q.delimiter == ' ' && len(r.cells) < len(header.cells) {
			q.failf(r.line, "%d cells under a header of %d; write NA where there is no quote", len(r.cells), len(header.cells))
		}
		for j := range min(len(top), len(r.cells)-side-1) {
			when, level := i, j
			if turned {
				when, level = j, i
			}
			if !missing(r.cell(side + 1 + j)) {
				q.add(times[when], strikes[level], r, side+1+j, unit)
			}
		}
	}
	return true
}

func isLabel(cell string) bool { return isTime(cell) || strings.EqualFold(cell, "ATM") }

// gridHeader returns the row of labels along the top, or -1, and the column of those down the side.
func (q *quotes) gridHeader() (at, side int) {
	rows := q.top()
	for at, r := range rows[:max(len(rows)-1, 0)] {
		next := rows[at+1]
		if len(next.cells) == next.start()+1 && !isLabel(next.cells[next.start()]) && at+2 < len(rows) {
			next = rows[at+2]
		}
		side := next.start()
		labels := r.cells[min(side+1, len(r.cells)):]
		// Beside a corner that says so, it is the header even with a bad label, which then gets a precise message.
		headed := slices.ContainsFunc([]heading{expiryHeading, strikeHeading, moneynessHeading}, func(h heading) bool { return h.heads(r.cell(side)) })
		headed = (headed || r.cell(side) == "") && len(labels) > 1 && slices.ContainsFunc(labels, isLabel) && len(next.cells) <= len(r.cells)
		sound := len(labels) > 0 && !slices.ContainsFunc(labels, func(cell string) bool { return !isLabel(cell) }) && isLabel(next.cells[side])
		if next.comment || !headed && !sound {
			continue
		}
		// With a label in the corner, the row is a header only if it is one cell short.
		width := len(r.cells)
		if isLabel(r.cell(side)) {
			width++
			if len(next.cells) != width {
				return -1, 0
			}
		}
		// A title such as "Spot,5200" is narrower than what follows.
		if (len(labels) > 1 || len(next.cells) <= width) && len(q.records(at+1)) > 0 {
			return at, side
		}
	}
	return -1, 0
}

// expiriesOnTop tells the sides of a grid apart: by labels that can only be one
// thing, then by the corner, then by size. Otherwise a row is an expiry, as in a book.
func (q *quotes) expiriesOnTop(top, body []row, side int, corner string) bool {
	either := func(is func(string) bool) (onTop, decided bool) {
		has := func(r row) bool { return is(r.cell(side)) }
		onTop = slices.ContainsFunc(top, has)
		return onTop, onTop != slices.ContainsFunc(body, has)
	}
	if onTop, decided := either(isTenorOrDate); decided {
		return onTop
	}
	if onTop, decided := either(isShare); decided {
		return !onTop
	}
	// A corner such as "strike\expiry" names the side first.
	first, _, _ := strings.Cut(strings.ReplaceAll(corner, "/", `\`), `\`)
	if strikeHeading.heads(first) || moneynessHeading.heads(first) {
		return true
	}
	if expiryHeading.heads(first) {
		return false
	}
	onTop, decided := either(func(cell string) bool {
		x, _ := numbers{decimal, grouping}.read(cell, Level)
		_, serial := q.serial(cell)
		return x > 30 && !serial
	})
	return decided && !onTop
}

func isShare(cell string) bool { return strings.Contains(cell, "%") || strings.EqualFold(cell, "ATM") }

// hasPercentages reports whether a row has a number that is too large for a bare vol.
func (q *quotes) hasPercentages(r row, from int) bool {
	return slices.ContainsFunc(r.cells[min(from, len(r.cells)):], func(cell string) bool {
		x, _ := q.numbers.read(cell, Correlation)
		return x > Vol.MaxBare()
	})
}

// strikes reads a column of strikes, and finds out whether they are shares of the spot.
func (q *quotes) strikes(rows []row, column int, title string) []float64 {
	q.learnNumbers(rows, []int{column})
	if q.numbers == (numbers{}) { // the vols may show what 4,200 means
		widest := 0
		for _, r := range q.rows {
			widest = max(widest, len(r.cells))
		}
		q.learnNumbers(q.rows, upTo(widest))
	}
	headed := moneynessHeading.heads(title) || strings.Contains(title, "%")
	q.moneyness = headed || slices.ContainsFunc(rows, func(r row) bool { return strings.Contains(r.cell(column), "%") })
	strikes, bare := make([]float64, len(rows)), 0.0
	for i, r := range rows {
		text := r.cell(column)
		if strings.EqualFold(text, "ATM") && q.moneyness {
			text = "100%"
		}
		x, ok := q.number(r, column, text, Level, func() string { return "the strike" })
		switch {
		case !ok:
		case x <= 0:
			q.failf(r.line, "the strike %s is not positive; a moneyness is the strike over the spot, such as 90%%", fault.Quote(text))
		case q.moneyness && !headed && !isShare(text):
			q.failf(r.line, "the strike %s has no %% sign, and others have", fault.Quote(text))
		case !isShare(text):
			bare = max(bare, x)
		}
		strikes[i] = x
	}
	for i, r := range rows {
		if q.moneyness && bare > 10 && !isShare(r.cell(column)) {
			strikes[i] /= 100
		}
	}
	return strikes
}

func upTo(n int) []int {
	columns := make([]int, n)
	for i := range columns {
		columns[i] = i
	}
	return columns
}

func (q *quotes) add(expiry Time, strike float64, r row, column int, title string) {
	switch vol := q.measure(r, column, title, Vol, "the vol"); {
	case vol < 0:
		q.failf(r.line, "column %d: the vol %s is negative", column+1, fault.Quote(r.cell(column)))
	case vol > 0:
		q.list = append(q.list, quote{expiry, strike, vol, r.line})
	}
}

// smile lays the quotes out as a grid.
func (q *quotes) smile() (smile Smile) {
	if q.faults.Len() == 0 && len(q.list) == 0 {
		q.failf(0, "the table has no vols")
	}
	if q.faults.Len() > 0 {
		return smile
	}
	slices.SortStableFunc(q.list, func(a, b quote) int { return cmp.Compare(a.expiry.Years, b.expiry.Years) })
	strikes := map[float64]bool{}
	for i, quote := range q.list {
		if strikes[quote.strike] = true; i == 0 || quote.expiry.Years != q.list[i-1].expiry.Years {
			smile.Times = append(smile.Times, quote.expiry)
		}
	}
	if len(smile.Times)*len(strikes) > maxCells {
		q.failf(0, "%d expiries by %d strikes are more than the limit of %d cells", len(smile.Times), len(strikes), maxCells)
		return smile
	}
	smile.Strikes, smile.Moneyness = slices.Sorted(maps.Keys(strikes)), q.moneyness
	q.Columns, q.Lines = len(strikes), make([]int32, len(smile.Times)*len(strikes))
	for k, quote := range q.list {
		if k == 0 || quote.expiry.Years != q.list[k-1].expiry.Years {
			smile.Values = append(smile.Values, make([]float64, q.Columns))
		}
		i := len(smile.Values) - 1
		j, _ := slices.BinarySearch(smile.Strikes, quote.strike)
		if earlier := smile.Values[i][j]; earlier != 0 && earlier != quote.vol {
			q.failf(quote.line, "expiry %s and strike %v have the vol %v here, but %v on line %d; keep one quote for each",
				quote.expiry.Text, quote.strike, quote.vol, earlier, q.Lines[i*q.Columns+j])
		}
		smile.Values[i][j], q.Lines[i*q.Columns+j] = quote.vol, quote.line
	}
	return smile
}
