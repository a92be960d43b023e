package market

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
)

// A Pillar is the time of a point of a curve or grid: a date, or else a number of
// years after the valuation time. Only a date draws nearer as time passes.
type Pillar struct {
	Years float64
	Date  time.Time
}

// From returns the years from the valuation time to p, counted ACT/365.
func (p Pillar) From(valuation time.Time) float64 {
	if p.Date.IsZero() {
		return p.Years
	}
	return p.Date.Sub(valuation).Hours() / day.Year.Hours()
}

// Dated holds the points of a curve, or the rows of a grid, as they were given, when
// some of their times are dates. It keeps those that have passed. Pricers never read
// it: [Market.At] works out from it the years and values that they do read.
type Dated[V float64 | []float64] struct {
	Times  []Pillar
	Values []V
}

// A point is a value, so many years after some valuation time.
type point[V float64 | []float64] struct {
	years float64
	value V
}

// at returns the points that are still to come, in order, and the latest one that has
// passed, or nil. A date also drops out while it falls on a time in years, or while
// clash, if there is one, says that the two cannot follow one another.
func (d *Dated[V]) at(now time.Time, clash func(earlier, later point[V]) bool) (ahead []point[V], passed *point[V]) {
	var fixed, dated []point[V]
	for i := range min(len(d.Times), len(d.Values)) {
		switch p := (point[V]{d.Times[i].From(now), d.Values[i]}); {
		case d.Times[i].Date.IsZero():
			fixed = append(fixed, p)
		case p.years < 0:
			passed = &p
		default:
			dated = append(dated, p)
		}
	}
	byTime := func(a, b point[V]) int { return cmp.Compare(a.years, b.years) }
	dated = slices.DeleteFunc(dated, func(p point[V]) bool {
		i, same := slices.BinarySearchFunc(fixed, p, byTime)
		return same || clash != nil && (i > 0 && clash(fixed[i-1], p) || i < len(fixed) && clash(p, fixed[i]))
	})
	ahead = slices.Concat(fixed, dated)
	slices.SortStableFunc(ahead, byTime)
	return ahead, passed
}

func split[V float64 | []float64](points []point[V]) (times []float64, values []V) {
	for _, p := range points {
		times, values = append(times, p.years), append(values, p.value)
	}
	return times, values
}

// DatedCurve returns the curve of rates with the given points, at a valuation time.
// A date that has passed drops out. Once all have, the last rate holds at all times.
func DatedCurve(d *Dated[float64], now time.Time) Curve { return datedCurve(d, now, nil) }

// DatedVols is [DatedCurve] for implied vols. As a date nears a time in years, total
// variance can come to fall between them. The date drops out while it does.
func DatedVols(d *Dated[float64], now time.Time) Curve {
	return datedCurve(d, now, func(earlier, later point[float64]) bool {
		return later.value*later.value*later.years < earlier.value*earlier.value*earlier.years
	})
}

func datedCurve(d *Dated[float64], now time.Time, clash func(earlier, later point[float64]) bool) Curve {
	c := Curve{Dated: d}
	ahead, passed := d.at(now, clash)
	if c.Times, c.Values = split(ahead); ahead == nil && passed != nil {
		c.Values = []float64{passed.value}
	}
	return c
}

// DatedGrid returns the local vol with the given rows, at a valuation time. The rows
// that have passed give way to one for now, so that the vol on each day to come stays
// what it was.
func DatedGrid(d *Dated[[]float64], spots []float64, now time.Time) *Grid {
	ahead, passed := d.at(now, nil)
	if passed != nil && (ahead == nil || ahead[0].years > 0) {
		row := slices.Clone(passed.value)
		if ahead != nil && len(ahead[0].value) == len(row) {
			share := -passed.years / (ahead[0].years - passed.years)
			for j, later := range ahead[0].value {
				row[j] += share * (later - row[j])
			}
		}
		ahead = slices.Insert(ahead, 0, point[[]float64]{0, row})
	}
	g := &Grid{Spots: spots, Dated: d}
	g.Times, g.Values = split(ahead)
	return g
}

