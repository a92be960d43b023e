package axes

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/market"
)

// finest is the most often that steps are halved.
const finest = 6

// mayHalve reports whether steps of that fineness may be halved again. The last two halvings
// are for what happens between dates, whose error falls no faster than the step.
func (m *model) mayHalve(fineness int) bool {
	return fineness < finest-2 || fineness < finest && (m.plan.American || m.plan.Continuous && len(m.laws) == 1)
}

// maxSteps bounds the steps that may be asked for, and so the memory.
const maxSteps = 400

// Solve returns the solution of a plan that is not over, in the market where it was resolved.
// It halves the steps until two solutions agree to within the tolerance.
func Solve(ctx context.Context, mk *market.Market, plan *payoff.Plan, o solver.Options) (*Solution, error) {
	m, misfit := newModel(mk, plan, nil)
	if m == nil && plan.Continuous {
		return nil, fault.Input(fmt.Errorf("a continuous barrier cannot be priced with %s: watch the barrier on dates instead", misfit))
	} else if m == nil {
		return nil, fault.Input(fmt.Errorf("solver axes does not take %s: use solver principal", misfit))
	}
	// Steps that are asked for are those of the finer of two sweeps.
	steps := (o.Steps + 1) / 2
	if o.Steps > maxSteps {
		return nil, fault.Input(fmt.Errorf("solver axes takes at most %d steps, and needs few: leave steps out", maxSteps))
	}
	if spans := m.spans(m.schedule(0, o.Steps)); m.isExact(spans) {
		s, _, err := m.solution(ctx, spans, 0, o)
		return s, err
	}
	probe := m.probe(mk)
	_, coarse, err := probe.solution(ctx, probe.spans(m.schedule(0, steps)), 0, o)
	for fineness := 1; err == nil; fineness++ {
		spans := m.spans(m.schedule(fineness, steps))
		if m.isExact(spans) {
			s, _, err := m.solution(ctx, spans, fineness, o)
			return s, err
		}
		var s *Solution
		var fine *Stage
		if s, fine, err = probe.solution(ctx, spans, fineness, o); err != nil {
			break
		}
		bias := m.newBias(probe, fine, coarse, spans, fineness)
		measured := fineness
		if coarse = fine; o.Steps == 0 && m.plan.American {
			fineness = m.extrapolate(bias, fineness, len(spans), o)
			spans = m.spans(m.schedule(fineness, 0))
		} else if o.Steps == 0 && m.mayHalve(fineness) && !m.isFine(bias, len(spans), o) {
			continue
		}
		if probe != m || fineness != measured {
			if s, _, err = m.solution(ctx, spans, fineness, o); err != nil {
				break
			}
		}
		s.Bias = bias
		return s, nil
	}
	return nil, err
}

// isFine reports whether a sweep's bias is small enough, or the next would cost too much.
func (m *model) isFine(b *Bias, steps int, o solver.Options) bool {
	// The measure is a generous one, so it may come near to the tolerance.
	const share, usualTol = 0.9, 1e-4
	most := [MaxAssets]int{1024, 400, 160, 100, 100}[len(m.laws)-1]
	if m.plan.American {
		most = [MaxAssets]int{4200, 1100, 800, 100, 100}[len(m.laws)-1]
	}
	return 2*steps > most || b.at(m, m.plan) <= share*cmp.Or(o.Tol, usualTol*m.size)
}

// extrapolate returns the fineness that American exercise needs, and scales the bias to it. That
// is known to fall with the step, and over many steps the splines' own errors would hide it.
func (m *model) extrapolate(b *Bias, fineness, steps int, o solver.Options) int {
	const gain = 1.9 // from each halving
	for ; m.mayHalve(fineness) && !m.isFine(b, steps, o); fineness++ {
		b.Scale, steps = b.Scale/gain, 2*steps
	}
	return fineness
}

