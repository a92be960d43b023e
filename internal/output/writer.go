package output

import (
	"encoding/csv"
	"encoding/json"
	"io"
)

// A Column takes one cell from each row.
type Column[T any] struct {
	// Name heads the column in CSV, and should be the name of the JSON field.
	// With no Name, the column is left out of CSV.
	Name string
	// Title heads it in a table. With no Title, it is left out of tables.
	Title string
	Cell  func(T) Cell
}

// A Writer writes rows in one format. JSON, which is the row's own encoding,
// and CSV go out a row at a time. A table waits for Flush, which aligns it and
// leaves out the columns that stayed empty.
type Writer[T any] struct {
	out     io.Writer
	format  Format
	columns []Column[T]
	header  []Cell
	rows    [][]Cell // those of a table, until Flush
	// live says that a table does not wait, and headed that the header has gone out.
	live, headed bool
}

// NewWriter returns a writer of rows with the given columns.
func NewWriter[T any](out io.Writer, format Format, columns []Column[T]) *Writer[T] {
	w := &Writer[T]{out: out, format: format}
	for _, c := range columns {
		heading := c.Title
		if format == CSV {
			heading = c.Name
		}
		if heading != "" {
			w.columns = append(w.columns, c)
			w.header = append(w.header, Text(heading))
		}
	}
	return w
}

// NewLiveWriter returns a writer for rows that are slow to come. Its table goes out a row at
// a time too, and so has columns of a fixed width, with all their cells to the right.
func NewLiveWriter[T any](out io.Writer, format Format, columns []Column[T]) *Writer[T] {
	w := NewWriter(out, format, columns)
	w.live = true
	return w
}

// WriteAll writes rows and flushes them.
func WriteAll[T any](out io.Writer, format Format, columns []Column[T], rows []T) error {
	w := NewWriter(out, format, columns)
	for _, row := range rows {
		if err := w.Write(row); err != nil {
			return err
		}
	}
	return w.Flush()
}

// Write adds a row.
func (w *Writer[T]) Write(row T) error {
	if w.format == JSON {
		return json.NewEncoder(w.out).Encode(row)
	}
	cells := make([]Cell, len(w.columns))
	for i, c := range w.columns {
		cells[i] = c.Cell(row)
	}
	if w.format != CSV && !w.live {
		w.rows = append(w.rows, cells)
		return nil
	}
	if !w.headed {
		if err := w.writeNow(w.header); err != nil {
			return err
		}
		w.headed = true
	}
	return w.writeNow(cells)
}

func (w *Writer[T]) writeNow(cells []Cell) error {
	if w.format == CSV {
		return writeRecord(w.out, cells)
	}
	_, err := io.WriteString(w.out, alignRight(w.header, cells))
	return err
}

// Flush writes the rows of a table so far.
func (w *Writer[T]) Flush() error {
	if len(w.rows) == 0 {
		return nil
	}
	_, err := io.WriteString(w.out, align(w.header, w.rows))
	w.rows = nil
	return err
}

func writeRecord(out io.Writer, cells []Cell) error {
	record := make([]string, len(cells))
	for i, c := range cells {
		record[i] = c.csv
	}
	return csv.NewWriter(out).WriteAll([][]string{record})
}
