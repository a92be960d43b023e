package axes

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/marginal"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
)

// A fan integrates over one asset's step from one start, at every node of the factors at
// once. It uses the trapezoid rule in ξ. Where a level cuts that rule off, two more
// nodes make it exact for straight lines, which keeps its mean exact and its error small.
type fan struct {
	marginal.Quantiles
	// own is the deviation of ξ given the factors, and means its mean at each of their nodes.
	own   float64
	means []float64

	// The rule has n scores, spacing apart. powers holds their powers 0, 1 and 2 in turn,
	// and weights a row for each score with a column for each node of the factors.
	n       int
	spacing float64
	powers  []simd.Row
	weights []simd.Row

	// axis is that of the value at the step's end, and splines its stencils at the scores.
	axis    *Axis
	splines []simd.Stencil

	// guards holds one for each of the step's watches.
	guards [mostWatches]guard

	logs, scratch, tail []simd.Row
	scaled              []simd.Stencil
	sums, extra, ones   []float64
}

// A guard is a watch as a fan sees it.
type guard struct {
	// watch is nil if it does not matter.
	*watch
	// barrier is its score, and survivals the chance of no touch by score.
	barrier   float64
	clearance clearance
	survivals []simd.Row
}

// survival returns the chance of no touch on the way to a score.
func (g *guard) survival(score float64) float64 {
	return g.bridge.survival(g.clearance, g.Safe*(score-g.barrier))
}

// reach is the largest score in the rule. The mass beyond it is under 1e-11.
const reach = 7

// newFan returns one for that many nodes of the factors. The rule's spacing is the
// given one, unless the asset's own noise needs less.
func newFan(own, spacing float64, nodes int, arena *simd.Arena) *fan {
	spacing = min(spacing, 0.9*own)
	n := int(math.Ceil(2 * reach / spacing))
	rows := func(values int) int { return (values + simd.Lanes - 1) / simd.Lanes }
	f := &fan{
		own: own, n: n, spacing: 2 * reach / float64(n), splines: make([]simd.Stencil, n), scaled: make([]simd.Stencil, n),
		powers: arena.Rows(3 * rows(n)), weights: arena.Rows(rows(n * nodes)), logs: arena.Rows(rows(n)),
		scratch: arena.Rows(rows(nodes)), tail: arena.Rows(2 * rows(nodes)), sums: arena.Floats(3 * nodes), extra: arena.Floats(2 * nodes),
	}
	for i := range f.guards {
		f.guards[i].survivals = arena.Rows(rows(n))
	}
	clear(f.powers)
	clear(f.weights)
	clear(f.scratch)
	f.ones = simd.Flat(f.powers)[:n]
	for m := range f.ones {
		f.ones[m] = 1
	}
	return f
}

func (f *fan) scores() []simd.Row { return f.powers[len(f.logs) : 2*len(f.logs)] }

// moments returns the first powers of the scores from one index to another, a power to a row.
func (f *fan) moments(powers, from, to int) simd.View {
	return simd.View{Data: simd.Flat(f.powers)[from:], Rows: powers, Cols: to - from, RowStride: len(f.logs) * simd.Lanes, ColStride: 1}
}

func (f *fan) weightRows(from, to int) simd.View {
	return simd.Dense(simd.Flat(f.weights)[from*len(f.means):], to-from, len(f.means))
}

// weigh sets the rule, for the given means and a shift from 0 to 1.
func (f *fan) weigh(means []float64, shift float64) {
	f.means = means
	scores, squares := simd.Flat(f.scores()), simd.Flat(f.powers[2*len(f.logs):])
	for m := range f.n {
		z := (float64(m)+shift)*f.spacing - reach
		scores[m], squares[m] = z, z*z
	}
	// The logarithm of a weight is quadratic in its score. It is kept above a floor, so
	// that no product of weights is a denormal number, which is slow.
	const floor = 60
	q, precision := len(means), 1/(f.own*f.own)
	peak := floor + math.Log(f.spacing/(f.own*math.Sqrt(2*math.Pi)))
	for i, mean := range means {
		f.sums[i], f.sums[q+i], f.sums[2*q+i] = peak-precision*mean*mean/2, precision*mean, -precision/2
	}
	simd.Gemm(f.weightRows(0, f.n), f.moments(3, 0, f.n).T(), simd.Dense(f.sums, 3, q))
	for i := range f.weights {
		simd.Ramp(&f.weights[i], &f.weights[i], 1, 0)
		simd.Affine(&f.weights[i], &f.weights[i], 1, -floor)
	}
	simd.Exp(f.weights, f.weights)
}

// start aims the fan along a step, from asset j's log spot x. It looks only at the barriers
// that matter to the modes, or with nil at all of them.
func (f *fan) start(s *step, j int, x float64, modes []float64) {
	s.laws[j].From(&f.Quantiles, x)
	if f.axis = nil; s.end != nil {
		f.axis = s.end.Axes[j]
		for i := range f.logs {
			f.Eval(&f.logs[i], &f.scores()[i])
		}
		f.axis.stencils(f.splines, simd.Flat(f.logs)[:f.n])
	}
	for k := range s.watches {
		g, w := &f.guards[k], &s.watches[k]
		if g.watch = nil; modes != nil && !w.matters(modes) {
			continue
		}
		g.watch, g.barrier = w, f.ScoreBeforeDrop(w.logLevel-s.logWeights[j])
		g.clearance = w.bridge.clearance(w.Safe * (f.ScoreBeforeDrop(x) - g.barrier))
		for i := range g.survivals {
			simd.Affine(&g.survivals[i], &f.scores()[i], w.Safe, -w.Safe*g.barrier)
		}
		w.bridge.survivals(g.survivals, g.clearance, f.tail)
	}
}

