package table

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

const (
	// uncalculated stands in a cell for a formula whose result was not saved.
	uncalculated = "#UNCALCULATED!"
	// maxColumns is the width of a worksheet: its last column is XFD.
	maxColumns = 1 << 14
)

// A worksheet gathers the cells of one sheet of a workbook, as text.
type worksheet struct {
	book *workbook
	// rows holds every row up to the last, empty ones too.
	rows []row
	// budget is how many more rows and cells may be held.
	budget int
	// line and column, from 1, are those of the last cell. The next one may leave out its own.
	line, column int
	// inRow counts the cells of the last row, empty and repeated ones too.
	inRow int
}

// A storedCell is a cell as the file has it.
type storedCell struct {
	At      string    `xml:"r,attr"`
	Kind    string    `xml:"t,attr"`
	Style   string    `xml:"s,attr"`
	Formula *struct{} `xml:"f"`
	Value   *string   `xml:"v"`
	Inline  *richText `xml:"is"`
}

// read reads the named part of the workbook.
func (w *worksheet) read(part string) error {
	return w.book.decode(part, func(decoder *xml.Decoder) error {
		for {
			token, err := decoder.Token()
			if start, ok := token.(xml.StartElement); ok {
				err = w.element(decoder, start)
			}
			if err != nil {
				return err
			}
		}
	})
}

func (w *worksheet) element(decoder *xml.Decoder, start xml.StartElement) error {
	switch start.Name.Local {
	case "worksheet", "sheetData", "mergeCells":
		return nil
	case "row":
		return w.startRow(attribute(start, "r"))
	case "c":
		var c storedCell
		if err := decoder.DecodeElement(&c, &start); err != nil {
			return err
		}
		return w.addCell(&c)
	case "mergeCell":
		return w.merge(attribute(start, "ref"))
	}
	return decoder.Skip()
}

func attribute(e xml.StartElement, name string) string {
	if i := slices.IndexFunc(e.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return e.Attr[i].Value
	}
	return ""
}

func (w *worksheet) startRow(number string) error {
	w.line, w.column, w.inRow = w.line+1, 0, 0
	if line, _ := strconv.Atoi(number); line > 0 {
		w.line = line
	}
	if w.budget -= max(w.line-len(w.rows), 0); w.line > maxRows || w.budget < 0 {
		return errTooManyCells
	}
	for len(w.rows) < w.line {
		w.rows = append(w.rows, row{line: int32(len(w.rows) + 1)}) //nolint:gosec // At most maxRows.
	}
	return nil
}

func (w *worksheet) addCell(c *storedCell) error {
	if w.inRow++; w.inRow > maxColumns {
		return fmt.Errorf("row %d has more than the limit of %d cells", w.line, maxColumns)
	}
	ok := true
	if w.column++; c.At != "" {
		w.column, _, ok = coordinates(c.At)
	}
	if !ok || w.line == 0 {
		return fmt.Errorf("there can be no cell %s in row %d", fault.Quote(c.At), w.line)
	}
	text, err := w.book.text(c)
	if err != nil || text == "" {
		return err
	}
	r := &w.rows[w.line-1]
	r.comment = r.comment || w.column == 1 && strings.HasPrefix(text, "# ")
	return w.set(r, w.column, text)
}

func (w *worksheet) set(r *row, column int, text string) error {
	missing := max(column-len(r.cells), 0)
	if w.budget -= max(missing, 1); w.budget < 0 {
		return errTooManyCells
	}
	r.cells = append(r.cells, make([]string, missing)...)
	r.cells[column-1] = text
	return nil
}

// merge copies a cell down the rows that it covers, which is how pandas writes
// an index that repeats. A file lists its merges after its rows.
func (w *worksheet) merge(cells string) error {
	from, to, _ := strings.Cut(cells, ":")
	left, top, okFrom := coordinates(from)
	right, bottom, okTo := coordinates(to)
	if !okFrom || !okTo || left != right {
		return nil
	}
	for i := top; i < min(bottom, len(w.rows)); i++ {
		if err := w.set(&w.rows[i], left, w.rows[top-1].cell(left-1)); err != nil {
			return err
		}
	}
	return nil
}

// coordinates returns the column and the line, both from 1, of a cell such as "AB12".
func coordinates(cell string) (column, line int, ok bool) {
	rest := strings.ToUpper(strings.ReplaceAll(cell, "$", ""))
	for ; rest != "" && 'A' <= rest[0] && rest[0] <= 'Z' && column <= maxColumns; rest = rest[1:] {
		column = 26*column + int(rest[0]-'A') + 1
	}
	line, err := strconv.Atoi(rest)
	return column, line, err == nil && line >= 1 && column >= 1 && column <= maxColumns
}

// text returns what a cell holds, with every stored digit.
func (w *workbook) text(c *storedCell) (string, error) {
	value := ""
	if c.Value != nil {
		value = *c.Value
	}
	// A program that cannot calculate asks for that to be done on load, and leaves no result, or else 0.
	// Only a text result that is stored can be empty.
	empty := c.Kind == "str" && c.Value != nil && !w.Calculation.OnLoad || c.Inline != nil
	if c.Formula != nil && (value == "" && !empty || value == "0" && w.Calculation.OnLoad) {
		return uncalculated, nil
	}
	switch {
	case c.Kind == "inlineStr" && c.Inline != nil:
		return c.Inline.String(), nil
	case c.Kind == "s" && value != "":
		i, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || i < 0 || i >= len(w.texts) {
			return "", fmt.Errorf("the text of cell %s is missing", fault.Quote(c.At))
		}
		return w.texts[i], nil
	case c.Kind == "b" && value == "0":
		return "FALSE", nil
	case c.Kind == "b" && value == "1":
		return "TRUE", nil
	case c.Kind == "" || c.Kind == "n":
		if style, _ := strconv.Atoi(c.Style); style > 0 && style < len(w.formats) {
			return w.formats[style].apply(value), nil
		}
	}
	return value, nil
}
