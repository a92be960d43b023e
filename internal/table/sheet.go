package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

const (
	maxRows  = 1 << 20
	maxCells = 5_000_000
	// maxTitleRows is how far down a header is looked for.
	maxTitleRows = 100
)

var errTooManyCells = fmt.Errorf("the table is larger than the limit of %d rows or %d cells", maxRows, maxCells)

// A Source tells where the values that were read came from.
type Source struct {
	// File is the path, and for a workbook the sheet too, as in "data.xlsx#Assets".
	File string
	// Lines holds the line of each record; for a matrix, of each entry, in rows of Columns.
	Lines   []int32
	Columns int
	// Rates holds the rate or yield of each row as it was written, with any % of its heading.
	Rates []string
	// Notes tell of what was assumed or passed over.
	Notes []string
}

// A sheet is a grid of text cells, and what has been found out about it so far.
type sheet struct {
	Source
	rows []row
	// delimiter is 0 for a workbook's sheet.
	delimiter byte
	legacy    bool
	numbers   numbers
	// epoch is day 0 of a spreadsheet's serial dates.
	epoch  time.Time
	faults fault.List
}

// A row has at least one cell, and no empty ones at its end.
type row struct {
	line  int32
	cells []string
	// comment marks a row that started with #, which is where NumPy puts a header.
	comment bool
}

func (r row) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

// start returns the column of the first cell that is not empty.
func (r row) start() int {
	return slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
}

// add appends a row unless it is empty.
func (s *sheet) add(r row) {
	for i, cell := range r.cells {
		r.cells[i] = strings.TrimFunc(cell, func(c rune) bool { return unicode.IsSpace(c) || c == '\ufeff' || c == '\u200b' })
	}
	for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
		r.cells = r.cells[:len(r.cells)-1]
	}
	if len(r.cells) > 0 {
		r.cells = slices.Clone(r.cells)
		s.rows = append(s.rows, r)
	}
}

// top returns the rows among which a header may be.
func (s *sheet) top() []row { return s.rows[:min(len(s.rows), maxTitleRows)] }

// body returns the rows from the given one on, less comments, rules drawn with
// dashes, and footnotes such as "Source: exchange".
func (s *sheet) body(from int) []row {
	return slices.DeleteFunc(slices.Clone(s.rows[from:]), func(r row) bool {
		ruled := !slices.ContainsFunc(r.cells, func(cell string) bool { return strings.Trim(cell, "-=:+` ") != "" })
		return r.comment || ruled || isFootnote(r.cells[0]) && !slices.ContainsFunc(r.cells, IsNumber)
	})
}

// records is body for a table in which no row can be called Total: it drops a last one that is.
func (s *sheet) records(from int) []row {
	body := s.body(from)
	if last := len(body) - 1; last > 0 && totalHeading.heads(body[last].cells[body[last].start()]) {
		return body[:last]
	}
	return body
}

func isFootnote(cell string) bool {
	word, _, found := strings.Cut(cell, ":")
	return found && slices.Contains([]string{"source", "sources", "note", "notes"}, strings.ToLower(word))
}

func (s *sheet) failf(line int32, format string, args ...any) {
	s.faults.Append(fault.Fault{File: s.File, Line: int(line), Cause: fmt.Sprintf(format, args...)})
}

func (s *sheet) notef(format string, args ...any) {
	s.Notes = append(s.Notes, s.File+": "+fmt.Sprintf(format, args...))
}

// missing reports whether a cell is a way to write that there is no value.
func missing(cell string) bool {
	return len(cell) <= 8 && slices.Contains([]string{"", "-", "--", "–", "—", ".", "na", "n/a", "#n/a", "#n/a n/a", "<na>", "nan", "null", "none"}, strings.ToLower(cell))
}

// isGap is missing, but for #N/A: a look-up that failed does not say that there is no value.
func isGap(cell string) bool { return missing(cell) && cell != "#N/A" }

// learnNumbers settles the meaning of 1,234 and 1.234 from the other numbers in
// the given columns, which are in rising order.
func (s *sheet) learnNumbers(rows []row, columns []int) {
	workbook := s.delimiter == 0
	var point, comma, doubt bool
	for _, r := range rows {
		for _, column := range columns {
			if column >= len(r.cells) {
				break
			}
			// A workbook stores numbers with a point, however its user types them.
			if n, ok := splitNumber(r.cell(column)); ok && (!workbook || strings.Contains(r.cell(column), ",")) {
				doubt = doubt || n.doubtful && n.mark == ','
				point = point || !n.doubtful && n.mark == '.'
				comma = comma || !n.doubtful && n.mark == ','
			}
		}
	}
	switch {
	case point && comma:
	case point:
		s.numbers = numbers{point: decimal, comma: grouping}
	case comma && workbook:
		s.numbers = numbers{comma: decimal}
	case comma:
		s.numbers = numbers{point: grouping, comma: decimal}
	case !doubt && s.delimiter != ';':
		s.numbers = numbers{point: decimal}
	}
}

// number reads a cell, and reports whether it could.
func (s *sheet) number(r row, column int, text string, q Quantity, what func() string) (float64, bool) {
	x, err := s.numbers.read(text, q)
	switch {
	case text == "":
		s.failf(r.line, "column %d: %s is missing", column+1, what())
	case strings.HasPrefix(text, uncalculated):
		s.failf(r.line, "column %d: %s is a formula with no saved result; open the workbook in a spreadsheet and save it", column+1, what())
	case err != nil:
		s.failf(r.line, "column %d: %s: %v", column+1, what(), err)
	}
	return x, err == nil
}

// measure reads a cell under a title, which may say that it is a percentage.
func (s *sheet) measure(r row, column int, title string, q Quantity, what string) float64 {
	text := r.cell(column)
	if q != Level && strings.Contains(title, "%") && IsNumber(text) && !strings.Contains(text, "%") {
		text += "%"
	}
	if q == Rate {
		s.Rates = append(s.Rates, text)
	}
	x, _ := s.number(r, column, text, q, func() string { return what })
	if q == Vol && text != r.cell(column) && 0 < x && x < 0.01 {
		s.failf(r.line, "column %d: %s under %s is ambiguous: write a %% sign after each vol, or none in the header",
			column+1, fault.Quote(r.cell(column)), fault.Quote(title))
	}
	return x
}

// A layout is one kind of table.
type layout[T any] struct {
	// keyword picks among the sheets of a workbook.
	keyword string
	// expected says what the table should look like.
	expected string
	// read reports whether s has the looks of such a table, faulty or not.
	read func(s *sheet) (T, bool)
}

// load reads the one table of this layout that is in a file. Its error is a *fault.List.
func (l layout[T]) load(path string) (value T, source *Source, err error) {
	value, s, err := l.find(path)
	if err != nil {
		return value, nil, &fault.List{Faults: []fault.Fault{{File: path, Cause: err.Error()}}}
	}
	if s.legacy {
		s.Notes = append(s.Notes, s.File+" "+LegacyNote)
	}
	source = new(s.Source)
	return value, source, s.faults.Err()
}

func (l layout[T]) find(path string) (value T, s *sheet, err error) {
	path, sheetName := splitSheet(path)
	data, err := ReadFile(path)
	switch {
	case err != nil:
		return value, nil, err
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return l.inWorkbook(path, sheetName, data)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return value, nil, errors.New("this is an old .xls workbook, or one with a password; save it as .xlsx or CSV")
	case sheetName != "":
		return value, nil, errors.New("this is not an xlsx workbook, so it has no sheets")
	}
	return l.inText(path, data)
}
