package paths

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// A localAsset steps an asset whose vol depends on its spot.
//
// Its coordinate is Lamperti's, x = log A + σ(A) ∫ dS / (σ(S) S) from the anchor
// A, in which the diffusion is constant. A step is Strang's splitting: half of
// the drift, a Gaussian draw, and the other half, which has weak order two. The
// last half is folded into the table from x to the spot, and the first is
// whatever makes the forward exact, so no derivative of σ is needed.
//
// Where σ comes near zero that coordinate degenerates. Such an asset takes
// Euler steps in its log spot, which keep the forward too, at weak order one.
type localAsset struct {
	steps []localStep
	euler bool
	// first is the first step's map, from which origin starts.
	first *lamperti
	// The tables serve spots from low to high.
	low, high float64
}

type localStep struct {
	// vol is the diffusion of x, and sd that over the step.
	vol, sd, growth float64
	// mean takes x before the step to its mean after it, and spot takes x after
	// the step to the spot.
	mean, spot *simd.Cubic
	// ratio takes the log spot to σ / vol, for Euler steps.
	ratio *simd.Cubic
}

const (
	// reach is how many standard deviations the tables span on each side.
	reach = 7.5
	// leeway is the factor by which a spot can move before its tables are rebuilt.
	leeway = 1.35
)

func newLocalAsset(m *Model, asset int, vol market.Vol) *localAsset {
	spot, anchor := m.Plan.Spots[asset], m.Anchors[asset]
	a := &localAsset{steps: make([]localStep, len(m.Steps)), low: spot / leeway, high: spot * leeway}
	vols := make([]volSlice, len(m.Steps))
	variance, carry, smallest := 0.0, 0.0, math.Inf(1)
	for k := range m.Steps {
		vols[k] = newVolSlice(vol, m.Start(k), m.Steps[k].Time)
		a.euler = a.euler || vols[k].degenerate(anchor)
	}
	for k, s := range m.Steps {
		step := &a.steps[k]
		step.vol, step.growth = vols[k].at(anchor), s.Growth[asset]
		if a.euler {
			step.vol = max(step.vol, vols[k].largest()/8)
		}
		step.sd = step.vol * math.Sqrt(s.Time-m.Start(k))
		variance, carry, smallest = variance+step.sd*step.sd, carry+math.Abs(step.growth), min(smallest, step.sd)
	}
	if a.euler {
		a.tabulateRatios(vols, spot, carry)
		return a
	}

	lo, hi := math.Inf(1), math.Inf(-1)
	for k, s := range vols {
		if k == 0 || !s.equal(vols[k-1]) {
			lo, hi = min(lo, s.coordinate(anchor, a.low*math.Exp(-carry))), max(hi, s.coordinate(anchor, a.high*math.Exp(carry)))
		}
	}
	margin := reach * math.Sqrt(variance) * (1 + carry)
	g := grid{lo: lo - margin, hi: hi + margin}
	g.pieces = int(min(max(2*(g.hi-g.lo)/smallest, 256), 1024))
	var previous, earlier *lamperti
	for k := range a.steps {
		step, current := &a.steps[k], previous
		if k == 0 || !vols[k].equal(vols[k-1]) || !nearlyEqual([]float64{step.sd, step.growth}, []float64{a.steps[k-1].sd, a.steps[k-1].growth}) {
			current = newLamperti(g, vols[k], anchor, step.sd, step.growth)
		}
		step.spot = current.spot
		switch {
		case k == 0:
			a.first = current
		case current == previous && previous == earlier:
			step.mean = a.steps[k-1].mean
		default:
			step.mean = g.interpolate(current.means(previous.spots))
		}
		previous, earlier = current, previous
	}
	return a
}

func (a *localAsset) covers(spot float64) bool { return spot >= a.low && spot <= a.high }

// origin returns the mean of x after the first step; for Euler steps, x before it.
func (a *localAsset) origin(spot float64) float64 {
	if a.euler {
		return math.Log(spot)
	}
	return a.first.means([]float64{spot})[0]
}

func (a *localAsset) tabulateRatios(vols []volSlice, spot, carry float64) {
	for k, s := range vols {
		step := &a.steps[k]
		if k > 0 && s.equal(vols[k-1]) {
			step.ratio = a.steps[k-1].ratio
			continue
		}
		g := grid{lo: math.Log(spot) - 8 - carry, hi: math.Log(spot) + 8 + carry, pieces: 1024}
		if s.spots != nil { // flat outside, as the table is
			g.lo, g.hi = math.Log(max(s.spots[0], 1e-4*spot))-1e-3, math.Log(max(s.spots[len(s.spots)-1], 1e-4*spot))+1e-3
		}
		ratios := make([]float64, g.pieces+1)
		for i := range ratios {
			if step.vol > 0 {
				ratios[i] = s.at(math.Exp(g.node(i))) / step.vol
			}
		}
		step.ratio = g.interpolate(ratios)
	}
}

