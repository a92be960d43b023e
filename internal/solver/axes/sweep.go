package axes

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
)

// A resolution says how finely values are stored.
type resolution struct {
	knots, rank int
	// loss is the root mean square error that a stage's compression may add, as a
	// share of the contract's size.
	loss float64
}

// resolutions holds those of 1 to MaxAssets assets. The second list is for contracts
// with a choice to stop, whose values have a kink, and pass through a full grid.
var resolutions = [2][MaxAssets]resolution{
	{{64, 1, 0}, {40, 20, 2e-6}, {30, 12, 8e-6}, {24, 12, 2e-5}, {22, 12, 2e-5}},
	{{128, 1, 0}, {64, 28, 5e-6}, {38, 20, 1e-5}, {22, 20, 3e-5}, {13, 20, 5e-5}},
}

// A sweep solves a model backward in time, over one schedule.
type sweep struct {
	*model
	resolution
	fineness int
	spans    []span
	levels   [][]float64 // by span, those of its date
	spots    []float64
	// unbounded says that the payoff grows with the spots.
	unbounded   bool
	territories []territory

	nodes *quadrature
	fans  []*fan
	// These are of each asset's latest axis.
	lastFeatures  [MaxAssets][]feature
	interpolators [MaxAssets]interpolator
	// last is the latest step's operator, which the next can often use again.
	last *operator
	// tables holds its numbers, and scratch those of one sum.
	tables, scratch *simd.Arena
	// squaredError adds up what compression has lost.
	squaredError float64
}

// solve returns the stage at the start of each span. The first is at time 0. For a sum,
// one more holds the last payment.
func (m *model) solve(ctx context.Context, spans []span, fineness, rank int, progress func()) ([]*Stage, float64, error) {
	arena := simd.NewArena()
	defer arena.Release()
	s := m.newSweep(spans, fineness, arena)
	s.tables, s.scratch = simd.NewArena(), simd.NewArena()
	defer s.tables.Release()
	defer s.scratch.Release()
	if rank > 0 {
		s.rank = min(rank, tt.MaxRank-simd.Columns)
	}
	stages := make([]*Stage, len(spans))
	var end *Stage
	if m.product.Summed {
		end = s.newStage(len(spans)-1, nil)
		end.Cut, stages = m.cut(m.plan.Horizon()), slices.Concat(stages, []*Stage{end})
	}
	later := m.newStep(spans[len(spans)-1], fineness, end)
	if end != nil {
		weights := s.importances(end, later.to)
		end.Values = s.choose(later, []tt.Train{nil}, weights)
		s.splines(end.Values[0], weights)
	}
	for k := range slices.Backward(spans) {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		if k == 0 && m.pattern != nil { // only a measure of the bias reads the first stage
			break
		}
		end = s.newStage(k, end)
		var earlier *step
		if k > 0 {
			end.Cut, earlier = m.cut(spans[k].from), m.newStep(spans[k-1], fineness, end)
		}
		s.fill(end, later, earlier)
		stages[k], later = end, earlier
		progress()
	}
	return stages, math.Sqrt(s.squaredError), nil
}

func (m *model) newSweep(spans []span, fineness int, arena *simd.Arena) *sweep {
	const spacing = 0.3 // of the scores; no paths average out its error
	rule := m.rules.solve
	s := &sweep{model: m, fineness: fineness, spans: spans, spots: m.logSpots(m.plan), nodes: rule.centred(arena)}
	s.resolution = resolutions[int(math.Abs(m.plan.Chooser))][len(m.laws)-1]
	if m.plan.Chooser == 0 { // shorter steps leave sharper values
		s.knots += s.knots * max(fineness-1, 0) / 4
	}
	if m.plan.American { // its many stages each lose a little
		s.loss, s.rank = s.loss/5, max(s.rank, 28*min(len(m.laws)-1, 1))
	}
	lowest := math.Inf(1)
	for _, sp := range spans {
		levels := m.product.Levels(sp.date, sp.to)
		if len(levels) > 0 {
			lowest = min(lowest, math.Log(levels[0]))
		}
		s.levels = append(s.levels, levels)
	}
	s.unbounded = m.isUnbounded()
	for j, own := range rule.own {
		f := newFan(own, spacing, rule.size, arena)
		f.weigh(s.nodes.means[j], 0.5)
		s.fans, s.territories = append(s.fans, f), append(s.territories, m.territory(j, s.spots[j], lowest-m.logWeights[j], s.unbounded))
	}
	return s
}

