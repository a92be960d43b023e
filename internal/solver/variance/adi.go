package variance

import "math"

// An operator is the equation's generator on a grid, over one step. Along each axis it takes
// a value to down × (the one below − it) + up × (the one above − it).
type operator struct {
	*grid
	// levelDown and levelUp are by node, and the same for w by its index alone.
	levelDown, levelUp, varianceDown, varianceUp []float64
	// The mixed derivative is multiplied by mixed, which is by level, and by w.
	mixed []float64
	// The rest is scratch.
	change, ratios, slopes []float64
}

func newOperator(g *grid) *operator {
	o := &operator{grid: g, varianceDown: make([]float64, varianceNodes), varianceUp: make([]float64, varianceNodes), mixed: make([]float64, levelNodes)}
	for _, values := range []*[]float64{&o.levelDown, &o.levelUp, &o.change, &o.ratios, &o.slopes} {
		*values = make([]float64, levelNodes*varianceNodes)
	}
	return o
}

// rates returns down and up at a node, for a drift and a variance. Where the variance is too small
// for central differences not to ring, it is raised. Values are taken to be straight at the ends.
func rates(nodes []float64, i int, drift, variance float64) (down, up float64) {
	switch i {
	case 0:
		return 0, drift / (nodes[1] - nodes[0])
	case len(nodes) - 1:
		return -drift / (nodes[i] - nodes[i-1]), 0
	}
	below, above := nodes[i]-nodes[i-1], nodes[i+1]-nodes[i]
	if least := math.Abs(drift) * (below + above) / 2; variance < least {
		variance = least
	}
	scale := 1 / (below * above * (below + above))
	return (variance - drift*above) * above * scale, (variance + drift*below) * below * scale
}

// set gives the operator a step's dynamics.
func (o *operator) set(d *dynamics) {
	for j, w := range o.w {
		o.varianceDown[j], o.varianceUp[j] = rates(o.w, j, d.inflow-d.kappa*w, d.xi*d.xi*w)
	}
	o.varianceDown[varianceNodes-1] = max(o.varianceDown[varianceNodes-1], 0)
	for i, level := range o.levels {
		growth, vol := level*d.growth(o.u[i]), level*d.leverage(o.u[i])
		o.mixed[i] = d.rho * d.xi * vol
		down, up := column(o.levelDown, i), column(o.levelUp, i)
		for j, w := range o.w {
			down[j], up[j] = rates(o.levels, i, growth+d.quanto*vol*o.roots[j], vol*vol*w)
		}
	}
}

// step takes values back by some years, with Douglas's scheme of alternating directions (see in 't
// Hout and Foulon, 2010). Each axis is implicit with the given weight. Only the levels from first up to
// last are solved for: the others already hold their new values.
func (o *operator) step(values []float64, years, implicit float64, first, last int) {
	o.explicit(values, years, first, last)
	o.solveLevels(years*implicit, first, last)
	o.solveVariances(years*implicit, first, last)
	for at := first * varianceNodes; at < last*varianceNodes; at++ {
		values[at] += o.change[at]
	}
}

// explicit sets change to the generator of the values, times the years.
func (o *operator) explicit(values []float64, years float64, first, last int) {
	var a, b [varianceNodes]float64
	for j := 1; j < varianceNodes-1; j++ {
		_, _, a[j], b[j] = stencil(o.w, j)
		a[j], b[j] = a[j]*o.w[j], b[j]*o.w[j]
	}
	for i := first; i < last; i++ {
		before, after, fromBelow, fromAbove := stencil(o.levels, i)
		low, here, high, out := column(values, before), column(values, i), column(values, after), column(o.change, i)
		down, up, slopes := column(o.levelDown, i), column(o.levelUp, i), column(o.slopes, 0)
		for j, v := range here {
			fall, rise := v-low[j], high[j]-v
			out[j], slopes[j] = up[j]*rise-down[j]*fall, o.mixed[i]*(fromBelow*fall+fromAbove*rise)
		}
		for j, v := range here {
			below, above := max(j-1, 0), min(j+1, varianceNodes-1)
			along := o.varianceDown[j]*(here[below]-v) + o.varianceUp[j]*(here[above]-v)
			out[j] = years * (out[j] + along + a[j]*(slopes[j]-slopes[below]) + b[j]*(slopes[above]-slopes[j]))
		}
	}
}

// solveLevels multiplies change by the inverse of 1 − years × the generator along U, by Thomas's algorithm.
func (o *operator) solveLevels(years float64, first, last int) {
	var nothing [varianceNodes]float64
	earlier, earlierRatios := nothing[:], nothing[:]
	for i := first; i < last; i++ {
		down, up, change, ratios := column(o.levelDown, i), column(o.levelUp, i), column(o.change, i), column(o.ratios, i)
		for j := range change {
			below, above := years*down[j], years*up[j]
			pivot := 1 / (1 + above + below*(1-earlierRatios[j]))
			ratios[j], change[j] = above*pivot, (change[j]+below*earlier[j])*pivot
		}
		earlier, earlierRatios = change, ratios
	}
	for i := last - 2; i >= first; i-- {
		change, ratios, later := column(o.change, i), column(o.ratios, i), column(o.change, i+1)
		for j := range change {
			change[j] += ratios[j] * later[j]
		}
	}
}

// solveVariances is the same along w, where every level has the same matrix.
func (o *operator) solveVariances(years float64, first, last int) {
	change := o.change[first*varianceNodes : last*varianceNodes]
	var ratios [varianceNodes]float64
	for j := range varianceNodes {
		before, below, above := max(j-1, 0), years*o.varianceDown[j], years*o.varianceUp[j]
		pivot := 1 / (1 + above + below*(1-ratios[before]))
		ratios[j] = above * pivot
		for at := 0; at < len(change); at += varianceNodes {
			change[at+j] = (change[at+j] + below*change[at+before]) * pivot
		}
	}
	for j := varianceNodes - 2; j >= 0; j-- {
		for at := j; at < len(change); at += varianceNodes {
			change[at] += ratios[j] * change[at+1]
		}
	}
}
