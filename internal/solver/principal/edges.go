package principal

import (
	"context"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

// maxEdges is the most assets that get an edge each. The cost grows as its square.
const maxEdges = 6

// An edge is a small fit. Its other axes start with few knots, and may double them.
const edgeRank, edgeFirstKnots = 3, 6

// A share is one part of a stage while all of them are fitted in turn.
type share struct {
	Part
	points  []simd.Row
	samples *tensor.Samples
	limits  tensor.Limits
}

// fitEdges fits a stage as a smooth part plus one part for each asset's edge, by
// backfitting: each in turn takes what the others leave. The error is infinite
// if the stage has no edges.
func (b *backward) fitEdges(ctx context.Context, l *Leg, t target) (fit, error) {
	frame := l.Views[0].Frame
	smooth := share{Part: Part{Frame: frame}, points: t.points}
	smooth.samples, smooth.Value, smooth.limits = b.problem(t, frame)
	shares := append([]share{smooth}, b.edges(l, t, smooth.limits)...)
	result := fit{Report: tensor.Report{Error: math.Inf(1)}}
	if len(shares) == 1 || b.rank > 0 && b.rank <= edgeRank*len(shares) {
		return result, nil
	}

	// The smooth part starts too stiff to chase the jumps, and is let go by degrees.
	left, knots, rank := slices.Clone(t.values), smooth.samples.Knots, smooth.limits.Rank-edgeRank*(len(shares)-1)
	const rounds = 6
	for round := range rounds {
		shares[0].limits.Rank = min(rank, 3+2*round)
		if smooth.samples.Knots = 0; round >= rounds/2 {
			smooth.samples.Knots = knots
		}
		for i := range shares {
			s := &shares[i]
			if i > 0 {
				s.limits.Rank, s.samples.Knots = min(1+round, edgeRank), min(round, 1)*2*edgeFirstKnots
			}
			s.Value.Kernel(nil).AddTo(left, 1, s.points)
			s.samples.SetValues(left)
			s.samples.Refit(s.Value, 0.02, 2)
			f, report, err := tensor.Greedy(ctx, s.Value, s.samples, s.limits, b.random)
			if err != nil {
				return result, err
			}
			if s.Value, result.Error = f, report.Error; i == 0 {
				result.Stop = report.Stop
			}
			s.Value.Kernel(nil).AddTo(left, -1, s.points)
		}
	}
	for _, s := range shares {
		result.parts = append(result.parts, s.Part)
	}
	return result, nil
}

// edges returns a share, with no terms yet, for each asset across whose levels
// the leg's last date makes the value jump.
func (b *backward) edges(l *Leg, t target, limits tensor.Limits) []share {
	plan, date := b.model.Plan, b.model.Steps[l.Last].Date
	extreme := plan.Reduction == payoff.Least || plan.Reduction == payoff.Greatest
	if d := len(plan.Assets); !extreme || date < 0 || d < 2 || d > maxEdges {
		return nil
	}
	var shares []share
	for asset := range plan.Assets {
		frame, ok := b.model.EdgeFrame(l.First, l.Last, asset)
		if ok {
			_, _, ok = frame.From(l.Views[0].Frame)
		}
		if !ok {
			return nil
		}
		knots := b.edgeKnots(l, asset, frame)
		if knots == nil {
			continue
		}
		s := share{Part: Part{Frame: frame}, points: reframe(t.points, len(t.values), l.Views[0].Frame, frame), limits: limits}
		s.samples = tensor.NewSamples(s.points, t.values, t.weights, b.random)
		s.samples.Floor, s.samples.KnotGain = limits.Floor, knotGain
		axes := []tensor.Axis{tensor.HatAxis(knots)}
		for j := 1; j < len(frame.Centre); j++ {
			axes = append(axes, s.samples.HatAxis(j, edgeFirstKnots))
		}
		s.Value = &tensor.Func{Axes: b.withState(axes)}
		shares = append(shares, s)
	}
	return shares
}

// edgeKnots returns the knots of an edge's first axis: a tight pair at each
// jump that paths can reach, and one on either side over which it fades.
func (b *backward) edgeKnots(l *Leg, asset int, frame paths.Frame) []float64 {
	const tight, fade = 1e-4, 0.6
	plan := b.model.Plan
	var knots []float64
	for _, level := range plan.Jumps(b.model.Steps[l.Last].Date) {
		spot := level / plan.Weights[asset]
		z := frame.Components[0].Weights[asset]*b.model.Coordinate(l.Last, asset, spot) - frame.Centre[0]
		if spot > 0 && math.Abs(z) < 5 {
			knots = append(knots, z-tight, z+tight)
		}
	}
	if knots == nil {
		return nil
	}
	slices.Sort(knots)
	knots = append(slices.Insert(knots, 0, knots[0]-fade), knots[len(knots)-1]+fade)
	return slices.CompactFunc(knots, func(a, b float64) bool { return math.Abs(a-b) < tight/2 })
}
