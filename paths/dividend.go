package paths

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// A step ends at each dividend. Its x is still that before the drop, and so stays normal given
// the step's start. The contract reads the spot after the drop, and the next step's mean starts
// from there. A Gaussian law's proportional dividends need none of that: they are growth.

// isGrowth reports whether a drop only adds a constant to a Gaussian law's log spot.
func isGrowth(l law.Law, d law.Drop) bool { return l.Gaussian() && d.Cash == 0 }

// dropTimes returns the times up to a horizon at which a law needs a step to end.
func dropTimes(l law.Law, horizon float64) (ends []float64) {
	times, drops := l.Drops(0, horizon)
	for i, d := range drops {
		if !isGrowth(l, d) {
			ends = append(ends, times[i])
		}
	}
	return ends
}

// Drops reports whether a dividend that is more than growth falls in the plan's life. Spots are
// then not lognormal, and there are no closed forms. Such steps bring no bias of their own.
func Drops(m *market.Market, plan *payoff.Plan) bool {
	return !plan.Over() && slices.ContainsFunc(plan.Assets, func(a int) bool {
		return len(m.Assets[a].Dividends) > 0 && dropTimes(law.New(m, a, plan.Currency), plan.Horizon()) != nil
	})
}

// stops returns the ends that steps must have, in order: the plan's dates, and the drops between them.
func (m *Model) stops() []Step {
	dates := m.Plan.Dates
	var times []float64
	for _, l := range m.laws {
		times = append(times, dropTimes(l, dates[len(dates)-1].Time)...)
	}
	slices.Sort(times)
	stops, last := make([]Step, 0, len(dates)+len(times)), 0.0
	for date, d := range dates {
		for ; len(times) > 0 && times[0] < d.Time-day.Instant; times = times[1:] {
			if times[0] >= last+day.Instant {
				stops, last = append(stops, Step{Time: times[0], Date: -1, stop: true}), times[0]
			}
		}
		stops, last = append(stops, Step{Time: d.Time, Date: date, stop: true}), d.Time
	}
	return stops
}

// payDividends gives step k those of an asset, as growth or as a drop at its end.
func (m *Model) payDividends(k, asset int) {
	s, l := &m.Steps[k], m.laws[asset]
	_, drops := l.Drops(m.Start(k), s.Time)
	for _, d := range drops {
		if isGrowth(l, d) {
			s.Growth[asset] += math.Log1p(-d.Share)
			continue
		}
		if s.drops == nil {
			s.drops = make([]law.Drop, m.assets())
		}
		s.drops[asset] = d
	}
}

// drop returns an asset's drop at the end of the step, and whether it has one.
func (s *Step) drop(asset int) (law.Drop, bool) {
	if s.drops == nil {
		return law.Drop{}, false
	}
	return s.drops[asset], s.drops[asset] != law.Drop{}
}

// pays reports whether an asset has a drop at any step.
func (m *Model) pays(asset int) bool {
	return slices.ContainsFunc(m.Steps, func(s Step) bool {
		_, ok := s.drop(asset)
		return ok
	})
}

// ExactForwards reports whether [Model.Forwards] are the means of the spots. They are only
// close to them if a drop of cash may reach zero, or a quanto drift depends on the spot.
func (m *Model) ExactForwards() bool {
	for i, local := range m.locals {
		if (local != nil || m.stochastic[i] != nil) && m.laws[i].Foreign() {
			return false
		}
	}
	return !slices.ContainsFunc(m.Steps, func(s Step) bool {
		return slices.ContainsFunc(s.drops, func(d law.Drop) bool { return d.Cash > 0 })
	})
}

// growth returns the logarithm of an asset's growth over step k, with the quanto drift that a
// local vol has at its anchor.
func (m *Model) growth(k, asset int) float64 {
	s := &m.Steps[k]
	if m.locals[asset] != nil {
		return s.Growth[asset] + s.Drift[asset]
	}
	return s.Growth[asset]
}

// CarryForward takes a row of an asset's spots after step k to their forwards at the next date.
func (m *Model) CarryForward(dst, spots *simd.Row, k, asset int) {
	growth := 0.0
	for k++; k < len(m.Steps); k++ {
		growth += m.growth(k, asset)
		if d, ok := m.Steps[k].drop(asset); ok {
			simd.Affine(dst, spots, math.Exp(growth), 0)
			d.ApplyToSpots(dst, absorbed)
			spots, growth = dst, 0
		}
		if m.Steps[k].Date >= 0 {
			break
		}
	}
	simd.Affine(dst, spots, math.Exp(growth), 0)
}

// faint returns a spot of an asset that is as good as zero, but not so far off that a
// surface or a table cannot reach it.
func (m *Model) faint(asset int) float64 { return 1e-4 * m.Anchors[asset] }
