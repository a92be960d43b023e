package market

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/kolmo-mc/kolmo/internal/correlation"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/scalar"
)

const (
	maxNameBytes = 128
	maxPoints    = 10_000
	maxYears     = 200
)

// Validate reports everything that is wrong with m, one fault a line. Its cost
// is that of one Cholesky factorisation of the correlation, and of fitting any Heston to its
// smile, unless the process has done so already.
func (m *Market) Validate() error {
	var v validator
	v.curve(place{path: "rate", label: "rate"}, m.Rate)
	switch n := len(m.Assets); {
	case n == 0:
		v.Addf("assets", "the market has no assets")
	case n > correlation.MaxAssets:
		v.Addf("assets", "the market has %d assets, and the limit is %d", n, correlation.MaxAssets)
	default:
		correlation.Check(&v.List, m.Correlation, v.assets(m.Assets))
	}
	v.currencies(m)
	v.funding(m.Funding)
	v.dividends(m)
	v.fixings(m.Fixings)
	v.arbitrage(m)
	v.hestonFits(m)
	return v.Err()
}

type validator struct{ fault.List }

// A place is where a value stands in a book, and what a message calls it. The
// asset's part is kept apart, so that a valid market formats nothing.
type place struct {
	asset       *Asset
	index       int
	path, label string
	// dropped is how many of the points that were given are no longer in use.
	dropped int
}

func (p place) at(path, label string) place {
	p.path, p.label = path, label
	return p
}

// addf adds a fault at p, or at the path below it.
func (v *validator) addf(p place, below, format string, args ...any) {
	if p.asset != nil {
		p.path = fmt.Sprintf("assets/%d/%s", p.index, p.path)
		p.label = fmt.Sprintf("asset %s: %s", fault.Quote(p.asset.Name), p.label)
	}
	v.Addf(p.path+below, "%s: %s", p.label, fmt.Sprintf(format, args...))
}

func item(i int) string { return "/" + strconv.Itoa(i) }

// point returns the path of the i-th point in use of a curve or grid.
func (p place) point(i int) string { return item(i + p.dropped) }

func positive(x float64) bool { return x > 0 && scalar.Finite(x) }

// assets checks the assets and returns their names.
func (v *validator) assets(assets []Asset) []string {
	names := make([]string, len(assets))
	seen := make(map[string]bool, len(assets))
	for i := range assets {
		a := &assets[i]
		p := place{asset: a, index: i, path: "name", label: "name"}
		v.name(p, a.Name, seen[a.Name])
		names[i], seen[a.Name] = a.Name, true
		if !positive(a.Spot) {
			v.addf(p.at("spot", "spot"), "", "%v is not a positive number", a.Spot)
		}
		v.vol(p.at("vol", "vol"), a.Vol)
		v.curve(p.at("dividend", "dividend"), a.Dividend)
		v.close(p.at("close", "close"), a.Close)
	}
	return names
}

// name checks the name of an asset, a currency or a spread. Taken says that another has it already.
func (v *validator) name(p place, name string, taken bool) {
	switch {
	case strings.TrimSpace(name) == "":
		v.addf(p, "", "is empty")
	case len(name) > maxNameBytes:
		v.addf(p, "", "is longer than the limit of %d bytes", maxNameBytes)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) }):
		v.addf(p, "", "has a character that cannot be printed")
	case strings.TrimSpace(name) != name:
		v.addf(p, "", "starts or ends with a space")
	case taken:
		v.addf(p, "", "is used twice")
	}
}

// curve reports whether c is sound.
func (v *validator) curve(p place, c Curve) bool {
	before := v.Len()
	if d := c.Dated; d != nil {
		if !v.pillars(p, d.Times, len(d.Values)) {
			return false
		}
		p.dropped = max(len(d.Values)-len(c.Values), 0)
	}
	if len(c.Times) != len(c.Values) && (len(c.Times) > 0 || len(c.Values) > 1) {
		v.addf(p, "/values", "%d values for %d times", len(c.Values), len(c.Times))
	}
	v.axis(p, "times", c.Times, maxYears)
	for i, x := range c.Values {
		if !scalar.Finite(x) {
			v.addf(p, "/values"+p.point(i), "%v is not a finite number", x)
		}
	}
	return v.Len() == before
}

// pillars reports whether times with dates among them are sound. The dates must rise,
// and so must the years. Which of a date and a number comes first changes with time.
func (v *validator) pillars(p place, times []Pillar, values int) bool {
	before := v.Len()
	if len(times) > maxPoints {
		v.addf(p, "/times", "%d times, and the limit is %d", len(times), maxPoints)
		return false
	}
	if len(times) != values {
		v.addf(p, "/values", "%d values for %d times", values, len(times))
	}
	last := Pillar{Years: math.Inf(-1)}
	for i, t := range times {
		switch {
		case t.Date.IsZero() && t.Years <= last.Years:
			v.addf(p, "/times"+item(i), "times must rise, but %v follows %v", t.Years, last.Years)
		case t.Date.IsZero():
			last.Years = t.Years
		case !t.Date.After(last.Date):
			v.addf(p, "/times"+item(i), "times must rise, but %s follows %s", day.Format(t.Date), day.Format(last.Date))
		default:
			last.Date = t.Date
		}
	}
	return v.Len() == before
}