// eulerStep moves the log spots x by noise, which has the step's own sd.
func (a *localAsset) eulerStep(k int, x, noise, ratio *simd.Row) {
	step := &a.steps[k]
	step.ratio.Eval(ratio, x)
	simd.AddScaled(noise, noise, ratio, -step.sd*step.sd/2)
	simd.MulAdd(x, ratio, noise, x)
	simd.Affine(x, x, 1, step.growth)
}

// A volSlice is a local vol over one step, as a function of the spot alone.
type volSlice struct {
	cev *market.CEV
	// For a grid, vols holds the root mean square over the step at each of spots.
	spots, vols []float64
}

func newVolSlice(vol market.Vol, from, to float64) volSlice {
	if vol.CEV != nil {
		return volSlice{cev: vol.CEV}
	}
	cuts := []float64{from}
	for _, t := range vol.Local.Times {
		if t > from && t < to {
			cuts = append(cuts, t)
		}
	}
	cuts = append(cuts, to)
	s := volSlice{spots: vol.Local.Spots, vols: make([]float64, len(vol.Local.Spots))}
	for j, spot := range s.spots {
		for p := range len(cuts) - 1 {
			a, b := vol.At(cuts[p], spot), vol.At(cuts[p+1], spot)
			s.vols[j] += (a*a + a*b + b*b) / 3 * (cuts[p+1] - cuts[p]) / (to - from)
		}
		s.vols[j] = math.Sqrt(s.vols[j])
	}
	return s
}

func (s volSlice) equal(other volSlice) bool { return nearlyEqual(s.vols, other.vols) }

func (s volSlice) at(spot float64) float64 {
	if s.cev != nil {
		return market.Vol{CEV: s.cev}.At(0, spot)
	}
	j, _ := slices.BinarySearch(s.spots, spot)
	if j == 0 || j == len(s.spots) {
		return s.vols[max(j-1, 0)]
	}
	return s.vols[j-1] + (s.vols[j]-s.vols[j-1])*(spot-s.spots[j-1])/(s.spots[j]-s.spots[j-1])
}

func (s volSlice) largest() float64 {
	if s.cev != nil {
		return 0
	}
	return floats.Max(s.vols)
}

// degenerate reports whether the vol somewhere falls far below that at the anchor.
func (s volSlice) degenerate(anchor float64) bool {
	if s.cev != nil {
		return s.cev.Level == 0
	}
	return floats.Min(s.vols) <= s.at(anchor)/6 || s.at(anchor) <= s.largest()/20
}

// coordinate returns Lamperti's x for a spot, by the midpoint rule. It only
// sizes the tables.
func (s volSlice) coordinate(anchor, spot float64) float64 {
	const n = 32
	x, h := math.Log(anchor), math.Log(spot/anchor)/n
	for i := range n {
		x += h * s.at(anchor) / s.at(anchor*math.Exp((float64(i)+0.5)*h))
	}
	return x
}

// cevSpot returns the spot, over the anchor, at the distance u from it in
// Lamperti's coordinate: max(1 + power × u, 0)^(1 / power).
//
// The corner at which the spot is absorbed is rounded, by a Gaussian of the given
// width. A sharp one falls between the nodes of any table or quadrature, and leaks
// a share of the forward that does not shrink with the step.
func cevSpot(u, power, width float64) float64 {
	if power == 0 {
		return math.Exp(u)
	}
	z := (u + 1/power) / width
	if z > 9 {
		return math.Exp(math.Log1p(power*u) / power)
	}
	ramp := width * (z*distuv.UnitNormal.CDF(z) + distuv.UnitNormal.Prob(z))
	return math.Pow(power*max(ramp, 0), 1/power)
}

// tabulate returns the spot at each node of g, by inverting Lamperti's map, for a
// step with the given sd.
func (s volSlice) tabulate(g grid, anchor, sd float64) []float64 {
	spots := make([]float64, g.pieces+1)
	if s.cev != nil {
		width := 0.6 * max(sd, 2*g.spacing()) // as sharp as the tables and the quadrature can follow
		for i := range spots {
			spots[i] = anchor * cevSpot(g.node(i)-math.Log(anchor), 1-s.cev.Beta, width)
		}
		return spots
	}
	// Runge–Kutta on d log S / dx = σ(S) / σ(anchor), outward from the anchor.
	slope := func(y float64) float64 { return s.at(math.Exp(y)) / s.at(anchor) }
	middle := min(max(int((math.Log(anchor)-g.lo)/g.spacing()), 0), g.pieces)
	for _, direction := range []int{1, -1} {
		x, y := math.Log(anchor), math.Log(anchor)
		for i := middle; i >= 0 && i <= g.pieces; i += direction {
			h := g.node(i) - x
			k1 := slope(y)
			k2 := slope(y + h*k1/2)
			k3 := slope(y + h*k2/2)
			x, y = g.node(i), min(y+h*(k1+2*k2+2*k3+slope(y+h*k3))/6, 300)
			spots[i] = math.Exp(y)
		}
	}
	return spots
}
