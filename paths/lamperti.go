package paths

import (
	"math"
	"sort"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A lamperti is the table of one step under local vol.
type lamperti struct {
	grid   grid
	growth float64 // of the forward, as a factor
	// spot takes x after the step to the spot; spots holds it at the nodes.
	spot  *simd.Cubic
	spots []float64
	// forward takes the mean of x to the mean of the spot.
	forward  *simd.Cubic
	forwards []float64
}

// absorbed stands for a spot of zero, whose logarithm a geometric mean may take.
const absorbed = 1e-200

func newLamperti(g grid, vol law.Slice, anchor, sd, growth float64) *lamperti {
	l := &lamperti{grid: g, growth: math.Exp(growth)}
	l.set(lampertiSpots(vol, g, anchor, sd), sd)
	// With the plain map, the whole drift comes before the draw. Move half of it after.
	// The anchor stays at its own logarithm, so that x means the same for any step.
	halfway, offset := l.means(l.spots), 0.0
	if mean := l.means([]float64{anchor})[0]; mean > g.lo && mean < g.hi {
		offset = mean - math.Log(anchor)
	}
	for i, mean := range halfway {
		halfway[i] = l.spot.At((g.node(i) + mean - offset) / 2)
	}
	l.set(halfway, sd)
	return l
}

func (l *lamperti) set(spots []float64, sd float64) {
	for i, spot := range spots {
		spots[i] = max(spot, absorbed)
	}
	l.spots, l.spot = spots, l.grid.interpolate(spots)
	l.forwards = make([]float64, len(spots))
	rule, rows := hermite(), simd.Rows(3)
	nodes, value, sum := &rows[0], &rows[1], &rows[2]
	for from := 0; from < len(spots); from += simd.Lanes {
		for lane := range nodes {
			nodes[lane] = l.grid.node(from + lane)
		}
		simd.Fill(sum, 0)
		for q, node := range rule.nodes {
			simd.Affine(value, nodes, 1, sd*node)
			l.spot.Eval(value, value)
			simd.AddScaled(sum, sum, value, rule.weights[q])
		}
		copy(l.forwards[from:], sum[:])
	}
	l.forward = l.grid.interpolate(l.forwards)
}

// means returns, for each spot before the step, the mean of x that gives its forward.
func (l *lamperti) means(spots []float64) []float64 {
	g, means := l.grid, make([]float64, len(spots))
	for n, spot := range spots {
		target := spot * l.growth
		i := sort.SearchFloat64s(l.forwards, target)
		if i == 0 || spot <= absorbed {
			means[n] = g.lo
			continue
		}
		if i > g.pieces {
			means[n] = g.hi
			continue
		}
		// The piece is nearly straight, so its chord serves Newton's method as the slope.
		lo, slope := g.node(i-1), (l.forwards[i]-l.forwards[i-1])/g.spacing()
		x := lo + (target-l.forwards[i-1])/slope
		for range 6 {
			x = min(max(x+(target-l.forward.At(x))/slope, lo), g.node(i))
		}
		means[n] = x
	}
	return means
}

type rule struct{ nodes, weights []float64 }

// hermite returns a Gauss–Hermite rule for the standard normal density.
var hermite = sync.OnceValue(func() rule {
	const n = 16
	r := rule{make([]float64, n), make([]float64, n)}
	quad.Hermite{}.FixedLocations(r.nodes, r.weights, math.Inf(-1), math.Inf(1))
	for q := range n {
		r.nodes[q] *= math.Sqrt2
		r.weights[q] /= math.SqrtPi
	}
	return r
})

// A grid cuts an interval into equal pieces.
type grid struct {
	lo, hi float64
	pieces int
}

func (g grid) spacing() float64   { return (g.hi - g.lo) / float64(g.pieces) }
func (g grid) node(i int) float64 { return g.lo + float64(i)*g.spacing() }

// interpolate returns the cubic Hermite curve through values at the nodes. Its
// slopes are of fourth order, limited so that it never overshoots (Hyman 1983).
func (g grid) interpolate(values []float64) *simd.Cubic {
	at := func(i int) float64 { return values[min(max(i, 0), g.pieces)] }
	slopes := make([]float64, len(values))
	for i, v := range values {
		if before, after := v-at(i-1), at(i+1)-v; math.Signbit(before) == math.Signbit(after) {
			slope := (8*(at(i+1)-at(i-1)) - at(i+2) + at(i-2)) / 12
			limit := 3 * min(math.Abs(before), math.Abs(after))
			slopes[i] = math.Copysign(min(max(slope*math.Copysign(1, after), 0), limit), after)
		}
	}
	coef := make([][4]float64, g.pieces)
	for i := range coef {
		rise, left, right := values[i+1]-values[i], slopes[i], slopes[i+1]
		coef[i] = [4]float64{values[i], left, 3*rise - 2*left - right, left + right - 2*rise}
	}
	return simd.NewCubic(g.lo, g.hi, coef)
}
