package law

import (
	"math"
	"slices"
	"sort"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// grid is a local vol that is bilinear in time and spot, and flat outside its points.
type grid struct{ *market.Grid }

func (g grid) At(t, spot float64) float64 { return market.Vol{Local: g.Grid}.At(t, spot) }

func (g grid) Slice(from, to float64) Slice { return &gridSlice{g.Spots, g.meanRow(from, to)} }

func (g grid) Corners() []float64 { return g.Times }

func (g grid) Span() Span {
	spots := g.Spots
	if len(spots) > 1 && spots[0] <= 0 {
		spots = slices.Concat([]float64{spots[1] / 20}, spots[1:])
	}
	quantile := func(p float64) float64 {
		at := p * float64(len(spots)-1)
		return math.Log(max(spots[int(at)], 1e-300)*max(spots[int(math.Ceil(at))], 1e-300)) / 2
	}
	return Span{quantile(0), quantile(0.5), quantile(1), max((quantile(0.75)-quantile(0.25))/2, 0.005)}
}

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

// meanRow returns their root mean square between two times. The mean square of a
// straight line from a to b is (a² + ab + b²) / 3.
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

func (g grid) capped(t, spot float64) float64 { return g.At(t, spot) }

func (g grid) least() float64 {
	least := math.Inf(1)
	for _, row := range g.Values {
		least = min(least, slices.Min(row))
	}
	return least
}

func (g grid) moves(horizon float64) bool {
	for i, row := range g.Values {
		if (i == 0 || g.Times[i-1] < horizon) && slices.Max(row) > 0 {
			return true
		}
	}
	return false
}

func (g grid) spiky() bool {
	const narrow, tall = 0.04, 2 // in the log spot, and as a ratio of vols
	horizon := g.Times[len(g.Times)-1]
	for _, row := range [][]float64{g.meanRow(0, min(horizon, 0.25)), g.meanRow(horizon/2, horizon)} {
		smile := gridSlice{g.Spots, row}
		for i, vol := range row {
			below, above := smile.At(g.Spots[i]*(1-narrow/2)), smile.At(g.Spots[i]*(1+narrow/2))
			if vol > tall*max(below, above) || tall*vol < min(below, above) {
				return true
			}
		}
	}
	return false
}

func (g grid) content() [][]float64 { return append([][]float64{g.Times, g.Spots}, g.Values...) }

// A gridSlice is linear between its spots, and flat outside them.
type gridSlice struct{ spots, vols []float64 }

func (s *gridSlice) At(spot float64) float64 {
	j, _ := slices.BinarySearch(s.spots, spot)
	if j == 0 || j == len(s.spots) {
		return s.vols[max(j-1, 0)]
	}
	return s.vols[j-1] + (s.vols[j]-s.vols[j-1])*(spot-s.spots[j-1])/(s.spots[j]-s.spots[j-1])
}

func (s *gridSlice) Knots() (spots, vols []float64) { return s.spots, s.vols }

func (s *gridSlice) Power() (beta float64, ok bool) { return 0, false }

func (s *gridSlice) Vectorised(float64) RowFunc {
	vols := s.vols
	// A kernel's function has a limit on its knots. Each further one adds the
	// change in vol over its own run of spots.
	var parts []*simd.Linear
	for from, start := 0, 0.0; from == 0 || from < len(vols)-1; from += simd.MaxKnots - 1 {
		to := min(from+simd.MaxKnots, len(vols))
		changes := slices.Clone(vols[from:to])
		for i := range changes {
			changes[i] -= start
		}
		parts, start = append(parts, simd.NewLinear(s.spots[from:to], changes)), vols[to-1]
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
