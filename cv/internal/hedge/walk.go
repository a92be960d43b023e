package hedge

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// The gains of each phase of the contract's life. Here d is Black's d₁, and φ the normal density.
const (
	forwardGain = iota              // from holding the settlement's forward
	deltaGain                       // from holding Black's delta
	skewGain                        // from holding the forward times φ(d), and then times each power of d
	vegaGain    = skewGain + powers // the same for Black's vega
	phaseGains  = vegaGain + powers

	powers, phases = 3, 3
	gains          = phases * phaseGains
)

const tiny = 1e-100

// A Walker takes a block of paths through a control's periods.
type Walker struct {
	*paths.Walker
	// Price is the contract's discounted cash less the control.
	Price *simd.Row

	control Control
	gains   []simd.Row
	// These are by asset, and of the period's start. parts holds what each adds to the settlement's mean. vegas holds
	// the derivative in its variance of sides[0] times the deviation of the logarithm of the sides' ratio.
	spots, variances, parts, vegas []simd.Row
	loads, correlated              []simd.Row
	// sides holds the means of what is added to the settlement and of what is taken from it, and deltas Black's for each.
	sides, deltas, density []simd.Row
	d, a, b, forward, vega *simd.Row
}

// NewWalker returns a walker whose rows are the arena's.
func (c Control) NewWalker(arena *simd.Arena) *Walker {
	w := &Walker{Walker: c.Model.NewWalker(arena), control: c, gains: arena.Rows(gains), sides: arena.Rows(2), deltas: arena.Rows(2), density: arena.Rows(1)}
	for _, rows := range []*[]simd.Row{&w.spots, &w.variances, &w.parts, &w.vegas, &w.loads, &w.correlated} {
		*rows = arena.Rows(len(c.Model.Plan.Assets))
	}
	for _, row := range []**simd.Row{&w.Price, &w.d, &w.a, &w.b, &w.forward, &w.vega} {
		*row = arena.Row()
	}
	return w
}

// Walk takes the source's current block through every step.
func (w *Walker) Walk(src *paths.Source) {
	w.walk(src)
	simd.Combine(w.Price, w.control.Weights, w.gains)
	simd.Sub(w.Price, w.Cash, w.Price)
}

func (w *Walker) walk(src *paths.Source) {
	c := &w.control
	clear(w.gains)
	w.Reset()
	for i, spot := range c.Model.Plan.Spots {
		simd.Fill(&w.spots[i], spot)
		simd.Fill(&w.variances[i], c.today[i])
	}
	for n := range c.periods {
		p := &c.periods[n]
		w.weighSides(p)
		w.hold(p)
		for k := p.first; k < p.end; k++ {
			w.Step(k, src.Next())
		}
		w.collect(p, w.gains[n*phases/len(c.periods)*phaseGains:])
	}
}

// side returns the index in sides of the one that the asset is on.
func (e *exposure) side() int {
	if e.weight < 0 {
		return 1
	}
	return 0
}

// weighSides sets parts and sides. The strike, less the average so far, joins the side that its sign suits.
func (w *Walker) weighSides(p *period) {
	strike := w.control.Model.Plan.Strike
	simd.Ramp(&w.sides[0], w.Average, 1, -strike)
	simd.Ramp(&w.sides[1], w.Average, -1, strike)
	for i := range p.assets {
		e := &p.assets[i]
		simd.Affine(&w.parts[i], &w.spots[i], e.weight, 0)
		simd.AddScaled(&w.sides[e.side()], &w.sides[e.side()], &w.spots[i], math.Abs(e.weight))
	}
	for i := range w.sides {
		simd.Affine(&w.sides[i], &w.sides[i], 1, tiny)
	}
}

// hold sets d, its density, the deltas and the vegas.
func (w *Walker) hold(p *period) {
	const far = 8 // d is kept within this
	vol, deviation := w.a, w.b
	for i := range p.assets {
		e := &p.assets[i]
		simd.Affine(vol, &w.variances[i], e.slope, e.base+tiny)
		simd.Sqrt(vol, vol)
		simd.Div(&w.vegas[i], &w.parts[i], &w.sides[e.side()])
		simd.Mul(&w.loads[i], &w.vegas[i], vol)
		simd.Div(&w.vegas[i], &w.vegas[i], vol)
	}
	w.control.correlation.Apply(w.correlated, w.loads, nil)
	simd.Fill(deviation, 0)
	for i := range p.assets {
		simd.MulAdd(deviation, &w.loads[i], &w.correlated[i], deviation)
	}
	simd.Ramp(deviation, deviation, 1, 0)
	simd.Affine(deviation, deviation, 1, tiny)
	simd.Sqrt(deviation, deviation)
	simd.Div(w.a, &w.sides[0], deviation)
	for i := range p.assets {
		simd.Mul(&w.vegas[i], &w.vegas[i], &w.correlated[i])
		simd.Mul(&w.vegas[i], &w.vegas[i], w.a)
		simd.Affine(&w.vegas[i], &w.vegas[i], p.assets[i].slope/2, 0)
	}

	simd.Div(&w.density[0], &w.sides[0], &w.sides[1])
	simd.Log(w.density, w.density)
	simd.Div(w.d, &w.density[0], deviation)
	simd.AddScaled(w.d, w.d, deviation, 0.5)
	simd.Ramp(w.d, w.d, -1, far)
	simd.Ramp(w.d, w.d, -1, 2*far)
	simd.Affine(w.d, w.d, 1, -far)
	simd.Mul(&w.density[0], w.d, w.d)
	simd.Affine(&w.density[0], &w.density[0], -0.5, -math.Log(2*math.Pi)/2)
	simd.Exp(w.density, w.density)
	w.deltas[0] = *w.d
	simd.Sub(&w.deltas[1], w.d, deviation)
	simd.NormCDF(w.deltas[:w.control.sides], w.deltas)
}

// collect adds a period's gains to those of its phase, and moves on to the period's end.
func (w *Walker) collect(p *period, phase []simd.Row) {
	ends, move := w.loads, w.a
	simd.Exp(ends, w.X)
	simd.Fill(w.forward, 0)
	simd.Fill(w.vega, 0)
	for i := range p.assets {
		e := &p.assets[i]
		simd.Affine(move, &ends[i], e.weight/e.growth, 0)
		simd.Sub(move, move, &w.parts[i])
		simd.Add(w.forward, w.forward, move)
		simd.MulAdd(&phase[deltaGain], move, &w.deltas[e.side()], &phase[deltaGain])
		if e.slope > 0 {
			simd.Affine(move, &w.variances[i], -e.decay, -e.inflow)
			simd.Add(move, move, &w.Variances[i])
			simd.MulAdd(w.vega, move, &w.vegas[i], w.vega)
			w.variances[i] = w.Variances[i]
		}
	}
	w.spots, w.loads = ends, w.spots
	simd.Add(&phase[forwardGain], &phase[forwardGain], w.forward)
	held := &w.density[0]
	for power := range powers {
		simd.MulAdd(&phase[skewGain+power], held, w.forward, &phase[skewGain+power])
		simd.MulAdd(&phase[vegaGain+power], held, w.vega, &phase[vegaGain+power])
		simd.Mul(held, held, w.d)
	}
}
