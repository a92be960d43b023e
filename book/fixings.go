package book

import (
	"maps"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

func (r *reader) fixings(n *node, names []string) (fixings []market.Fixing) {
	if n == nil {
		return nil
	}
	byAsset := n.kind == mapping && len(n.items) > 0 && n.items[1].kind != mapping &&
		(slices.Contains(names, n.items[0].text) || !table.IsDate(n.items[0].text))
	if n.kind != mapping || byAsset {
		return r.priceFiles(n, "fixings", names, table.ReadFixings)
	}
	for i := 0; i < len(n.items); i += 2 {
		date := &n.items[i]
		fixings = append(fixings, market.Fixing{Time: r.date(date, "fixings"), Spots: r.fixedSpots(date, &n.items[i+1])})
	}
	return fixings
}

func (r *reader) fixedSpots(date, n *node) map[string]float64 {
	spots := map[string]float64{}
	if n.kind != mapping {
		r.failf(n, "fixings", "expected a mapping such as {AAA: 101.5}, not %s", n.describe())
		return spots
	}
	for i := 0; i < len(n.items); i += 2 {
		key, value := &n.items[i], &n.items[i+1]
		name := r.text(key, "fixings")
		if _, twice := spots[name]; twice {
			r.failf(key, "fixings", "%s is given twice for %s", fault.Quote(name), date.describe())
		}
		if value.kind == null {
			continue
		}
		switch spot := r.level(value, "fixing of "+fault.Quote(name)); {
		case r.failed[value]:
		case spot <= 0:
			r.notef("fixing of %s on %s: %v is not a positive number, and is left out", fault.Quote(name), date.text, spot)
		default:
			spots[name] = spot
		}
	}
	return spots
}

// A priceReader reads a price file, which may have been given for one asset.
type priceReader func(path, asset string, names []string) ([]table.Tick, *table.Source, error)

// priceFiles reads and merges one price file, a list of them, or some for each asset by name.
func (r *reader) priceFiles(n *node, key string, names []string, read priceReader) (fixings []market.Fixing) {
	byTime := map[time.Time]int{}
	add := func(file *node, asset string) {
		if file.kind != scalar {
			r.failf(file, key, "expected the name of a price file, not %s", file.describe())
			return
		}
		ticks := fromTable(r, file, key, func(path string) ([]table.Tick, *table.Source, error) { return read(path, asset, names) })
		for _, tick := range ticks {
			i, seen := byTime[tick.Time]
			if !seen {
				byTime[tick.Time], fixings = len(fixings), append(fixings, market.Fixing(tick))
				continue
			}
			for _, name := range slices.Sorted(maps.Keys(tick.Spots)) {
				if earlier, given := fixings[i].Spots[name]; given && earlier != tick.Spots[name] {
					r.failf(file, key, "%s has %v for %s on %s, and an earlier file has %v", file.describe(), tick.Spots[name], fault.Quote(name), day.Format(tick.Time), earlier)
					return
				}
			}
			maps.Copy(fixings[i].Spots, tick.Spots)
		}
	}
	all := func(files *node, asset string) {
		if files.kind != list {
			add(files, asset)
			return
		}
		for i := range files.items {
			add(&files.items[i], asset)
		}
	}
	switch {
	case n == nil:
	case n.kind != mapping:
		all(n, "")
	default:
		for i := 0; i < len(n.items); i += 2 {
			if asset := r.text(&n.items[i], key); slices.Contains(names, asset) {
				all(&n.items[i+1], asset)
			} else {
				r.failf(&n.items[i], key, "the market has no asset %s%s", fault.Quote(asset), fault.Suggest(asset, names))
			}
		}
	}
	return fixings
}
