package table

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// labelled reads a matrix or triangle with names along its top, its side or both.
func (g *grid) labelled() bool {
	at := g.labelRow()
	body := g.body(at + 1)
	side := g.labelColumn(body)
	if at >= 0 && side > 0 && g.count(g.rows[at].cells[:min(side, len(g.rows[at].cells))]) > 0 {
		g.rows[at] = toFront(g.rows[at], side)
		for k := range body {
			body[k] = toFront(body[k], side)
		}
		side = 0
	}
	var top, left []string
	switch {
	case side >= 0:
		body = slices.DeleteFunc(body, func(r row) bool {
			return g.find(r.cell(side)) < 0 && (r.cell(side) == "" || !slices.ContainsFunc(r.cells[side+1:], IsNumber))
		})
		for _, r := range body {
			left = append(left, r.cells[side])
		}
		if top = left; at < 0 {
			// With no header, only a 1 on the diagonal shows that these are correlations.
			if one, _ := Number(body[0].cell(side+1), Correlation); math.Abs(one-1) > 0.01 {
				return false
			}
		} else {
			// The header has no corner cell when R or a run of spaces lays it out.
			if top = g.rows[at].cells[min(side, len(g.rows[at].cells)-1):]; g.find(top[0]) < 0 && !slices.Contains(left, top[0]) {
				top = top[1:]
			}
		}
	case at >= 0:
		body = slices.DeleteFunc(body, func(r row) bool { return !slices.ContainsFunc(r.cells, IsNumber) })
		top = withRowNames(g.rows[at], body, true).cells
		for top[0] == "" {
			top, side = top[1:], side+1
		}
		left = top
	default:
		return false
	}
	if len(body) == 0 || g.delimiter == 0 && at >= 0 && isTimed(g.rows[at]) {
		return false
	}
	if len(body) != len(left) {
		g.failf(g.rows[at].line, "%d rows under %d labels; the rows need labels too, unless there is one per label in the same order", len(body), len(left))
		return true
	}
	return g.fill(body, side+1, top, left)
}

// labelRow returns the position of the row that labels the columns, or -1. A
// title may name the assets too, so the row nearest above the values wins a tie.
func (g *grid) labelRow() int {
	at, most, settled := -1, min(2, len(g.names)), false
	for i, r := range g.top() {
		if slices.ContainsFunc(r.cells, g.isValue) {
			settled = at >= 0
		} else if n := g.count(r.cells); n > most || n == most && !settled {
			at, most, settled = i, n, false
		}
	}
	return at
}

// labelColumn returns the column in which rows are labelled, or -1.
func (g *grid) labelColumn(body []row) int {
	side, counts := -1, map[int]int{}
	for _, r := range body {
		for column, cell := range r.cells {
			// In a wide matrix, only the edges are worth a look.
			if (column < 16 || column == len(r.cells)-1) && g.find(cell) >= 0 && (column < 2 || !isDigits(cell) || len(cell) > 1) {
				if counts[column]++; counts[column] > counts[side] || counts[column] == counts[side] && column < side {
					side = column
				}
			}
		}
	}
	return side
}

// toFront returns r with one of its cells moved to the first column.
func toFront(r row, column int) row {
	before, after := r.cells[:min(column, len(r.cells))], r.cells[min(column+1, len(r.cells)):]
	r.cells = slices.Concat([]string{r.cell(column)}, before, after)
	return r
}

// fill reads a block of values that starts at a column, with labels for its
// columns and its rows. It reports false if the block is not shaped like one.
func (g *grid) fill(body []row, first int, top, left []string) bool {
	if !slices.ContainsFunc(body, func(r row) bool { return slices.ContainsFunc(r.cells[min(first, len(r.cells)):], IsNumber) }) {
		return false
	}
	g.start()
	columns, rows := g.positions(top, body[0].line), g.positions(left, body[0].line)
	// An upper triangle may be written with nothing before each row's diagonal.
	packed := len(body) == len(top)
	for k, r := range body {
		packed = packed && len(r.cells) == first+len(top)-k
	}
	header := row{cells: make([]string, first+len(top))}
	for k, r := range body {
		if rows[k] < 0 || !g.fits(header, r, true) {
			continue
		}
		skip := 0
		if packed {
			skip = k
		}
		for column := first; column < min(len(r.cells), len(header.cells)); column++ {
			g.set(rows[k], columns[column-first+skip], r, column)
		}
	}
	return true
}

