package coverage

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/cv"
)

// A fact is a true value, and how far it may itself be out.
type fact struct{ value, doubt float64 }

// rounding is the share of a contract's size to which its true price is trusted.
const rounding = 1e-11

// derivatives returns the first two along a move, over whose scale the price changes
// its shape. They are Richardson's extrapolations, whose doubt is their change with the step.
func (p problem) derivatives(scale float64, move func(w *world, by float64)) (first, second fact) {
	h := scale / 200
	at := func(steps float64) float64 {
		w := p.world
		w.assets = slices.Clone(w.assets)
		move(&w, steps*h)
		return p.price(w)
	}
	var slopes, bends [3]float64
	middle := at(0)
	for i, steps := range [3]float64{1, 2, 4} {
		up, down := at(steps), at(-steps)
		slopes[i], bends[i] = (up-down)/(2*steps*h), (up-2*middle+down)/(steps*h*steps*h)
	}
	extrapolate := func(d [3]float64, noise float64) fact {
		fine, coarse := (4*d[0]-d[1])/3, (4*d[1]-d[2])/3
		return fact{fine, math.Abs(fine-coarse) + noise}
	}
	noise := rounding * (p.size + math.Abs(middle))
	first, second = extrapolate(slopes, noise/h), extrapolate(bends, noise/(h*h))
	if second.doubt > math.Abs(second.value)/10 { // a kink, as early exercise has at a rate of zero
		first.doubt += math.Abs(bends[0]) * h
	}
	return first, second
}

// greeks hands each of an estimate's Greeks to check, with its true value.
func (p problem) greeks(g *cv.Greeks, check func(name string, got cv.Greek, truth fact)) {
	calmest := math.Inf(1)
	for i, a := range p.assets {
		name, deviation := assetName(i), min(p.law(i, p.maturity).deviation, 1)
		delta, gamma := p.derivatives(a.spot*deviation, func(w *world, by float64) { w.assets[i].spot += by })
		vega, _ := p.derivatives(a.vol/2, func(w *world, by float64) { w.assets[i].vol += by })
		check("delta of "+name, g.Delta[name], delta)
		check("gamma of "+name, g.Gamma[name], gamma)
		check("vega of "+name, g.Vega[name], vega)
		calmest = min(calmest, deviation)
	}
	single := func(name string, got *cv.Greek, scale float64, move func(w *world, by float64)) {
		if got != nil {
			truth, _ := p.derivatives(scale, move)
			check(name, *got, truth)
		}
	}
	single("rho", g.Rho, min(calmest/p.maturity, 0.05), func(w *world, by float64) { w.rate += by })
	single("theta", g.Theta, p.maturity/10, func(w *world, by float64) { w.elapsed += by })
	single("correlation", g.Correlation, 0.05, func(w *world, by float64) { w.correlation += by })
}
