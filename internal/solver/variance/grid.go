package variance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The nodes of the finite differences. Tables have a knot at every stride-th node of the variance.
const levelNodes, varianceNodes, stride = 160, 46, 3

// A grid holds the nodes of both axes. Values on it are in the order of U, and then of w.
type grid struct {
	// u holds the logarithms of the levels, and roots the square roots of w.
	levels, u, w, roots []float64
	// start is today's log U, and deviation about its standard deviation at the last date.
	start, deviation float64
	// typical is the mean of w, and tail about the mean of its excess over any high level.
	typical, tail float64
}

// newGrid returns nodes from log U and √w today, for dynamics with steps of the given lengths. They
// are packed near the contract's levels, and each barrier has one. Both are in log U.
func newGrid(u, root float64, all []dynamics, lengths, levels, barriers []float64) *grid {
	g := &grid{start: u}
	w, highest, years := root*root, root*root, floats.Sum(lengths)
	var variance, drift, noise, wide float64
	for k, d := range all {
		dt, leverage := lengths[k], d.leverage(u)
		w, noise = (w+d.inflow*dt)/(1+d.kappa*dt), (noise+d.xi*d.xi*dt/2)/(1+d.kappa*dt)
		variance, wide = variance+leverage*leverage*w*dt, wide+leverage*leverage*(w+noise)*dt
		drift += math.Abs(d.growth(u))*dt - math.Log(max(d.drop.After(math.Exp(u), 0)/math.Exp(u), 0.1))
		g.typical, g.tail, highest = g.typical+w*dt/years, max(g.tail, noise), max(highest, w)
	}
	g.typical, g.deviation = max(g.typical, 1e-6), max(math.Sqrt(variance), 1e-3)
	g.placeVariances(root, 4*max(highest, g.typical)+12*g.tail)
	g.placeLevels(min(6*max(math.Sqrt(wide), g.deviation)+drift, 15), levels, barriers)
	return g
}

// placeVariances spaces the roots evenly near zero and geometrically further out, with a knot at today's.
func (g *grid) placeVariances(today, highest float64) {
	scale := math.Sqrt(g.typical / 2)
	gap := math.Asinh(math.Sqrt(highest)/scale) / (varianceNodes - 1)
	if place := math.Asinh(today / scale); place > stride*gap {
		gap = place / (stride * math.Floor(place/(stride*gap)))
	}
	for j := range varianceNodes {
		root := scale * math.Sinh(float64(j)*gap)
		g.roots, g.w = append(g.roots, root), append(g.w, root*root)
	}
}

// placeLevels spaces the nodes in proportion to their distance from today's spot or a level. They go
// some reach beyond the spot, and beyond the levels that are not too far from it.
func (g *grid) placeLevels(reach float64, levels, barriers []float64) {
	const packing = 0.12 // the width of a cluster, in deviations
	centres := slices.DeleteFunc(slices.Clone(levels), func(u float64) bool { return math.Abs(u-g.start) > 2*reach })
	centres = append(centres, g.start)
	lo, hi := min(slices.Min(centres)-reach/2, g.start-reach), max(slices.Max(centres)+reach/2, g.start+reach)
	count := func(u float64) (sum float64) {
		for _, centre := range centres {
			sum += math.Asinh((u - centre) / (packing * g.deviation))
		}
		return sum
	}
	first, last := count(lo), count(hi)
	for i := range levelNodes {
		below, above, wanted := lo, hi, first+(last-first)*float64(i)/(levelNodes-1)
		for range 32 {
			if middle := (below + above) / 2; count(middle) < wanted {
				below = middle
			} else {
				above = middle
			}
		}
		g.u = append(g.u, above)
	}
	for _, b := range barriers {
		if i, place := locate(g.u, b); b > lo && b < hi {
			g.u[i+int(math.Round(place))] = b
		}
	}
	for _, u := range g.u {
		g.levels = append(g.levels, math.Exp(u))
	}
}

// column returns the values at one level.
func column(values []float64, i int) []float64 { return values[i*varianceNodes:][:varianceNodes] }

// inLevel returns the derivative of values in U, and inVariance that in w.
func (g *grid) inLevel(values []float64) []float64 {
	slopes := make([]float64, len(values))
	for i := range g.levels {
		before, after, a, b := stencil(g.levels, i)
		low, here, high, out := column(values, before), column(values, i), column(values, after), column(slopes, i)
		for j, v := range here {
			out[j] = a*(v-low[j]) + b*(high[j]-v)
		}
	}
	return slopes
}

func (g *grid) inVariance(values []float64) []float64 {
	slopes := make([]float64, len(values))
	for j := range g.w {
		before, after, a, b := stencil(g.w, j)
		for at := 0; at < len(values); at += varianceNodes {
			slopes[at+j] = a*(values[at+j]-values[at+before]) + b*(values[at+after]-values[at+j])
		}
	}
	return slopes
}

// stencil returns a node's neighbours, and the weights of the differences to them in a first
// derivative. At either end it looks one way.
func stencil(nodes []float64, i int) (before, after int, a, b float64) {
	before, after = max(i-1, 0), min(i+1, len(nodes)-1)
	switch down, up := nodes[i]-nodes[before], nodes[after]-nodes[i]; {
	case down == 0:
		return before, after, 0, 1 / up
	case up == 0:
		return before, after, 1 / down, 0
	default:
		return before, after, up / (down * (down + up)), down / (up * (down + up))
	}
}
