package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// maxPartBytes bounds the XML parts of a workbook other than its sheets, which
// excelize holds whole at many times their size.
const maxPartBytes = 8 << 20

var withSheet = regexp.MustCompile(`(?i)^(.*\.xls[xm])#(.+)$`)

// splitSheet takes the sheet's name off a path such as "data.xlsx#Assets".
func splitSheet(path string) (file, sheet string) {
	if match := withSheet.FindStringSubmatch(path); match != nil {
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
	defer func() {
		// excelize trusts some of the indices that it finds in a file.
		if p := recover(); p != nil {
			err = fmt.Errorf("the workbook is damaged: %v", p)
		}
	}()
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	if err := checkSizes(archive); err != nil {
		return nil, err
	}
	f, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return nil, fmt.Errorf("this is not an xlsx workbook: %w", err)
	}
	defer f.Close()
	if f.WorkBook == nil || len(f.GetSheetList()) == 0 {
		return nil, errors.New("this is not an xlsx workbook; save it as .xlsx or CSV")
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if properties, err := f.GetWorkbookProps(); err == nil && properties.Date1904 != nil && *properties.Date1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	calc := f.WorkBook.CalcPr
	calculateOnLoad := calc != nil && calc.FullCalcOnLoad != nil && *calc.FullCalcOnLoad
	budget := maxCells
	for _, entry := range f.WorkBook.Sheets.Sheet {
		if visible := entry.State == "" || entry.State == "visible"; !strings.EqualFold(entry.Name, name) && (name != "" || !visible) {
			continue
		}
		s := &sheet{Source: Source{File: path + "#" + entry.Name}, epoch: epoch}
		g, err := findGaps(archive, entry.ID, calculateOnLoad)
		if err != nil {
			return nil, fmt.Errorf("the workbook is damaged: %w", err)
		}
		if budget, err = s.fill(f, entry.Name, &g, budget); err != nil {
			return nil, err
		}
		sheets = append(sheets, s)
	}
	if len(sheets) == 0 && name != "" {
		return nil, fmt.Errorf("there is no sheet %s%s", fault.Quote(name), fault.Suggest(name, f.GetSheetList()))
	}
	return sheets, nil
}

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

// fill reads a worksheet, and returns what is left of a budget of cells. It
// reads each row twice: as stored, for every digit, and as shown.
func (s *sheet) fill(f *excelize.File, name string, g *gaps, budget int) (int, error) {
	stored, err := f.Rows(name)
	if err != nil {
		return 0, err
	}
	defer stored.Close()
	shown, err := f.Rows(name)
	if err != nil {
		return 0, err
	}
	defer shown.Close()
	for line := int32(1); stored.Next() && shown.Next(); line++ {
		cells, err := stored.Columns(excelize.Options{RawCellValue: true})
		looks, err2 := shown.Columns()
		if err := errors.Join(err, err2); err != nil {
			return 0, fmt.Errorf("the workbook is damaged: %w", err)
		}
		for i := range min(len(cells), len(looks)) {
			cells[i] = reconcile(cells[i], looks[i])
		}
		r := row{line: line, cells: cells, comment: len(cells) > 0 && strings.HasPrefix(cells[0], "# ")}
		filled := g.fill(&r)
		if budget -= max(len(r.cells), filled) + 1; budget < 0 {
			return 0, errTooManyCells
		}
		s.add(r)
	}
	return budget, stored.Error()
}

// reconcile keeps what a cell's format adds to its meaning: a percent sign, a
// ticker's leading zeros, or that a 1 is TRUE.
func reconcile(stored, shown string) string {
	x, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil || stored == shown || math.IsInf(x, 0) || math.IsNaN(x):
	case strings.Contains(shown, "%") && showsHundredfold(shown, x):
		return Percent(x)
	case strings.Contains(shown, "%"): // a format such as 0.0"%" only appends the sign
		return stored + "%"
	case isDigits(stored) && strings.TrimLeft(shown, "0") == stored, slices.Contains([]string{"TRUE", "FALSE"}, shown):
		return shown
	}
	return stored
}

var shownDigits = regexp.MustCompile(`\d[\d,]*(?:\.(\d*))?(?:E([+-]\d+))?|\.(\d+)`)

// showsHundredfold reports whether the digits in shown are 100·x, rounded.
func showsHundredfold(shown string, x float64) bool {
	match := shownDigits.FindStringSubmatch(shown)
	if match == nil {
		return true
	}
	y, _ := strconv.ParseFloat(strings.ReplaceAll(match[0], ",", ""), 64)
	lastPlace := math.Pow10(atoi(match[2]) - len(match[1]+match[3]))
	return math.Abs(y-100*math.Abs(x)) <= 0.501*lastPlace+1e-12*y
}
