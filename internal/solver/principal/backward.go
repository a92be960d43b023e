package principal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

// The size of a fit. A gain is the share of the error that one more term or knot
// must remove to be worth its cost on every path.
const (
	firstKnots = 7  // on a piecewise-linear axis, before it is refined
	steepKnots = 52 // on all of them together, if the values are steep
	termGain   = 0.01
	knotGain   = 0.004
	// A smooth fit has one piecewise-linear axis. Its quadratic factors grow in the
	// tails, so more terms soon do harm.
	smoothRank, smoothGain = 6, 0.04
	// A rough fit has several.
	roughRank, roughKnots = 32, 32
)

// backward is a solve in progress with one design.
type backward struct {
	design design
	rank   int // as asked for, or 0
	model  *paths.Model
	stages []Stage
	legs   []Leg
	data   []training
	random tensor.Random

	report solver.Summary
	worst  float64 // the largest error of any stage
}

func newBackward(ctx context.Context, model *paths.Model, lasts []int, d design, parity bool, rank int) (_ *backward, err error) {
	b := &backward{design: d, rank: rank, random: tensor.NewRandom(1), report: solver.Summary{Stages: len(lasts)}}
	ends, first := positions(model), 0
	for _, last := range lasts {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		frame, ok := paths.Frame{}, false
		if d.assetAxes {
			frame, ok = model.AssetFrame(first, last)
		}
		if !ok {
			frame = model.PrincipalFrame(first, last)
		}
		b.stages, first = append(b.stages, Stage{End: ends[last], Parts: []Part{{Frame: frame}}}), last+1
	}
	if b.model, b.legs, err = cutLegs(ctx, model, b.stages); err != nil {
		return nil, err
	}
	var views []View
	for _, l := range b.legs {
		views = append(views, l.Views[0])
	}
	b.data = train(ctx, b.model, views, parity)
	return b, ctx.Err()
}

// loss ranks designs by their variance so far, and a little by their cost.
func (b *backward) loss() float64 {
	return b.report.Error * b.report.Error * float64(b.report.Rank+16)
}

// A target is what a stage should equal, and where.
type target struct {
	points, values, weights []simd.Row
	// steep says that the values grow by orders of magnitude in the tails.
	steep bool
}

// temper makes errors count in proportion to the values, if some are huge beside the
// contract's size. At high vol those of an unbounded payoff would rule the fit, and
// leave it poor where paths go.
func (t *target) temper(size float64) {
	const huge, leastWeight = 50, 0.05
	t.steep = size > 0 && slices.ContainsFunc(t.values, func(row simd.Row) bool { return floats.Norm(row[:], math.Inf(1)) > huge*size })
	for b := 0; t.steep && b < len(t.values); b++ {
		for lane, v := range &t.values[b] {
			// Paths are tilted toward large values in proportion to them, which takes
			// one power of the value from a squared error. Far out, relative error counts.
			if part := size / math.Abs(v); part < 1 {
				t.weights[b][lane] = max(t.weights[b][lane]*math.Sqrt(part), leastWeight*part)
			}
		}
	}
}

// A fit is the parts of a stage, and their error on fresh points.
type fit struct {
	parts []Part
	tensor.Report
}

