package book

import (
	"path/filepath"
	"runtime"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// fromTable reads the table file that the value n of a market's key names.
func fromTable[T any](r *reader, n *node, key string, read func(path string) (T, *table.Source, error)) (none T) {
	path := strings.TrimSpace(n.text)
	if r.file == "" || path == "" {
		r.failf(n, key, "%s can only be the name of a table file, which this book cannot have; write the values out", n.describe())
		return none
	}
	if runtime.GOOS != "windows" {
		path = strings.ReplaceAll(path, `\`, "/")
	}
	if !filepath.IsAbs(path) {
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
	if r.tables == nil {
		r.tables = map[string]*table.Source{}
	}
	r.tables[key], r.notes = source, append(r.notes, source.Notes...)
	return value
}

// inTable returns the place of a market's value if it came from a table file.
func (r *reader) inTable(path string) (file string, line int, ok bool) {
	steps := strings.Split(path, "/")
	source := r.tables[steps[0]]
	if source == nil {
		return "", 0, false
	}
	if len(steps) > 1 {
		i, _ := strconv.Atoi(steps[1])
		if steps[0] == "correlation" && len(steps) > 2 {
			j, _ := strconv.Atoi(steps[2])
			i = i*source.Columns + j
		}
		line = int(source.Lines[i])
	}
	return source.File, line, true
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
		return table.ReadCorrelation(path, names)
	})
}

func (r *reader) fixingTable(n *node, names []string) (fixings []market.Fixing) {
	ticks := fromTable(r, n, "fixings", func(path string) ([]table.Tick, *table.Source, error) {
		return table.ReadFixings(path, names)
	})
	for _, tick := range ticks {
		fixings = append(fixings, market.Fixing(tick))
	}
	return fixings
}