// axis checks the points of a curve or grid, which rise from 0 to at most top.
func (v *validator) axis(p place, key string, xs []float64, top float64) {
	if len(xs) > maxPoints {
		v.addf(p, "/"+key, "%d %s, and the limit is %d", len(xs), key, maxPoints)
		return
	}
	for i, x := range xs {
		switch {
		case !(x >= 0) || !scalar.Finite(x):
			v.addf(p, "/"+key+p.point(i), "%s must be zero or more, not %v", key, x)
		case x > top:
			v.addf(p, "/"+key+p.point(i), "%s are in years, and %v is past the limit of %v", key, x, top)
		case i > 0 && x <= xs[i-1]:
			v.addf(p, "/"+key+p.point(i), "%s must rise, but %v follows %v", key, x, xs[i-1])
		}
	}
}

func (v *validator) vol(p place, vol Vol) {
	switch {
	case vol.Heston != nil && (vol.CEV != nil || vol.Local != nil || len(vol.Implied.Values) > 0):
		v.addf(p, "", "give only one of heston, vols by maturity, cev and local")
	case vol.Heston != nil:
		v.hestonTerms(p, vol)
	case vol.CEV != nil && vol.Local != nil, !vol.Lognormal() && len(vol.Implied.Values) > 0:
		v.addf(p, "", "give only one of implied vols, cev and local")
	case vol.Smile != nil:
		v.smile(p, vol)
	case vol.CEV != nil:
		v.cev(p.at("vol/cev", "vol: cev"), vol.CEV)
	case vol.Local != nil:
		v.grid(p.at("vol/local", "vol: local"), vol.Local)
	case v.curve(p, vol.Implied):
		v.implied(p, vol.Implied)
	}
}

func (v *validator) implied(p place, c Curve) {
	if c.Dated != nil {
		p.dropped = max(len(c.Dated.Values)-len(c.Values), 0)
	}
	for i, sigma := range c.Values {
		if sigma < 0 {
			v.addf(p, "/values"+p.point(i), "%v is negative", sigma)
		} else if i > 0 {
			earlier, later := c.Values[i-1]*c.Values[i-1]*c.Times[i-1], sigma*sigma*c.Times[i]
			// The slack lets a forward vol of exactly zero through its rounding.
			if later < earlier*(1-1e-9) {
				v.addf(p, "/values"+p.point(i), "total variance (vol² × time) falls from %.6g at %v years to %.6g at %v, which is a calendar arbitrage",
					earlier, c.Times[i-1], later, c.Times[i])
			}
		}
	}
}

func (v *validator) cev(p place, c *CEV) {
	if !(c.Level >= 0) || !scalar.Finite(c.Level) {
		v.addf(p, "/level", "level must be zero or more, not %v", c.Level)
	}
	if !(c.Beta >= 0 && c.Beta <= 1) {
		v.addf(p, "/beta", "beta %v is outside [0, 1]; for another shape use a local grid", c.Beta)
	}
	if !positive(c.At) {
		v.addf(p, "/at", "at must be a positive spot, not %v", c.At)
	}
}

func (v *validator) grid(p place, g *Grid) {
	if d := g.Dated; d != nil && !v.pillars(p, d.Times, len(d.Values)) {
		return
	}
	if len(g.Times) == 0 || len(g.Spots) == 0 {
		v.addf(p, "", "needs at least one time and one spot")
		return
	}
	whole := p
	if g.Dated != nil {
		p.dropped = max(len(g.Dated.Values)-len(g.Values), 0)
	}
	v.axis(p, "times", g.Times, maxYears)
	v.axis(whole, "spots", g.Spots, math.Inf(1))
	if len(g.Values) != len(g.Times) {
		v.addf(p, "/values", "%d rows of values for %d times; give a row per time", len(g.Values), len(g.Times))
		return
	}
	for i, row := range g.Values {
		if len(row) != len(g.Spots) {
			v.addf(p, "/values"+p.point(i), "row %d has %d values for %d spots", p.dropped+i+1, len(row), len(g.Spots))
		}
		for j, sigma := range row {
			if !(sigma >= 0) || !scalar.Finite(sigma) {
				v.addf(p, "/values"+p.point(i)+item(j), "a vol must be zero or more, not %v", sigma)
			}
		}
	}
}

func (v *validator) fixings(fixings []Fixing) {
	if len(fixings) > day.MaxFixings {
		v.Addf("fixings", "fixings: %d dates, and the limit is %d", len(fixings), day.MaxFixings)
		return
	}
	seen := make(map[time.Time]bool, len(fixings))
	for i, f := range fixings {
		switch {
		case f.Time.IsZero():
			v.Addf("fixings"+item(i), "fixings: a fixing has no date")
		case seen[f.Time.UTC()]:
			v.Addf("fixings"+item(i), "fixings: %s is given twice", day.Format(f.Time))
		}
		seen[f.Time.UTC()] = true
		var bad map[string]float64
		for name, spot := range f.Spots {
			if !positive(spot) {
				if bad == nil {
					bad = map[string]float64{}
				}
				bad[name] = spot
			}
		}
		for _, name := range slices.Sorted(maps.Keys(bad)) {
			v.Addf("fixings"+item(i), "fixing of %s on %s: %v is not a positive number", fault.Quote(name), day.Format(f.Time), bad[name])
		}
	}
}

func (v *validator) close(p place, c *Close) {
	if c == nil {
		return
	}
	if c.Clock < 0 || c.Clock >= 24*time.Hour || c.Clock%time.Second != 0 {
		v.addf(p, "", "%v is not a time of day in whole seconds", c.Clock)
	}
	if _, err := c.location(); err != nil {
		v.addf(p, "", "%v", err)
	}
}