// positions returns the asset that each label names, or -1.
func (g *grid) positions(labels []string, line int32) []int {
	positions, seen := make([]int, len(labels)), map[int]bool{}
	for k, label := range labels {
		i := g.position(label)
		if i >= 0 && seen[i] {
			g.failf(line, "the label %s is there twice", fault.Quote(g.names[i]))
		}
		positions[k], seen[i] = i, true
	}
	return positions
}

// bare reads a matrix or triangle with no labels, in the order of the assets.
// Labels that name none of them refuse the file: they are not to be passed over.
func (g *grid) bare() bool {
	n := len(g.names)
	at := slices.IndexFunc(g.top(), func(r row) bool {
		return !r.comment && slices.ContainsFunc(r.cells, IsNumber) && !slices.ContainsFunc(r.cells, isText) || isNumbering(r.cells, n)
	})
	if at < 0 {
		return false
	}
	order, ok := g.orderAbove(at)
	if isNumbering(g.rows[at].cells, n) {
		at++
	} else if at > 0 && order == nil {
		if above := slices.DeleteFunc(slices.Clone(g.rows[at-1].cells), missing); len(above) >= n && len(above) <= n+1 && n > 1 {
			return false
		}
	}
	body := g.body(at)
	if !slices.ContainsFunc(body, func(r row) bool { return len(r.cells) >= min(n, 2) }) {
		return false
	}
	first := math.MaxInt
	for _, r := range body {
		first = min(first, r.start())
	}
	side := make([]string, len(body))
	for k, r := range body {
		side[k] = r.cell(first)
	}
	if isNumbering(side, n) && len(body[len(body)-1].cells) > first+n {
		first++
	}
	if slices.ContainsFunc(body, func(r row) bool { return !slices.ContainsFunc(r.cells[min(first, len(r.cells)):], IsNumber) }) {
		return false
	}
	if len(body) != n {
		g.failf(body[0].line, "%d rows for %d assets; a matrix with no labels needs a row per asset, in their order", len(body), n)
		return g.delimiter != 0
	}
	if order == nil {
		order = g.names
	}
	return !ok || g.fill(body, first, order, order)
}

// orderAbove returns the names in a comment above a row, if it has them all:
// NumPy writes a header as it is given, whatever the delimiter. Any other line
// that names assets out of order is a fault, since it may be meant as labels.
func (g *grid) orderAbove(at int) (order []string, ok bool) {
	for _, r := range slices.Backward(g.rows[:at]) {
		found := g.mentions(strings.Join(r.cells, string(cmp.Or(g.delimiter, '\t'))))
		switch {
		case r.comment && len(found) == len(g.names):
			for _, i := range found {
				order = append(order, g.names[i])
			}
			return order, true
		case !slices.IsSorted(found):
			g.failf(r.line, "this line names assets in another order than the book, but does not label the columns; give each name its own cell")
			return nil, false
		}
	}
	return nil, true
}

func isText(cell string) bool { return !missing(cell) && !IsNumber(cell) }

// isNumbering reports whether cells are the n labels that pandas or R give in
// place of none: 0 1 2, 1 2 3, V1 V2 V3 or [,1] [,2] [,3].
func isNumbering(cells []string, n int) bool {
	for len(cells) > 0 && cells[0] == "" {
		cells = cells[1:]
	}
	if len(cells) != n || n < 2 {
		return false
	}
	start := atoi(strings.Trim(cells[0], "V[,]"))
	for k, cell := range cells {
		if strings.Trim(cell, "V[,]") != strconv.Itoa(start+k) {
			return false
		}
	}
	return start <= 1
}
