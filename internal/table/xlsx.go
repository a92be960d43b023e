package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/lazy"
)

// maxPartBytes bounds the XML parts of a workbook other than its sheets, which
// are held whole, at many times their size.
const maxPartBytes = 8 << 20

var withSheet = lazy.Regexp(`(?i)^(.*\.xls[xm])#(.+)$`)

// splitSheet takes the sheet's name off a path such as "data.xlsx#Assets".
func splitSheet(path string) (file, sheet string) {
	if match := withSheet().FindStringSubmatch(path); match != nil {
		return match[1], match[2]
	}
	return path, ""
}

// inWorkbook reads the named sheet, or else the only one that has this layout.
func (l layout[T]) inWorkbook(path, name string, data []byte) (value T, s *sheet, err error) {
	sheets, err := readWorkbook(path, name, data)
	if err != nil {
		return value, nil, err
	}
	var found, named []int
	var names []string
	values := make([]T, len(sheets))
	for i, s := range sheets {
		var ok bool
		if values[i], ok = l.read(s); ok {
			name := s.File[len(path)+1:]
			found, names = append(found, i), append(names, fault.Quote(name))
			if strings.Contains(strings.ToLower(name), l.keyword) {
				named = append(named, i)
			}
		}
	}
	if len(named) == 1 {
		found = named
	}
	switch len(found) {
	case 0:
		return value, nil, errors.New("expected " + l.expected)
	case 1:
		return values[found[0]], sheets[found[0]], nil
	}
	return value, nil, fmt.Errorf("the sheets %s could each be meant; add #SHEET to the file's name", strings.Join(names, ", "))
}

// readWorkbook returns the named sheet, or all of the visible ones.
func readWorkbook(path, name string, data []byte) (sheets []*sheet, err error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged(err)
	}
	if err := checkSizes(archive); err != nil {
		return nil, err
	}
	w, err := openWorkbook(archive)
	if err != nil {
		return nil, damaged(err)
	}
	if len(w.Sheets) == 0 {
		return nil, errors.New("this is not an xlsx workbook; save it as .xlsx or CSV")
	}
	var names []string
	budget := maxCells
	for _, entry := range w.Sheets {
		names = append(names, entry.Name)
		if visible := entry.State == "" || entry.State == "visible"; !strings.EqualFold(entry.Name, name) && (name != "" || !visible) {
			continue
		}
		cells := worksheet{book: w, budget: budget}
		if err := cells.read(w.targets[entry.ID]); errors.Is(err, errTooManyCells) {
			return nil, err
		} else if err != nil {
			return nil, damaged(fmt.Errorf("sheet %s: %w", fault.Quote(entry.Name), err))
		}
		s := &sheet{Source: Source{File: path + "#" + entry.Name}, epoch: w.epoch()}
		for _, r := range cells.rows {
			s.add(r)
		}
		sheets, budget = append(sheets, s), cells.budget
	}
	if len(sheets) == 0 && name != "" {
		return nil, fmt.Errorf("there is no sheet %s%s", fault.Quote(name), fault.Suggest(name, names))
	}
	return sheets, nil
}

func damaged(cause error) error { return fmt.Errorf("the workbook is damaged: %w", cause) }

// checkSizes refuses a workbook that would unpack to too much. archive/zip holds
// each part to the size that it declares.
func checkSizes(archive *zip.Reader) error {
	var total uint64
	for _, part := range archive.File {
		name := strings.ToLower(part.Name)
		held := strings.HasSuffix(name, ".rels") || strings.HasSuffix(name, ".xml") && !strings.Contains(name, "worksheets/")
		if total += min(part.UncompressedSize64, MaxBytes+1); total > MaxBytes || held && part.UncompressedSize64 > maxPartBytes {
			return fmt.Errorf("unpacked, the workbook is larger than the limit of %d MB, or %d MB for its texts or styles; save the table as CSV", MaxBytes>>20, maxPartBytes>>20)
		}
	}
	return nil
}