// fit solves stage i, once those after it are solved.
func (b *backward) fit(ctx context.Context, i int) error {
	l, data := &b.legs[i], b.data[i]
	var next []View
	if i+1 < len(b.legs) {
		next = b.legs[i+1].Views
	}
	frame := l.Views[0].Frame
	t := target{points: data.points, values: data.values(next, b.model.Plan.Chooser), weights: data.weights(len(frame.Centre))}
	b.data[i] = training{}
	t.temper(b.model.Plan.Size())

	samples, start, limits := b.problem(t, frame)
	samples.Done = ctx.Done()
	f, report, err := tensor.Greedy(ctx, start, samples, limits, b.random)
	if err != nil {
		return err
	}
	f, report.Error = samples.Polish(f)
	if !scalar.Finite(report.Error) {
		return fault.Input(payoff.ErrNotFinite)
	}
	best := fit{[]Part{{Frame: frame, Value: f}}, report}
	// Edges cost as much again as the rest of a stage, so they must gain more than that.
	if worthwhile := 0.4 * b.report.Error; best.Error > worthwhile {
		edged, err := b.fitEdges(ctx, l, t)
		if err != nil {
			return err
		}
		if gained := best.Error*best.Error - edged.Error*edged.Error; gained > max(worthwhile*worthwhile, best.Error*best.Error/4) {
			best = edged
		}
	}
	b.keep(i, best)
	return nil
}

func (b *backward) keep(i int, best fit) {
	l, rank := &b.legs[i], 0
	b.stages[i].Parts, l.Views = best.parts, nil
	for _, p := range best.parts {
		l.Views = append(l.Views, View{Part: p, Projection: b.model.Project(p.Frame, l.First, l.Last)})
		rank += p.Value.Rank
	}
	b.report.Rank, b.report.Error = max(b.report.Rank, rank), math.Hypot(b.report.Error, best.Error)
	if best.Error >= b.worst {
		b.worst, b.report.Stop = best.Error, string(best.Stop)
	}
}

// problem returns the least-squares problem of a stage's first part, a function
// with no terms to start from, and when to stop.
func (b *backward) problem(t target, frame paths.Frame) (*tensor.Samples, *tensor.Func, tensor.Limits) {
	samples, start := tensor.NewSamples(t.points, t.values, t.weights, b.random), new(tensor.Func)
	hats := min(b.design.hats, len(frame.Centre))
	for j := range frame.Centre {
		if j < hats {
			start.Axes = append(start.Axes, samples.HatAxis(j, firstKnots))
		} else {
			start.Axes = append(start.Axes, tensor.QuadraticAxis())
		}
	}
	for j := 0; t.steep && j < hats; j++ { // no single new knot helps a coarse fit to an exponential
		start.Axes[j] = denser(start.Axes[j], max(steepKnots/hats, firstKnots))
	}
	start.Axes = b.withState(start.Axes)

	// Error that later stages have already made hides any that is far smaller here.
	floor := 1.8 * b.report.Error / math.Sqrt(float64(len(b.legs)))
	limits := tensor.Limits{Rank: b.rank, Tolerance: 1e-7 * b.model.Plan.Size(), Gain: termGain, Patience: 3, Floor: floor}
	switch {
	case limits.Rank > 0:
	case len(start.Axes) == 1:
		limits.Rank = 1
	case hats == 1:
		limits.Rank, limits.Gain = smoothRank, smoothGain
	default:
		limits.Rank = roughRank
	}
	if hats > 1 {
		samples.Knots = roughKnots
	}
	if t.steep { // the penalty on steps would cut the tails off
		samples.Restraint = 1e-18
	}
	samples.Floor, samples.KnotGain = limits.Floor, knotGain
	return samples, start, limits
}

// denser returns a first axis with n knots, evenly spaced as far out as there are
// points to fit them to.
func denser(a tensor.Axis, n int) tensor.Axis {
	const outward = 0.4 // of the way from the last inner knots to the ends
	k, knots := a.Knots, make([]float64, n)
	last := len(k) - 1
	if last < 3 {
		return a
	}
	knots[0], knots[n-1] = k[0], k[last]
	floats.Span(knots[1:n-1], k[1]+outward*(k[0]-k[1]), k[last-1]+outward*(k[last]-k[last-1]))
	return tensor.HatAxis(knots)
}

// withState adds an axis for the state, if paths carry one.
func (b *backward) withState(axes []tensor.Axis) []tensor.Axis {
	if len(b.model.Plan.Reachable) == 0 {
		return axes
	}
	return append(axes, tensor.StateAxis(payoff.States))
}
