package book

import (
	"fmt"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"unicode"

	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// fromTable reads the table file that the value n of a key names.
func fromTable[T any](r *reader, n *node, key string, read func(path string) (T, *table.Source, error)) (none T) {
	path := strings.TrimSpace(n.text)
	if r.file == "" && r.Folder == "" || path == "" {
		r.failf(n, key, "%s can only be the name of a table file, which this book cannot have; write the values out", n.describe())
		return none
	}
	if runtime.GOOS != "windows" {
		path = strings.ReplaceAll(path, `\`, "/")
	}
	switch {
	case filepath.IsAbs(path):
	case r.file == "":
		path = filepath.Join(r.Folder, path)
	default:
		path = filepath.Join(filepath.Dir(r.file), path)
	}
	value, source, err := read(path)
	if source == nil {
		r.failf(n, key, "%v", err)
		return none
	}
	if err != nil {
		r.include(err)
		r.markFailed(n)
		return none
	}
	if r.sources == nil {
		r.sources = map[*node]*table.Source{}
	}
	r.sources[n], r.notes = source, append(r.notes, source.Notes...)
	return value
}

// lineIn returns the line of a table file that has the value at a path, or 0.
func lineIn(source *table.Source, path []string) int {
	var at []int
	for _, step := range path {
		if i, err := strconv.Atoi(step); err == nil {
			at = append(at, i)
		}
	}
	i := -1
	if source.Columns == 0 && len(at) > 0 {
		i = at[0]
	} else if len(at) > 1 {
		i = at[0]*source.Columns + at[1]
	}
	if i < 0 || i >= len(source.Lines) {
		return 0
	}
	return int(source.Lines[i])
}

// isFile reports whether n, which could be a number, names a table file.
func isFile(n *node) bool {
	name, _, _ := strings.Cut(n.text, "#")
	return n.kind == scalar && !table.IsNumber(n.text) && strings.ContainsFunc(filepath.Ext(name), unicode.IsLetter) && !strings.ContainsAny(filepath.Ext(name), "0123456789")
}

func (r *reader) assetTable(n *node) (assets []market.Asset) {
	for _, row := range fromTable(r, n, "assets", table.ReadAssets) {
		a := market.Asset{Name: row.Name, Spot: row.Spot, Vol: market.ConstantVol(row.Vol)}
		if row.Dividend != 0 {
			a.Dividend = market.Flat(row.Dividend)
		}
		assets = append(assets, a)
	}
	return assets
}

func (r *reader) correlationTable(n *node, names []string) [][]float64 {
	return fromTable(r, n, "correlation", func(path string) ([][]float64, *table.Source, error) {
		c, source, err := table.ReadCorrelation(path, names)
		if err == nil {
			return c, source, nil
		}
		if closes, _, asPrices := table.ReadHistory(path, "", names); asPrices == nil && len(closes) > 0 {
			return nil, nil, fmt.Errorf("%s holds prices; give it under the market's history, and write correlation: history", n.describe())
		}
		return c, source, err
	})
}

func (r *reader) curveTable(n *node, name string) market.Curve {
	c := fromTable(r, n, name, func(path string) (table.Curve, *table.Source, error) { return table.ReadCurve(path, r.Now) })
	switch times := r.pillars(n, name, c.Times); {
	case r.failed[n]:
		return market.Curve{}
	case c.Discounts:
		return r.discounted(n, name, times, c.Values)
	default:
		return r.through(n, name, times, c.Values, table.Rate)
	}
}

func (r *reader) smileTable(n *node, name string) (s table.Smile, times []market.Pillar) {
	s = fromTable(r, n, name, func(path string) (table.Smile, *table.Source, error) { return table.ReadSmile(path, r.Now) })
	return s, r.pillars(n, name, s.Times)
}

// pillars reads the times of the table file that n names, as if the book had them.
func (r *reader) pillars(n *node, name string, times []table.Time) (pillars []market.Pillar) {
	for _, t := range times {
		cell := &node{kind: scalar, line: n.line, text: t.Text}
		if pillars = append(pillars, r.pillar(cell, name)); r.failed[cell] {
			r.markFailed(n)
			break
		}
	}
	return pillars
}