// HasDates reports whether any of m's curves, grids, smiles or dividends has a date, so
// that m changes as time passes.
func (m *Market) HasDates() bool {
	for c := range m.rates {
		if c.Dated != nil {
			return true
		}
	}
	return slices.ContainsFunc(m.Assets, func(a Asset) bool {
		return a.hasDatedDrops() || a.Dividend.Dated != nil || a.Vol.Implied.Dated != nil || a.Vol.Local != nil && a.Vol.Local.Dated != nil ||
			a.Vol.Smile.hasDates()
	})
}

// At returns m at another valuation time. Each date in a curve or grid keeps its value,
// and is counted from that time. A curve or grid that a program has changed, so that it
// is no longer what its Dated gives at m.Date, keeps its years and loses its dates.
func (m *Market) At(date time.Time) *Market {
	moved := *m
	if moved.Date = date; !m.HasDates() {
		return &moved
	}
	curve := func(c Curve, from func(*Dated[float64], time.Time) Curve) Curve {
		if c.Dated != nil {
			if own := from(c.Dated, m.Date); slices.Equal(own.Times, c.Times) && slices.Equal(own.Values, c.Values) {
				return from(c.Dated, date)
			}
		}
		return Curve{Times: c.Times, Values: c.Values}
	}
	grid := func(g *Grid) *Grid {
		if g == nil || g.Dated == nil {
			return g
		}
		if own := DatedGrid(g.Dated, g.Spots, m.Date); slices.Equal(own.Times, g.Times) && slices.EqualFunc(own.Values, g.Values, slices.Equal) {
			return DatedGrid(g.Dated, g.Spots, date)
		}
		return &Grid{Times: g.Times, Spots: g.Spots, Values: g.Values}
	}
	moved = *moved.WithRates(func(c Curve) Curve { return curve(c, DatedCurve) })
	moved.Assets = slices.Clone(m.Assets)
	for i := range moved.Assets {
		a := &moved.Assets[i]
		a.Dividend, a.Vol.Implied, a.Vol.Local = curve(a.Dividend, DatedCurve), curve(a.Vol.Implied, DatedVols), grid(a.Vol.Local)
	}
	return &moved
}

// InYears returns m with the dates of its curves, grids, smiles and dividends turned into years from
// m.Date. It gives the same prices, but no longer changes as time passes.
func (m *Market) InYears() *Market {
	fixed := *m.WithRates(func(c Curve) Curve { return Curve{Times: c.Times, Values: c.Values} })
	fixed.Assets = slices.Clone(m.Assets)
	for i := range fixed.Assets {
		a := &fixed.Assets[i]
		a.Dividend.Dated, a.Vol.Implied.Dated, a.Dividends = nil, nil, a.DropsAfter(m.Date, 0)
		a.Vol.Smile = a.Vol.Smile.inYears(m.Date)
		if g := a.Vol.Local; g != nil {
			a.Vol.Local = &Grid{Times: g.Times, Spots: g.Spots, Values: g.Values}
		}
	}
	return &fixed
}

// NextPillar returns the years to the nearest point ahead, among the curves, grids, smiles and
// dividends that have dates. It is +Inf if there is none.
func (m *Market) NextPillar() float64 {
	nearest := math.Inf(1)
	look := func(dated bool, times []float64) {
		if next := slices.IndexFunc(times, func(years float64) bool { return years > 0 }); dated && next >= 0 {
			nearest = min(nearest, times[next])
		}
	}
	for c := range m.rates {
		look(c.Dated != nil, c.Times)
	}
	for _, a := range m.Assets {
		for _, d := range a.Dividends {
			look(d.dated(), []float64{d.Time.From(m.Date)})
		}
		look(a.Dividend.Dated != nil, a.Dividend.Times)
		look(a.Vol.Implied.Dated != nil, a.Vol.Implied.Times)
		if g := a.Vol.Local; g != nil {
			look(g.Dated != nil, g.Times)
		}
		if s := a.Vol.Smile; s.hasDates() {
			look(true, s.years(m.Date))
		}
	}
	return nearest
}