// newStage returns the stage at the start of span k, with its axes and no values yet.
func (s *sweep) newStage(k int, next *Stage) *Stage {
	if stage := s.borrowStage(k, next); stage != nil {
		return stage
	}
	stage := new(Stage)
	for j, t := range s.territories {
		broad := feature{s.spots[j] + s.drift(j, 0, s.spans[k].from, s.spots[j]), s.laws[j].Deviation(0, s.plan.Horizon(), s.spots[j]) / 2}
		if !s.laws[j].Exact() { // early on, paths are still among the corners of the smile near the spot
			broad.width = min(broad.width, s.laws[j].Deviation(0, s.spans[k].to, s.spots[j]))
		}
		widest := func(x float64) float64 {
			switch below := s.spots[j] - x; {
			case below > 0 && len(s.laws) > 1 && !s.plan.American: // the value has a ridge wherever two assets cross, which fades with the spots
				return s.laws[j].Deviation(s.spans[k].from, s.plan.Horizon(), x) / 2 * math.Exp(below/4)
			case below < 0 && s.unbounded: // it grows as the exponential of x
				return max(0.4, broad.width/2)
			}
			return math.Inf(1)
		}
		features := append(s.features(j, s.spans[k:], s.levels[k:]), broad)
		if next != nil && slices.EqualFunc(features, s.lastFeatures[j], feature.like) && (len(s.laws) == 1 || s.plan.American) {
			stage.Axes = append(stage.Axes, next.Axes[j]) // the operator may then serve again too
			continue
		}
		stage.Axes, s.lastFeatures[j] = append(stage.Axes, newAxis(placeKnots(s.knots, t, features, widest))), features
		s.interpolators[j] = stage.Axes[j].interpolator()
	}
	return stage
}

// borrowStage is newStage with the axes of the model's pattern. It returns nil if there are none.
func (s *sweep) borrowStage(k int, next *Stage) *Stage {
	if s.pattern == nil {
		return nil
	}
	time := s.spans[k].from
	if next == nil && s.product.Summed {
		time = s.plan.Horizon()
	}
	like := s.pattern.nearest(s.model, time)
	if like == nil {
		return nil
	}
	for j, axis := range like.Axes {
		if next == nil || next.Axes[j] != axis {
			s.interpolators[j] = axis.interpolator()
		}
	}
	return &Stage{Axes: like.Axes}
}

// fill gives a stage its values: the mean over the later step, and then the better of
// that and stopping, if the earlier step ends with that choice.
func (s *sweep) fill(stage *Stage, later, earlier *step) {
	if !s.last.serves(later, stage) {
		s.last = s.newOperator(later, stage)
	}
	weights := s.importances(stage, later.from)
	values := make([]tt.Train, len(s.product.Sizes))
	for mode, size := range s.product.Sizes {
		if terms := s.last.apply(later, mode, weights, s.scratch); len(terms) > 0 {
			var lost float64
			values[mode], lost = tt.Sum(terms, s.limits(mode), s.scratch)
			s.squaredError += lost * lost * size * size
		}
		s.scratch.Reset()
	}
	if earlier != nil && earlier.stops() {
		stage.Holding, values = values, s.choose(earlier, values, weights)
	}
	stage.Values = values
	for _, value := range slices.Concat(stage.Holding, stage.Values) {
		s.splines(value, weights)
	}
}

// importances returns the weights of a stage's nodes, by axis.
func (s *sweep) importances(stage *Stage, time float64) [][]float64 {
	weights := make([][]float64, len(s.laws))
	for j, axis := range stage.Axes {
		weights[j] = s.importance(j, axis.nodes(), s.spots[j], time)
	}
	return weights
}

func (s *sweep) limits(mode int) tt.Limits {
	return tt.Limits{Rank: s.rank, Error: s.loss * s.size / s.product.Sizes[mode]}
}

// splines turns a train of values at the latest stage's nodes, times the weights, into one
// of the splines' coefficients, in place.
func (s *sweep) splines(values tt.Train, weights [][]float64) {
	for j := range values {
		slices := values[j].Slices()
		for i, w := range weights[j] {
			floats.Scale(1/w, slices.Data[i*slices.Cols:][:slices.Cols])
		}
		s.interpolators[j].interpolate(slices)
	}
	values.Shorten()
}
