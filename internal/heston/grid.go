package heston

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/smile"
)

// spotNodes returns the spots of a [density] about the time t. They are closest at a centre, and reach as
// far as the highest quote could take the spot. The first is 0.
func spotNodes(q *smile.Quotes, centre, t float64) []float64 {
	const each, reach, farthest = 40.0, 6, 30 // nodes on each side; standard deviations; log spots
	var lowest, widest float64
	for _, e := range q.Expiries {
		lowest, widest = slices.Min(e.Vols), max(widest, slices.Max(e.Vols)*math.Sqrt(min(e.Time, t)))
		if e.Time >= t {
			break
		}
	}
	widest *= math.Sqrt(max(t/q.Expiries[len(q.Expiries)-1].Time, 1))
	width := min(1.25*lowest*math.Sqrt(t), 2)
	spacing := math.Asinh(min(reach*widest-math.Log(centre), farthest)/width) / each
	nodes := []float64{0}
	for i := -each; i <= each; i++ {
		nodes = append(nodes, centre*math.Exp(width*math.Sinh(spacing*i)))
	}
	return nodes
}

// levelNodes returns the levels of a [density]. They are even in √w up to 1, since that has a constant vol,
// and then spread out. Their number is fixed, so they move smoothly with the model.
func (m Model) levelNodes(horizon float64) []float64 {
	const below, above, reach, widest = 14, 22, 3.5, 10
	spread := 1e-4 // the most that w deviates
	for t := horizon; t > horizon/100; t /= 2 {
		spread = max(spread, min(m.deviation(t)/max(m.mean(t), leastMean), widest))
	}
	lowest := max(1-reach*spread, 0)
	gap := (1 - lowest) / below
	stretch := max(reach*spread-gap*above, 0)
	var nodes []float64
	for j := -float64(below); j <= above; j++ {
		root := 1 + gap*j + stretch*math.Pow(max(j, 0)/above, 3)
		nodes = append(nodes, root*root)
	}
	return nodes
}

// rowEnds returns the ends of the intervals between two times that each get a row of the leverage. They are
// even in √t, since the spot's law changes fastest at first, and are cut at the drops.
func rowEnds(from, to float64, drops []smile.Drop) []float64 {
	const fromZero, longest, fewest, most = 24, 0.125, 3, 48 // longest is in years, and the others are counts
	a, b := math.Sqrt(from), math.Sqrt(to)
	count := math.Ceil(max(fromZero*(b-a)/b, min((to-from)/longest, most), fewest) - 1e-9)
	ends := []float64{to}
	for k := 1.0; k < count; k++ {
		root := a + (b-a)*k/count
		if !slices.ContainsFunc(drops, func(d smile.Drop) bool { return math.Abs(d.Time-root*root) < instant }) {
			ends = append(ends, root*root)
		}
	}
	for _, d := range drops {
		if d.Time > from && d.Time < to {
			ends = append(ends, d.Time)
		}
	}
	slices.Sort(ends)
	return ends
}

// steps returns how many time steps to take between two times. In each, the w of a [density] must move
// by only a part of itself.
func (m Model) steps(from, to float64) float64 {
	const share, most = 0.4, 40
	speed := max(m.Xi*m.Xi, m.Kappa*m.Theta) / max(m.mean((from+to)/2), leastMean)
	return min(math.Floor((to-from)*speed/share)+1, most)
}
