package heston

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// A density is the joint law of the spot and the variance, as masses on a grid. It follows the forward
// (Fokker–Planck) equation. Each difference is the transpose of one in the backward equation, as in Wyns and
// in 't Hout (2018). So mass and the forward are kept exactly, and a variance of 0 needs no boundary condition: it is a node
// like any other, on which mass gathers if the Feller condition fails.
//
// The spot is counted in a unit in which it has no drift. The variance is counted over its own mean, as
// w, which starts at 1 and stays about it:
//
//	dw = reversion (1 − w) dt + xi √w dZ,    dS/S = vol(S) √w dW.
type density struct {
	spots, levels []float64 // the nodes of S and of w
	// mass has a row for each spot.
	mass []float64

	// spot and level hold the rates of jumping to each neighbour. A spot's are for w = 1.
	spot, level []rates
	// spotSlope and levelSlope are the two factors of the mixed term.
	spotSlope, levelSlope []rates

	// The rest is room to work in.
	first, second                terms
	start, stage, pivots, sloped []float64
}

// rates are the weights of a node's two neighbours in a difference. Its own is minus their sum.
type rates struct{ down, up float64 }

// terms are the three parts of the masses' derivative in time.
type terms struct{ spot, level, mixed []float64 }

// newDensity returns a density with all its mass at the spot 1 and the level 1, which must be nodes.
func newDensity(spots, levels []float64) *density {
	n, m := len(spots), len(levels)
	d := &density{spots: spots, levels: levels, spot: make([]rates, n), level: make([]rates, m), spotSlope: make([]rates, n), levelSlope: make([]rates, m)}
	for _, field := range []*[]float64{
		&d.mass, &d.start, &d.stage, &d.pivots, &d.sloped,
		&d.first.spot, &d.first.level, &d.first.mixed, &d.second.spot, &d.second.level, &d.second.mixed,
	} {
		*field = make([]float64, n*m)
	}
	d.row(d.mass, sort.SearchFloat64s(spots, 1))[sort.SearchFloat64s(levels, 1)] = 1
	return d
}

func (d *density) row(field []float64, i int) []float64 {
	return field[i*len(d.levels):][:len(d.levels)]
}

// central returns the central differences at an inner node of drift ∂ + ½ variance ∂².
func central(nodes []float64, i int, drift, variance float64) rates {
	l, r := nodes[i]-nodes[i-1], nodes[i+1]-nodes[i]
	return rates{(variance - drift*r) / (l * (l + r)), (variance + drift*l) / (r * (l + r))}
}

// setVols sets the spot's vol at each node, for w = 1. The two end nodes keep whatever reaches them.
func (d *density) setVols(vols []float64) {
	for i := 1; i < len(d.spots)-1; i++ {
		s := vols[i] * d.spots[i]
		d.spot[i], d.spotSlope[i] = central(d.spots, i, 0, s*s), central(d.spots, i, s, 0)
	}
}

// setVariance sets how w moves. Where a central difference would give a negative rate, w only drifts.
func (d *density) setVariance(reversion, xi, rho float64) {
	last := len(d.levels) - 1
	for j, w := range d.levels {
		drift := reversion * (1 - w)
		if j > 0 && j < last {
			d.level[j], d.levelSlope[j] = central(d.levels, j, drift, xi*xi*w), central(d.levels, j, rho*xi*w, 0)
			if min(d.level[j].down, d.level[j].up) >= 0 {
				continue
			}
		}
		switch {
		case drift > 0:
			d.level[j] = rates{up: drift / (d.levels[j+1] - w)}
		case drift < 0:
			d.level[j] = rates{down: drift / (d.levels[j-1] - w)}
		}
	}
}

// derive sets t to the terms of the masses p.
func (d *density) derive(t *terms, p []float64) {
	last := len(d.spots) - 1
	for i := range d.spots {
		flow(d.row(t.level, i), d.row(p, i), d.level)
		flow(d.row(d.sloped, i), d.row(p, i), d.levelSlope)
	}
	for i := range d.spots {
		lo, hi := max(i-1, 0), min(i+1, last) // an end node's rates are 0
		a, b, c := d.spot[lo].up, d.spot[i].down+d.spot[i].up, d.spot[hi].down
		dst, below, own, above := d.row(t.spot, i), d.row(p, lo), d.row(p, i), d.row(p, hi)
		for j, w := range d.levels {
			dst[j] = w * (a*below[j] - b*own[j] + c*above[j])
		}
		a, b, c = d.spotSlope[lo].up, d.spotSlope[i].down+d.spotSlope[i].up, d.spotSlope[hi].down
		dst, below, own, above = d.row(t.mixed, i), d.row(d.sloped, lo), d.row(d.sloped, i), d.row(d.sloped, hi)
		for j := range dst {
			dst[j] = a*below[j] - b*own[j] + c*above[j]
		}
	}
}

// flow sets dst to what each node of a row gains from its neighbours, less what it gives them.
func flow(dst, p []float64, r []rates) {
	in := 0.0
	for j := range len(p) - 1 {
		out := r[j].up*p[j] - r[j+1].down*p[j+1]
		dst[j], in = in-out, out
	}
	dst[len(p)-1] = in
}

// implicit corrects an explicit step y along each axis in turn: h of that axis's term is taken at the step's
// end, in place of its start. The spots come last, which leaves the masses smooth along them.
func (d *density) implicit(y []float64, h float64) {
	floats.AddScaled(y, -h, d.first.level)
	d.solveLevels(y, h)
	floats.AddScaled(y, -h, d.first.spot)
	d.solveSpots(y, h)
}

