package marginal

import (
	"math"
	"slices"
	"sort"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// A localVol is a vol that depends on the time and the spot.
type localVol interface {
	at(t, spot float64) float64
	// over returns the vol's root mean square between two times, which may be the same. They
	// are within a step of that length.
	over(from, to, length float64) volRow
	// spiky reports whether the vol has a peak or a trough in the spot that is too narrow for a tree.
	spiky() bool
	// corners returns the times between which the vol is linear in time.
	corners() []float64
	// least returns a vol that is not undercut where paths go.
	least() float64
	// span says where the vol changes with the log spot.
	span() span
	describe(h *hasher)
}

// A volRow sets dst to the vols at a row of spots.
type volRow func(dst, spots *simd.Row)

// A span is a range of log spots, from lo to hi. Most of what happens in it is
// within width of centre.
type span struct{ lo, centre, hi, width float64 }

// newLocalVol returns nil for a lognormal asset.
func newLocalVol(a *market.Asset) localVol {
	switch {
	case a.Vol.CEV != nil:
		// A CEV has no scale of its own. The spot lends one, rounded so that ticks keep it.
		return cev{*a.Vol.CEV, math.Round(math.Log(a.Spot / a.Vol.CEV.At))}
	case a.Vol.Local != nil:
		return grid{a.Vol.Local}
	}
	return nil
}

// cev is a CEV vol, capped so that it is finite at a spot of zero. Where the cap binds,
// the spot is all but absorbed. It rises as steps shorten, so their bias includes its own.
type cev struct {
	market.CEV
	// offset is about the log spot, less that of At.
	offset float64
}

func (c cev) ceiling(length float64) float64 {
	return max(2/math.Sqrt(length), 2*c.Level*math.Exp((c.Beta-1)*c.offset))
}

func (c cev) at(_, spot float64) float64 {
	return min(c.Level*math.Pow(spot/c.At, c.Beta-1), c.ceiling(0.25))
}

func (c cev) over(_, _, length float64) volRow {
	rows := simd.Rows(2)
	simd.Fill(&rows[1], c.ceiling(length))
	return func(dst, spots *simd.Row) {
		rows[0] = *spots
		simd.Log(rows[:1], rows)
		simd.Affine(&rows[0], &rows[0], c.Beta-1, math.Log(c.Level)-(c.Beta-1)*math.Log(c.At))
		simd.Exp(rows[:1], rows)
		simd.Min(dst, &rows[0], &rows[1])
	}
}

func (c cev) spiky() bool { return false }

func (c cev) corners() []float64 { return nil }

func (c cev) least() float64 {
	centre := c.At * math.Exp(c.offset)
	return min(c.at(0, centre/3), c.at(0, centre*3))
}

func (c cev) span() span {
	centre := math.Log(c.At) + c.offset
	return span{centre - 9, centre, centre + 5, 1}
}

func (c cev) describe(h *hasher) { h.add([]float64{c.Level, c.Beta, c.At, c.offset}) }

type grid struct{ *market.Grid }

func (g grid) at(t, spot float64) float64 { return market.Vol{Local: g.Grid}.At(t, spot) }

// row returns the vols at the grid's spots at a time.
func (g grid) row(t float64) []float64 {
	late, _ := slices.BinarySearch(g.Times, t)
	if late == 0 || late == len(g.Times) {
		return g.Values[max(late-1, 0)]
	}
	share, row := (t-g.Times[late-1])/(g.Times[late]-g.Times[late-1]), slices.Clone(g.Values[late-1])
	for i, vol := range g.Values[late] {
		row[i] += share * (vol - row[i])
	}
	return row
}

// meanRow returns their root mean square between two times.
func (g grid) meanRow(from, to float64) []float64 {
	early := g.row(from)
	if to <= from {
		return early
	}
	vols := make([]float64, len(g.Spots))
	for start, next := from, sort.SearchFloat64s(g.Times, from); start < to; next++ {
		end := to
		if next < len(g.Times) {
			end = min(g.Times[next], to)
		}
		late := g.row(end)
		for i, a := range early { // the vol is linear between two of the grid's times
			vols[i] += (a*a + a*late[i] + late[i]*late[i]) / 3 * (end - start) / (to - from)
		}
		start, early = end, late
	}
	for i, variance := range vols {
		vols[i] = math.Sqrt(variance)
	}
	return vols
}

func (g grid) over(from, to, _ float64) volRow {
	vols := g.meanRow(from, to)
	// A kernel's function has a limit on its knots. Each further one adds the
	// change in vol over its own run of spots.
	var parts []*simd.Linear
	for from, start := 0, 0.0; from == 0 || from < len(vols)-1; from += simd.MaxKnots - 1 {
		to := min(from+simd.MaxKnots, len(vols))
		changes := slices.Clone(vols[from:to])
		for i := range changes {
			changes[i] -= start
		}
		parts, start = append(parts, simd.NewLinear(g.Spots[from:to], changes)), vols[to-1]
	}
	rows := simd.Rows(2)
	return func(dst, spots *simd.Row) {
		parts[0].Eval(rows[:1], rows[1:], spots)
		*dst = rows[0]
		for _, part := range parts[1:] {
			part.Eval(rows[:1], rows[1:], spots)
			simd.Add(dst, dst, &rows[0])
		}
	}
}

func (g grid) corners() []float64 { return g.Times }

func (g grid) spiky() bool {
	const narrow, tall = 0.04, 2 // in the log spot, and as a ratio of vols
	horizon := g.Times[len(g.Times)-1]
	for _, row := range [][]float64{g.meanRow(0, min(horizon, 0.25)), g.meanRow(horizon/2, horizon)} {
		smile := grid{&market.Grid{Times: g.Times[:1], Spots: g.Spots, Values: [][]float64{row}}}
		for i, vol := range row {
			below, above := smile.at(0, g.Spots[i]*(1-narrow/2)), smile.at(0, g.Spots[i]*(1+narrow/2))
			if vol > tall*max(below, above) || tall*vol < min(below, above) {
				return true
			}
		}
	}
	return false
}

func (g grid) least() float64 {
	least := math.Inf(1)
	for _, row := range g.Values {
		least = min(least, slices.Min(row))
	}
	return least
}

func (g grid) span() span {
	spots := g.Spots
	if len(spots) > 1 && spots[0] <= 0 {
		spots = slices.Concat([]float64{spots[1] / 20}, spots[1:])
	}
	quantile := func(p float64) float64 {
		at := p * float64(len(spots)-1)
		return math.Log(max(spots[int(at)], 1e-300)*max(spots[int(math.Ceil(at))], 1e-300)) / 2
	}
	return span{quantile(0), quantile(0.5), quantile(1), max((quantile(0.75)-quantile(0.25))/2, 0.05)}
}

func (g grid) describe(h *hasher) {
	h.add(g.Times, g.Spots)
	h.add(g.Values...)
}
