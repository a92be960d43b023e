package table

import (
	"slices"
	"strings"
)

// pairs reads rows of two names and a value. The value follows the second name,
// unless the header says where it is.
func (g *grid) pairs() bool {
	named := func(cell string) bool { return strings.HasPrefix(plain(cell), "cor") || plain(cell) == "rho" }
	var above row
	for _, r := range g.body(0) {
		if len(r.cells) < 3 || len(r.cells) > 12 {
			continue
		}
		var at []int
		for column, cell := range r.cells {
			// Row numbers are not the assets 0 and 1.
			if g.find(cell) >= 0 && (column > 0 || above.cells == nil || above.cells[0] != "") {
				at = append(at, column)
			}
		}
		if len(at) == 0 && !slices.ContainsFunc(r.cells, IsNumber) {
			above = r
		}
		if len(at) != 2 || g.find(r.cells[at[0]]) == g.find(r.cells[at[1]]) {
			continue
		}
		header, value := row{}, at[1]+1
		if len(above.cells) >= len(r.cells)-1 {
			header = withRowNames(above, []row{r}, at[0] == 0)
		}
		if column := slices.IndexFunc(header.cells, named); column >= 0 && !slices.Contains(at, column) {
			value = column
		} else if IsNumber(r.cells[at[1]]) && IsNumber(r.cell(value+1)) {
			continue // a row of a matrix whose labels are numbers
		} else {
			// With nothing to choose between them, a second number is one too many.
			header.cells = append(slices.Clone(header.cells), make([]string, value+1)...)[:value+1]
		}
		if g.isValue(r.cell(value)) {
			g.readPairs(header, at[0], at[1], value)
			return true
		}
	}
	return false
}

func (g *grid) readPairs(header row, first, second, value int) {
	g.start()
	if strings.HasPrefix(plain(header.cells[value]), "cov") {
		g.failf(header.line, "this is a list of covariances; divide each by the two vols")
	}
	g.percent = strings.Contains(header.cells[value], "%")
	for _, r := range g.body(0) {
		if r.line == header.line {
			continue
		}
		if i, j := g.position(r.cell(first)), g.position(r.cell(second)); i >= 0 && j >= 0 && g.fits(header, r, value == len(header.cells)-1) {
			g.set(i, j, r, value)
		}
	}
}