// solution returns that over the given spans, and its value at time 0.
func (m *model) solution(ctx context.Context, spans []span, fineness int, o solver.Options) (*Solution, *Stage, error) {
	done := 0
	stages, lost, err := m.solve(ctx, spans, fineness, o.Rank, func() {
		done++
		o.Report(done, len(spans))
	})
	if err != nil {
		return nil, nil, err
	}
	s := &Solution{Assets: len(m.laws), Stages: stages[1:], Discount: m.discount(), Fineness: fineness, Steps: o.Steps, Error: lost}
	if m.multiplies() {
		s.Factors = len(m.plan.Assets)
	}
	return s, stages[0], nil
}

func (m *model) discount() float64 { return m.plan.LastDate().Discount }

// probe returns the model on which the steps' bias is measured. Past three assets, the
// compression would hide it, so it takes the three most likely to be the worst or best.
func (m *model) probe(mk *market.Market) *model {
	const most = 3
	if len(m.laws) <= most {
		return m
	}
	spots := m.logSpots(m.plan)
	lead := func(j int) float64 {
		lead := m.product.Side*(spots[j]+m.logWeights[j]) - m.laws[j].Deviation(0, m.plan.Horizon(), spots[j])
		if m.laws[j].Exact() && !m.exactLaws() { // the others are where the bias comes from
			lead += 2 * m.laws[j].Deviation(0, m.plan.Horizon(), spots[j])
		}
		return lead
	}
	assets := slices.SortedStableFunc(slices.Values(m.assets), func(a, b int) int { return cmp.Compare(lead(a), lead(b)) })
	if probe, _ := newModel(mk, m.plan, slices.Sorted(slices.Values(assets[:most]))); probe != nil {
		return probe
	}
	return m
}

// Resolve solves again in a market or at a time that has moved a little, on the steps and axes
// of a solution. The two then share most of their error, and so their difference is accurate.
// The result claims no bias.
func (s *Solution) Resolve(ctx context.Context, mk *market.Market, plan *payoff.Plan) (*Solution, error) {
	m, misfit := newModel(mk, plan, nil)
	if m == nil {
		return nil, fault.Input(fmt.Errorf("solver axes does not take %s", misfit))
	}
	m.pattern = s
	moved, _, err := m.solution(ctx, s.spans(m), s.Fineness, solver.Options{})
	return moved, err
}

// Coarser solves again with steps twice as long, which has at most twice the step bias. It returns
// nil if the steps were asked for or are exact, or if what happens inside them matters: a barrier,
// or a choice to stop. The result claims no bias.
func (s *Solution) Coarser(ctx context.Context, mk *market.Market, plan *payoff.Plan) (*Solution, error) {
	m, _ := newModel(mk, plan, nil)
	if m == nil || s.Bias == nil || s.Fineness == 0 || s.Steps > 0 || plan.American || plan.Continuous {
		return nil, nil
	}
	spans := m.spans(m.schedule(s.Fineness-1, 0))
	if len(spans) > len(s.Stages) || slices.ContainsFunc(spans, func(sp span) bool { return len(sp.watched) > 0 }) {
		return nil, nil
	}
	coarse, _, err := m.solution(ctx, spans, s.Fineness-1, solver.Options{})
	return coarse, err
}

// measure returns the bias of the steps over some spans, from finer ones.
func (m *model) measure(ctx context.Context, mk *market.Market, spans []span, fineness int) (*Bias, error) {
	probe := m.probe(mk)
	_, coarse, err := probe.solution(ctx, spans, fineness, solver.Options{})
	if err != nil {
		return nil, err
	}
	_, fine, err := probe.solution(ctx, m.spans(m.halve(spans)), fineness+1, solver.Options{})
	if err != nil {
		return nil, err
	}
	b := m.newBias(probe, fine, coarse, spans, fineness)
	b.Scale *= 2 // the coarse steps have twice the error of the fine ones
	return b, nil
}

// spans returns the solution's steps that are still to come.
func (s *Solution) spans(m *model) []span {
	var times []float64
	for _, stage := range s.Stages {
		if t, ok := m.time(stage.Cut); ok && t < m.plan.Horizon()-instant {
			times = append(times, t)
		}
	}
	times = append(times, m.plan.Horizon())
	for _, law := range m.laws {
		times = insert(times, law.DividendTimes())
	}
	return m.spans(m.unbridge(times))
}
