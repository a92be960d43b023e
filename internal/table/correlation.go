package table

import (
	"math"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// ReadCorrelation reads the correlations of the named assets, in their order,
// from a list of pairs, or from a matrix or triangle with or without labels.
// It passes over other assets, and leaves the values for the caller to judge.
func ReadCorrelation(path string, names []string) ([][]float64, *Source, error) {
	read := func(s *sheet) ([][]float64, bool) {
		g := grid{sheet: s, labels: s.matcher(names)}
		if !g.pairs() && !g.labelled() && !g.bare() {
			return nil, false
		}
		return g.complete(), true
	}
	expected := "a list of pairs (name, name, correlation), or a matrix or triangle labelled with the assets' names, such as " +
		fault.Quote(names[0]) + ", or with no labels and a row per asset"
	return layout[[][]float64]{"corr", expected, read}.load(path)
}

// A grid gathers correlations. An entry has been given if it has a line.
type grid struct {
	*sheet
	labels
	values [][]float64
	// percent is set by a heading with a % sign.
	percent bool
	// others holds labels that name no asset, in case one is a slip.
	others []string
}

func (g *grid) start() {
	n := len(g.names)
	g.values, g.Lines, g.Columns = make([][]float64, n), make([]int32, n*n), n
	for i := range g.values {
		g.values[i] = make([]float64, n)
	}
}

func (g *grid) line(i, j int) *int32 { return &g.Lines[i*len(g.names)+j] }

func (g *grid) pair(i, j int) string {
	return "correlation of " + fault.Quote(g.names[min(i, j)]) + " and " + fault.Quote(g.names[max(i, j)])
}

// set reads a cell as the correlation of two assets, if the market has both.
func (g *grid) set(i, j int, r row, column int) {
	text := r.cell(column)
	if i < 0 || j < 0 || missing(text) {
		return
	}
	if g.percent && !strings.Contains(text, "%") {
		text += "%"
	}
	x, ok := g.number(r, column, text, Correlation, func() string { return g.pair(i, j) })
	if earlier := *g.line(i, j); ok && earlier > 0 && x != g.values[i][j] {
		g.failf(r.line, "%s is %v here, but %v on line %d", g.pair(i, j), x, g.values[i][j], earlier)
	}
	g.values[i][j], *g.line(i, j) = x, r.line
}

// isValue tells a correlation from a label such as 7203.
func (g *grid) isValue(cell string) bool {
	x, err := Number(cell, Correlation)
	return err == nil && g.find(cell) < 0 && (math.Abs(x) <= 100 || !isDigits(cell))
}

// position is find, and remembers a few of the labels that name no asset.
func (g *grid) position(label string) int {
	i := g.find(label)
	if i < 0 && label != "" && len(g.others) < 200 && !slices.Contains(g.others, label) {
		g.others = append(g.others, label)
	}
	return i
}

// complete fills in the diagonal and the half that a triangle leaves out, and
// names whatever is still missing.
func (g *grid) complete() [][]float64 {
	if g.faults.Len() > 0 {
		return nil
	}
	g.dropPadding()
	g.dropPercent()
	n := len(g.names)
	known := make([]bool, n)
	for k, line := range g.Lines {
		if line > 0 {
			known[k/n], known[k%n] = true, true
		}
	}
	for i, name := range g.names {
		if !known[i] && n > 1 {
			advice := ""
			if near := fault.Nearest(name, g.others); near != "" {
				advice = "; the nearest label is " + fault.Quote(near)
			}
			g.failf(0, "there is no correlation for the asset %s%s", fault.Quote(name), advice)
		}
		if *g.line(i, i) == 0 {
			g.values[i][i] = 1
		}
		for j := range i {
			switch below, above := g.line(i, j), g.line(j, i); {
			case *below == 0 && *above == 0 && known[i] && known[j]:
				g.failf(0, "the %s is missing; write 0 if that is meant", g.pair(i, j))
			case *below == 0:
				g.values[i][j], *below = g.values[j][i], *above
			case *above == 0:
				g.values[j][i], *above = g.values[i][j], *below
			}
		}
	}
	return g.values
}

// dropPercent scales a matrix with 100 all along its diagonal. As percentages or
// as covariances, it stands for the same correlations.
func (g *grid) dropPercent() {
	for i, row := range g.values {
		if row[i] != 100 {
			return
		}
	}
	for _, row := range g.values {
		for j := range row {
			row[j] /= 100
		}
	}
}

// dropPadding forgets the zeros with which NumPy's tril and triu fill the other
// half. That shows in each pair having a zero, and several a value too, all on
// the same side of the file's diagonal.
func (g *grid) dropPadding() {
	var padding [][2]int
	sides := map[bool]bool{}
	for i := range g.values {
		for j := range i {
			zero, other := [2]int{i, j}, [2]int{j, i}
			if g.values[i][j] != 0 {
				zero, other = other, zero
			}
			if *g.line(i, j) == 0 || *g.line(j, i) == 0 || g.values[zero[0]][zero[1]] != 0 {
				return
			}
			if g.values[other[0]][other[1]] != 0 {
				padding = append(padding, zero)
				sides[*g.line(zero[0], zero[1]) < *g.line(other[0], other[1])] = true
			}
		}
	}
	if len(padding) < 2 || len(sides) > 1 {
		return
	}
	g.notef("one half of the matrix is all zeros, so it was read as a triangle")
	for _, at := range padding {
		*g.line(at[0], at[1]) = 0
	}
}
