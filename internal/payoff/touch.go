package payoff

import (
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/market"
)

// touchedInThePast reports whether one of the fixings that the market has touches the barrier.
// It then does not matter whether a missing one touched it first, unless that paid a rebate.
func (p *Plan) touchedInThePast(m *market.Market, dates []Date) bool {
	b := p.terms.Barrier
	if b == nil || p.script != nil || b.Rebate != 0 && !knocksIn(b) {
		return false
	}
	return slices.ContainsFunc(dates, func(d Date) bool {
		if !d.Watch || d.Time >= -instant {
			return false
		}
		spots, err := p.fixings(m, d.when)
		return err == nil && p.advance(p.before, &Date{Watch: true}, spots).State[Fresh] == 0
	})
}

// withTouches adds a past date for each of the contract's Touches, on which only its continuous events run.
func (p *Plan) withTouches(dates []Date) []Date {
	for i := range p.terms.Touches {
		touch := &p.terms.Touches[i]
		d := Date{when: contract.Time{Date: touch.Time}, touch: touch}
		d.Time = min(d.when.From(p.market.Date), -2*instant) // one at the valuation time has happened too
		for _, w := range p.windows {
			if p.isContinuous(w.event) && (w.holds(d.Time) || w.fromNow && w.from <= instant && d.Time <= w.to) {
				d.runs = append(d.runs, run{event: w.event})
			}
		}
		if d.runs == nil {
			continue
		}
		p.completeDate(&d, p.market, 0, len(d.runs))
		at := slices.IndexFunc(dates, func(later Date) bool { return later.Time > d.Time || later.touch == nil && later.Time == d.Time })
		if at >= 0 {
			dates = slices.Insert(dates, at, d)
		}
	}
	return dates
}

// touchedSpots returns the spots of the plan's assets at a touch.
func (p *Plan) touchedSpots(touch *contract.Touch) ([]float64, error) {
	spots := make([]float64, len(p.Names))
	for i, name := range p.Names {
		if spots[i] = touch.Spots[name]; spots[i] == 0 {
			return nil, fmt.Errorf("touches: the one at %s gives no spot of %s", day.Format(touch.Time), name)
		}
	}
	return spots, nil
}

// differs reports whether a contract stands otherwise at s than at another start, cash aside.
func (s *Start) differs(other *Start) bool {
	return s.State != other.State || !slices.Equal(s.Variables, other.Variables)
}
