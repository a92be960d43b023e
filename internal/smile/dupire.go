package smile

import (
	"math"
	"slices"
	"sort"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// knots is the number of spots at which a local vol is given. Each has a lane of a row.
const knots = simd.Lanes

// A state holds the calls' prices at the nodes, and their slopes in the logarithm of the vol
// at each knot. Strikes and prices are in [Quotes.Unit], and not discounted.
type state struct {
	calls  []float64
	slopes []simd.Row
}

// dupire solves ∂c/∂t = ½ σ² k² ∂²c/∂k² for the calls c at strikes k. In the strike it uses
// Numerov's compact differences, which are of fourth order. In time it uses the Lawson–Swayne
// rule, which is of second order, damps the payoff's corner, and keeps the tails positive.
type dupire struct {
	quotes *Quotes
	// nodes holds the strikes. The first is 0, where the call is the forward.
	nodes []float64
	// Numerov's relation is that second, applied to c, equals mean, applied to ∂²c/∂k².
	second, mean [][3]float64
	spots        []float64 // of the knots

	volsHeld               bool
	rows                   []row
	now, stage, eliminated state
}

// A row is one node's equation in an implicit step, after elimination.
type row struct {
	// inverse is 2 / (σk)².
	inverse float64
	// The slopes of log σ² in the log vols of the knot and the next.
	knot  int
	slope [2]float64
	// right makes the right side from the three nodes around. lower and upper
	// multiply the node below on the way up, and the node above on the way down.
	right        [3]float64
	lower, upper float64
}

// newDupire returns a solver whose nodes are closest within width of the spot, and reach from
// the log strike lo to hi, with the calls at time 0.
func newDupire(q *Quotes, spots []float64, lo, width, hi float64, arena *simd.Arena) (*dupire, []float64) {
	const spacing = 0.05
	d := &dupire{quotes: q, spots: spots, nodes: []float64{0}}
	below := int(math.Ceil(math.Asinh(-lo/width) / spacing))
	for i := -below; i <= int(math.Ceil(math.Asinh(hi/width)/spacing)); i++ {
		d.nodes = append(d.nodes, math.Exp(width*math.Sinh(spacing*float64(i))))
	}
	n := len(d.nodes)
	d.second, d.mean, d.rows = make([][3]float64, n), make([][3]float64, n), make([]row, n)
	for _, s := range []*state{&d.now, &d.stage, &d.eliminated} {
		*s = state{make([]float64, n), arena.Rows(n)}
	}
	calls := make([]float64, n)
	calls[0] = 1
	for i := 1; i < n-1; i++ {
		l, r := d.nodes[i]-d.nodes[i-1], d.nodes[i+1]-d.nodes[i]
		d.second[i], d.mean[i] = [3]float64{2 / (l * (l + r)), -2 / (l * r), 2 / (r * (l + r))}, [3]float64{0, 1, 0}
		if a, b := (l*l+l*r-r*r)/(6*l*(l+r)), (r*r+l*r-l*l)/(6*r*(l+r)); a > 0 && b > 0 {
			d.mean[i] = [3]float64{a, 1 - a - b, b}
		}
		calls[i] = max(1-d.nodes[i], 0)
	}
	calls[below+1] = width * spacing / 12 // without this, the payoff's corner would be of second order
	return d, calls
}

// solve sets d.now to the calls at one time, given those at an earlier one and the knots' vols in between.
func (d *dupire) solve(calls, vols []float64, from, to float64) {
	clear(d.now.slopes)
	d.volsHeld = false
	d.advance(calls, vols, from, to)
}

// carry is solve with the vols held. The slopes are then those that the earlier calls had, in
// any 64 numbers, carried forward.
func (d *dupire) carry(calls []float64, slopes []simd.Row, vols []float64, from, to float64) {
	copy(d.now.slopes, slopes)
	d.volsHeld = true
	d.advance(calls, vols, from, to)
}

func (d *dupire) advance(calls, vols []float64, from, to float64) {
	const rootSteps, longest = 24, 0.5 // steps are even in √t, and last at most so many years
	copy(d.now.calls, calls)
	diffuse := func(end float64) {
		a, b := math.Sqrt(from), math.Sqrt(end)
		steps := math.Ceil(max(rootSteps*(b-a)/math.Sqrt(to), (end-from)/longest))
		for k := 1.0; k <= steps; k++ {
			root := a + (b-a)*k/steps
			d.step(vols, from, root*root)
			from = root * root
		}
		from = end
	}
	start := from
	for _, drop := range d.quotes.Drops {
		if drop.Time > start && drop.Time <= to {
			diffuse(drop.Time)
			d.pay(drop.Cash / d.quotes.Unit(drop.Time))
		}
	}
	diffuse(to)
}

// pay takes a cash dividend off the spot. A call after it is one struck higher before it.
func (d *dupire) pay(cash float64) {
	if cash == 0 {
		return
	}
	for i, k := range d.nodes {
		d.stage.calls[i] = d.read(&d.stage.slopes[i], k+cash)
	}
	d.now, d.stage = d.stage, d.now
}

// read returns the call at a strike, by a cubic through four nodes, and sets dst to its slopes.
func (d *dupire) read(dst *simd.Row, strike float64) (call float64) {
	n := len(d.nodes)
	strike = min(strike, d.nodes[n-1])
	first, count := min(max(sort.SearchFloat64s(d.nodes, strike)-2, 1), n-4), 4
	if strike < d.nodes[1] {
		first, count = 0, 2
	}
	nodes, weights := d.nodes[first:][:count], [4]float64{1, 1, 1, 1}
	for i, own := range nodes {
		for j, other := range nodes {
			if j != i {
				weights[i] *= (strike - other) / (own - other)
			}
		}
		call += weights[i] * d.now.calls[first+i]
	}
	simd.Combine(dst, weights[:count], d.now.slopes[first:])
	return call
}

// step advances d.now by (1 − a)R + aR², where R is an implicit step of the share gamma.
func (d *dupire) step(vols []float64, from, to float64) {
	const gamma = 1 - math.Sqrt2/2
	const a = 1/gamma - 1
	d.factorise(vols, d.quotes.Unit((from+to)/2), gamma*(to-from))
	copy(d.stage.calls, d.now.calls)
	copy(d.stage.slopes, d.now.slopes)
	d.implicit(&d.stage, 1)
	for i, call := range d.stage.calls {
		d.now.calls[i] += a / (1 - a) * call
		simd.AddScaled(&d.now.slopes[i], &d.now.slopes[i], &d.stage.slopes[i], a/(1-a))
	}
	d.implicit(&d.now, 1-a)
}

// factorise prepares implicit steps of a length, at a time when the unit is as given.
func (d *dupire) factorise(vols []float64, unit, length float64) {
	last, knot := len(d.nodes)-1, 0
	for i := 1; i < last; i++ {
		spot := d.nodes[i] * unit
		for knot < knots-2 && d.spots[knot+1] < spot {
			knot++
		}
		share := min(max((spot-d.spots[knot])/(d.spots[knot+1]-d.spots[knot]), 0), 1)
		below, above := (1-share)*vols[knot], share*vols[knot+1]
		r, perVol := &d.rows[i], 1/(below+above)
		r.inverse, r.knot, r.slope = 2*perVol*perVol/(d.nodes[i]*d.nodes[i]), knot, [2]float64{2 * below * perVol, 2 * above * perVol}
		if d.volsHeld {
			r.slope = [2]float64{}
		}
	}
	for i := 1; i < last; i++ {
		r, mean, second := &d.rows[i], &d.mean[i], &d.second[i]
		a, b, c := mean[0]*d.rows[i-1].inverse, mean[1]*r.inverse, mean[2]*d.rows[i+1].inverse
		lower := a - length*second[0]
		perPivot := 1 / (b - length*second[1] + lower*d.rows[i-1].upper)
		r.right = [3]float64{a * perPivot, b * perPivot, c * perPivot}
		r.lower, r.upper = -lower*perPivot, (length*second[2]-c)*perPivot
	}
}

// implicit takes one implicit step of s, and multiplies it by a factor. The two end nodes do not move.
func (d *dupire) implicit(s *state, factor float64) {
	calls, slopes, up, upSlopes := s.calls, s.slopes, d.eliminated.calls, d.eliminated.slopes
	last := len(calls) - 1
	up[0] = calls[0]
	for i := 1; i < last; i++ {
		r := &d.rows[i]
		up[i] = r.right[0]*calls[i-1] + r.right[1]*calls[i] + r.right[2]*calls[i+1] + r.lower*up[i-1]
	}
	next := calls[last]
	for i := last - 1; i > 0; i-- {
		r := &d.rows[i]
		next = up[i] + r.upper*next
		// The slopes obey the same equation, with a source: a node's change is in proportion to its σ².
		slopes[i][r.knot] += (next - calls[i]) * r.slope[0]
		slopes[i][r.knot+1] += (next - calls[i]) * r.slope[1]
		calls[i] = factor * next
	}
	calls[0] *= factor
	simd.Affine(&upSlopes[0], &slopes[0], factor, 0)
	for i := 1; i < last; i++ {
		r := &d.rows[i]
		right := [3]float64{factor * r.right[0], factor * r.right[1], factor * r.right[2]}
		simd.Combine(&upSlopes[i], right[:], slopes[i-1:])
		simd.AddScaled(&upSlopes[i], &upSlopes[i], &upSlopes[i-1], r.lower)
	}
	for i := last - 1; i >= 0; i-- {
		simd.AddScaled(&slopes[i], &upSlopes[i], &slopes[i+1], d.rows[i].upper)
	}
}

// vol returns the Black vol at a strike of the slice that d.now has reached, and sets dst to its slopes.
func (d *dupire) vol(dst *simd.Row, s *slice, strike float64) float64 {
	unit, x, root := d.quotes.Unit(s.Time), math.Log(strike/s.forward), math.Sqrt(s.Time)
	price := d.read(dst, strike/unit)
	if x < 0 { // the put
		price += strike/unit - d.now.calls[0]
		simd.Sub(dst, dst, &d.now.slopes[0])
	}
	deviation, slope := implied(x, price*unit/s.forward, interpolate(s.logs, s.Vols, x)*root)
	simd.Affine(dst, dst, unit/(s.forward*slope*root), 0)
	if price*unit/s.forward < leastPrice {
		*dst = simd.Row{}
	}
	return deviation / root
}

// calls returns a copy of the calls that the last solve reached.
func (d *dupire) calls() []float64 { return slices.Clone(d.now.calls) }
