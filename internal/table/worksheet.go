package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// uncalculated stands in a cell for a formula whose result was not saved.
const uncalculated = "#UNCALCULATED!"

// gaps holds what a worksheet says about cells that look empty, by row.
// excelize finds these only by holding the whole sheet, at any size.
type gaps struct {
	// formulas holds the columns of those with no result.
	formulas map[int][]int
	// merges holds the cells that start in a row and reach into later ones.
	merges map[int][]merge
	// open holds the merges that cover the next row.
	open []merge
}

// A merge is how pandas writes an index that repeats.
type merge struct {
	column, lastRow int
	text            string
}

// findGaps scans the worksheet that has the given id. A program that cannot
// calculate asks for that to be done on load, and leaves no result, or else 0.
func findGaps(archive *zip.Reader, id string, calculateOnLoad bool) (g gaps, err error) {
	data, err := worksheet(archive, id)
	if err != nil {
		return g, err
	}
	g.formulas, g.merges = map[int][]int{}, map[int][]merge{}
	if !slices.ContainsFunc([]string{"f>", "f ", "mergeCell "}, func(tag string) bool {
		return bytes.Contains(data, []byte("<"+tag)) || bytes.Contains(data, []byte(":"+tag))
	}) {
		return g, nil
	}
	var cell struct {
		at, kind, value string
		formula         bool
	}
	for decoder, inValue := xml.NewDecoder(bytes.NewReader(data)), false; ; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return g, nil
		} else if err != nil {
			return g, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch inValue = t.Name.Local == "v"; t.Name.Local {
			case "c":
				cell.at, cell.kind, cell.value, cell.formula = attribute(t, "r"), attribute(t, "t"), "", false
			case "f":
				cell.formula = true
			case "mergeCell":
				g.addMerge(attribute(t, "ref"))
			}
		case xml.CharData:
			if inValue {
				cell.value = string(t)
			}
		case xml.EndElement:
			inValue = false
			if t.Name.Local == "c" && cell.formula && (cell.value == "" && cell.kind != "str" || cell.value == "0" && calculateOnLoad) {
				if column, line, err := excelize.CellNameToCoordinates(cell.at); err == nil {
					g.formulas[line] = append(g.formulas[line], column-1)
				}
			}
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	if i := slices.IndexFunc(e.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return e.Attr[i].Value
	}
	return ""
}

func (g *gaps) addMerge(cells string) {
	from, to, _ := strings.Cut(cells, ":")
	left, top, err := excelize.CellNameToCoordinates(from)
	right, bottom, err2 := excelize.CellNameToCoordinates(to)
	if err == nil && err2 == nil && left == right && top < bottom {
		g.merges[top] = append(g.merges[top], merge{column: left - 1, lastRow: bottom})
	}
}

// fill writes into a row what its gaps stand for, and returns the number of
// cells that it wrote. It is given each row in turn.
func (g *gaps) fill(r *row) int {
	line := int(r.line)
	set := func(column int, text string) {
		r.cells = append(r.cells, make([]string, max(column+1-len(r.cells), 0))...)
		r.cells[column] = text
	}
	for _, column := range g.formulas[line] {
		set(column, uncalculated)
	}
	g.open = slices.DeleteFunc(g.open, func(m merge) bool { return m.lastRow < line })
	for _, m := range g.open {
		set(m.column, m.text)
	}
	for _, m := range g.merges[line] {
		m.text = r.cell(m.column)
		g.open = append(g.open, m)
	}
	return len(g.formulas[line]) + len(g.open)
}

// worksheet returns the XML of the sheet that the workbook knows by id, or nil
// if the archive is not laid out as spreadsheets and their libraries do it.
func worksheet(archive *zip.Reader, id string) ([]byte, error) {
	var links struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	data, err := fs.ReadFile(archive, "xl/_rels/workbook.xml.rels")
	if err == nil {
		err = xml.Unmarshal(data, &links)
	}
	for _, link := range links.Relationship {
		if err == nil && link.ID == id {
			name, absolute := strings.CutPrefix(link.Target, "/")
			if !absolute {
				name = path.Join("xl", name)
			}
			if data, err = fs.ReadFile(archive, name); err == nil {
				return data, nil
			}
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return nil, err
}