// A halfLine is the part of the rule on one side of a level.
type halfLine struct {
	// It has the scores from one index up to the other.
	from, to int
	// If cut is set, it has these two scores too, with the weights in fan.extra.
	cut    bool
	scores [2]float64
}

func (h halfLine) empty() bool { return !h.cut && h.from == h.to }

// beyond returns the rule for the log spots above a level, or with side −1 below it.
func (f *fan) beyond(level, side float64) halfLine {
	z := -side * reach
	if !math.IsInf(level, 0) {
		z = f.Score(level)
	}
	switch {
	case side*z <= -reach:
		return halfLine{to: f.n}
	case side*z >= reach:
		return halfLine{}
	}
	q, delta := len(f.means), f.spacing/8
	below := min(max(int(math.Ceil((z-f.scores()[0][0])/f.spacing)), 0), f.n)
	h := halfLine{below, f.n, true, [2]float64{z, z + side*delta}}
	if side < 0 {
		h.from, h.to = 0, below
	}
	if clear(f.sums[:2*q]); h.from < h.to {
		simd.Gemm(simd.Dense(f.sums, 2, q), f.moments(2, h.from, h.to), f.weightRows(h.from, h.to))
	}
	chances, excesses := f.tails(z, side), simd.Flat(f.tail[len(f.scratch):])
	for i := range f.scratch {
		simd.SoftRamps(f.tail[len(f.scratch)+i:], &f.scratch[i], origin, 1)
	}
	for i := range q {
		slope := (f.own*excesses[i] - side*(f.sums[q+i]-z*f.sums[i])) / delta
		f.extra[i], f.extra[q+i] = chances[i]-f.sums[i]-slope, slope
	}
	return h
}

var origin = []float64{0}

// tails returns, at each node of the factors, the chance that ξ is on that side of z. It
// leaves in scratch how many deviations the means are on that side.
func (f *fan) tails(z, side float64) []float64 {
	distances := simd.Flat(f.scratch)
	for i, mean := range f.means {
		distances[i] = side * (mean - z) / f.own
	}
	simd.NormCDF(f.tail[:len(f.scratch)], f.scratch)
	return simd.Flat(f.tail)[:len(f.means)]
}

// mass sets dst to the chance of the asset's part of a box, at each node of the factors. It
// reports false if that is nothing.
func (f *fan) mass(dst []float64, b box, logWeight float64) bool {
	level, side := b.level-logWeight, b.side
	if b.untouched == anyway {
		z := -side * 2 * reach
		if !math.IsInf(level, 0) {
			z = f.Score(level)
		}
		copy(dst, f.tails(z, side))
		return side*z < reach
	}
	h, q, g := f.beyond(level, side), len(f.means), &f.guards[b.untouched]
	if clear(dst[:q]); h.from < h.to {
		simd.Gemm(simd.Dense(dst, 1, q), simd.Dense(simd.Flat(g.survivals)[h.from:], 1, h.to-h.from), f.weightRows(h.from, h.to))
	}
	if h.cut {
		at, past := g.survival(h.scores[0]), g.survival(h.scores[1])
		for i := range q {
			dst[i] += at*f.extra[i] + past*f.extra[q+i]
		}
	}
	return !h.empty()
}

// band is like mass, but gives the mean of each spline. It writes to the rows of dst that
// belong to those that it reaches, and the band is empty if there are none.
func (f *fan) band(dst []float64, bx box, logWeight float64) tt.Band {
	h, q, untouched := f.beyond(bx.level-logWeight, bx.side), len(f.means), bx.untouched != anyway
	if h.empty() {
		return tt.Band{}
	}
	splines := f.splines[h.from:h.to]
	if untouched {
		splines = f.scaled[h.from:h.to]
		for m, survival := range simd.Flat(f.guards[bx.untouched].survivals)[h.from:h.to] {
			splines[m] = scale(f.splines[h.from+m], survival)
		}
	}
	first, last := f.axis.size(), 0
	if len(splines) > 0 {
		first, last = splines[0].First, splines[len(splines)-1].First
	}
	var extra [2]simd.Stencil
	if h.cut {
		for k, z := range h.scores {
			if extra[k] = f.axis.stencil(f.At(z)); untouched {
				extra[k] = scale(extra[k], f.guards[bx.untouched].survival(z))
			}
			first, last = min(first, extra[k].First), max(last, extra[k].First)
		}
	}
	b := tt.Band{From: first, To: last + 4, Weights: dst[first*q : (last+4)*q]}
	clear(b.Weights)
	simd.Scatter(dst, splines, simd.Flat(f.weights)[h.from*q:], q)
	if h.cut {
		simd.Scatter(dst, extra[:], f.extra, q)
	}
	return b
}

func scale(s simd.Stencil, by float64) simd.Stencil {
	w := &s.Weights
	return simd.Stencil{First: s.First, Weights: [4]float64{by * w[0], by * w[1], by * w[2], by * w[3]}}
}
