package adjoint

import (
	"math"
	"slices"
	"sort"

	"github.com/kolmo-mc/kolmo/internal/law"
)

// Cells divide the log spots that an asset can have at one time. They are immutable.
type Cells struct {
	// Edges has one entry more than Centres. What lies beyond the outermost edges counts
	// as in the outermost cells.
	Edges, Centres []float64
	// Level says, by edge, that a value may have a jump or a kink there.
	Level []bool
	// Weights holds about the square root of each cell's chance.
	Weights []float64
}

// Point returns the one cell, of no width, of a log spot that is known.
func Point(x float64) *Cells {
	return &Cells{Edges: []float64{x, x}, Centres: []float64{x}, Level: []bool{false, false}, Weights: []float64{1}}
}

// Len returns the number of cells.
func (c *Cells) Len() int { return len(c.Centres) }

// find returns the cell that holds a log spot.
func (c *Cells) find(x float64) int { return sort.SearchFloat64s(c.Edges[1:c.Len()], x) }

// Next returns about n cells for the end of a step that starts in c. Spot is the asset's today.
// Each of the levels, which are log spots, gets an edge of its own, and cells are packed near it.
func (c *Cells) Next(l law.Law, spot, from, to float64, n int, levels []float64) *Cells {
	const deviations, strides = 5.0, 20
	deviation := func(x float64) float64 {
		variance := 0.0
		for part := range 4 {
			variance += math.Pow(l.Deviation(to*float64(part)/4, to*float64(part+1)/4, x), 2)
		}
		return math.Sqrt(variance)
	}
	centre := math.Log(l.Forward(0, to, spot))
	width := deviation(centre)
	lo, hi := centre-width*width/2, centre+width*width/2 // a call's value comes from above the forward
	for range strides {
		lo, hi = lo-deviations/strides*deviation(lo), hi+deviations/strides*deviation(hi)
	}
	// The equation of the step is solved on these cells, so they must hold its starts too.
	drop := l.Drop(from, to)
	dropped := func(x float64) float64 { return math.Log(drop.After(math.Exp(x), math.Exp(x-2))) }
	lo, hi = max(min(lo, dropped(c.Edges[0])-width/4), centre-12), min(max(hi, dropped(c.Edges[c.Len()])+width/4), centre+25)
	below, above := (centre-lo)/deviations, (hi-centre)/deviations

	levels = slices.DeleteFunc(slices.Clone(levels), func(x float64) bool { return !(x > lo && x < hi) })
	slices.Sort(levels)
	levels = slices.CompactFunc(levels, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 })
	next := placeCells(n, slices.Concat([]float64{lo}, levels, []float64{hi}), func(x float64) float64 {
		const growth = 0.5 // of the spacing, with the distance from the centre or a level
		spacing := math.Hypot(width, growth*(x-centre))
		for _, level := range levels {
			spacing = min(spacing, math.Hypot(width/2, growth*(x-level)))
		}
		return spacing
	})
	for m, x := range next.Centres {
		const floor = 0.02 // keeps the tails in sight
		z := max((centre-x)/below, (x-centre)/above)
		next.Weights[m] = math.Sqrt((next.Edges[m+1]-next.Edges[m])/(below+above)) * max(math.Exp(-z*z/4), floor/math.Exp(max(x-centre, 0)))
	}
	return next
}

// placeCells returns n cells, or one between each two stops if that is more. Their widths are
// about in proportion to spacing.
func placeCells(n int, stops []float64, spacing func(x float64) float64) *Cells {
	// counts is the integral of 1 / spacing at the places, and ends says which are the stops.
	places, counts, ends := []float64{stops[0]}, []float64{0}, []int{0}
	x, count := stops[0], 0.0
	for _, stop := range stops[1:] {
		for x < stop {
			next := min(x+spacing(x)/32, stop)
			x, count = next, count+(next-x)/spacing((x+next)/2)
			places, counts = append(places, x), append(counts, count)
		}
		ends = append(ends, len(places)-1)
	}
	c := &Cells{Edges: []float64{stops[0]}, Level: []bool{false}}
	for k, end := range ends[1:] {
		first, last, room := counts[ends[k]], counts[end], n-(len(ends)-2-k)
		cells := max(min(int(math.Round(float64(n)*last/count)), room)-(len(c.Edges)-1), 1)
		for m := 1; m < cells; m++ {
			target := first + (last-first)*float64(m)/float64(cells)
			i := sort.SearchFloat64s(counts, target)
			c.Edges = append(c.Edges, places[i]-(places[i]-places[i-1])*(counts[i]-target)/(counts[i]-counts[i-1]))
			c.Level = append(c.Level, false)
		}
		c.Edges, c.Level = append(c.Edges, places[end]), append(c.Level, k < len(ends)-2)
	}
	for m, edge := range c.Edges[1:] {
		c.Centres = append(c.Centres, (c.Edges[m]+edge)/2)
	}
	c.Weights = make([]float64, c.Len())
	return c
}