// solveSpots takes an implicit step of a length along the spots, at every level.
func (d *density) solveSpots(y []float64, h float64) {
	for j := range d.levels {
		d.pivots[j] = 1
	}
	for i := 1; i < len(d.spots); i++ {
		in, out, back := h*d.spot[i-1].up, h*(d.spot[i].down+d.spot[i].up), h*d.spot[i].down
		own, below, pivots, pivotsBelow := d.row(y, i), d.row(y, i-1), d.row(d.pivots, i), d.row(d.pivots, i-1)
		for j, w := range d.levels {
			share := in * w * pivotsBelow[j]
			own[j] += share * below[j]
			pivots[j] = 1 / (1 + w*(out-share*back))
		}
	}
	for i := len(d.spots) - 2; i >= 0; i-- {
		back, own, above, pivots := h*d.spot[i+1].down, d.row(y, i), d.row(y, i+1), d.row(d.pivots, i)
		for j, w := range d.levels {
			own[j] = (own[j] + back*w*above[j]) * pivots[j]
		}
	}
}

// solveLevels takes an implicit step of a length along the levels, at every spot.
func (d *density) solveLevels(y []float64, h float64) {
	m, pivots := len(d.levels), d.row(d.pivots, 0)
	pivots[0] = 1 / (1 + h*d.level[0].up)
	for j := 1; j < m; j++ {
		share := h * d.level[j-1].up * pivots[j-1]
		pivots[j] = 1 / (1 + h*(d.level[j].up+(1-share)*d.level[j].down))
		for k := j; k < len(y); k += m {
			y[k] += share * y[k-1]
		}
	}
	for k := m - 1; k < len(y); k += m {
		y[k] *= pivots[m-1]
	}
	for j := m - 2; j >= 0; j-- {
		back, pivot := h*d.level[j+1].down, pivots[j]
		for k := j; k < len(y); k += m {
			y[k] = (y[k] + back*y[k+1]) * pivot
		}
	}
}

// explicit sets d.start to the masses after an explicit step.
func (d *density) explicit(length float64) {
	d.derive(&d.first, d.mass)
	for k, p := range d.mass {
		d.start[k] = p + length*(d.first.spot[k]+d.first.level[k]+d.first.mixed[k])
	}
}

// foresee returns the masses after a time, by Douglas's scheme, which is of first order. They
// last until the next call, and the density stays as it is.
func (d *density) foresee(length float64) []float64 {
	d.explicit(length)
	d.implicit(d.start, length)
	return d.start
}

// step advances the density by the modified Craig–Sneyd scheme (in 't Hout and Welfert, 2009), which is of second order.
func (d *density) step(length float64) {
	const theta = 1.0 / 3 // it is stable from a third
	d.explicit(length)
	copy(d.stage, d.start)
	d.implicit(d.stage, theta*length)
	floats.Sub(d.stage, d.mass)
	d.derive(&d.second, d.stage)
	for k, p := range d.start {
		d.mass[k] = p + length*(d.second.mixed[k]/2+(0.5-theta)*(d.second.spot[k]+d.second.level[k]))
	}
	d.implicit(d.mass, theta*length)
}

// remesh takes some cash off the spot, to no less than 0, and moves the masses to as many new nodes. Each
// mass is taken to be spread evenly about its node, over the width of its cell.
func (d *density) remesh(spots []float64, cash float64) {
	last := len(spots) - 1
	top := func(i int) float64 { // of a new cell
		switch i {
		case 0:
			return 0
		case last:
			return math.Inf(1)
		}
		return (spots[i] + spots[i+1]) / 2
	}
	clear(d.stage)
	copy(d.row(d.stage, 0), d.row(d.mass, 0))
	for i := 1; i <= last; i++ {
		half := (d.spots[min(i+1, last)] - d.spots[max(i-1, 1)]) / 4
		lo, hi := d.spots[i]-cash-half, d.spots[i]-cash+half
		for to, from := sort.Search(last, func(k int) bool { return top(k) > lo }), lo; from < hi; to++ {
			end := min(hi, top(to))
			floats.AddScaled(d.row(d.stage, to), (end-from)/(hi-lo), d.row(d.mass, i))
			from = end
		}
	}
	d.spots, d.mass, d.stage = spots, d.stage, d.mass
}

// price returns the undiscounted price of a put, or else a call, in the density's unit.
func (d *density) price(strike float64, put bool) float64 {
	side := 1.0
	if put {
		side = -1
	}
	// The masses give prices at the nodes. Straight lines between those would be too high, so a cubic joins them.
	below, _ := locate(d.spots, strike)
	nodes, price := d.spots[min(max(below-1, 0), len(d.spots)-4):][:4], 0.0
	for _, node := range nodes {
		value := 0.0
		for i, spot := range d.spots {
			if paid := side * (spot - node); paid > 0 {
				value += paid * floats.Sum(d.row(d.mass, i))
			}
		}
		for _, other := range nodes {
			if other != node {
				value *= (strike - other) / (node - other)
			}
		}
		price += value
	}
	return price
}

// locate returns the node below x among two or more, and the share of the next one in a straight line that is flat outside them.
func locate(nodes []float64, x float64) (lo int, share float64) {
	lo = min(max(sort.SearchFloat64s(nodes, x)-1, 0), len(nodes)-2)
	return lo, math.Min(math.Max((x-nodes[lo])/(nodes[lo+1]-nodes[lo]), 0), 1)
}
