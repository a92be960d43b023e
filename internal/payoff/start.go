package payoff

import (
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// At returns the plan at the spots of m, which must otherwise be the market that
// it was resolved in.
func (p *Plan) At(m *market.Market) *Plan {
	moved := *p
	moved.Spots = make([]float64, len(p.Assets))
	for i, a := range p.Assets {
		moved.Spots[i] = m.Assets[a].Spot
	}
	moved.Start, moved.Fixed = p.before, p.fixed
	if p.today != nil {
		moved.Start = p.advance(p.before, p.today, moved.Spots)
		if p.today.Average > 0 {
			moved.Fixed = append(slices.Clip(p.fixed), moved.Spots)
		}
	}
	if moved.decided() {
		moved.Start = p.advance(moved.Start, &p.Dates[len(p.Dates)-1], moved.Spots)
		moved.Start.State = [States]float64{}
	}
	return &moved
}

// decided reports whether the final payment is all that is to come, and no spot
// can change it: as for a knock-in that has missed its last chance, or a note that
// is past its last observation.
func (p *Plan) decided() bool {
	if p.Over() || slices.ContainsFunc(p.Dates, func(d Date) bool { return d.matters(&p.Start) }) {
		return false
	}
	safe := p.Start.State[Knocked] == 0
	return p.Averaged || safe && (p.terms.Type == contract.Autocall || knocksIn(p.terms.Barrier))
}

// matters reports whether the spots at d can change the average, the state or the
// coupons of a path that stands at s.
func (d *Date) matters(s *Start) bool {
	return s.alive() && (d.Average > 0 || d.Observe || d.Watch && s.State[Fresh] > 0)
}

// ReadsToday reports whether one of the contract's dates is the valuation time,
// so that Start depends on the spots.
func (p *Plan) ReadsToday() bool { return p.today != nil }

// replay applies a past date, if it still matters, from the market's fixings.
func (p *Plan) replay(m *market.Market, d *Date) error {
	needed := d.matters(&p.before)
	if !needed && !d.Last {
		return nil
	}
	spots := slices.Repeat([]float64{1}, len(p.Names))
	for i, name := range p.Names {
		if !needed {
			break
		}
		spot, ok := m.Fixing(name, d.when.Date)
		if !ok {
			return fmt.Errorf("the fixing of %s on %s is missing: add it to market.fixings", name, d.when)
		}
		spots[i] = spot
	}
	if d.Average > 0 {
		p.fixed = append(p.fixed, spots)
	}
	p.before = p.advance(p.before, d, spots)
	if !d.Last { // what was paid then is gone, but an average that is fixed is still to pay
		p.before.Cash = 0
	}
	p.before.CanExercise = false
	return nil
}

// advance applies one date to one path, by the same code that runs on blocks.
func (p *Plan) advance(from Start, d *Date, spots []float64) Start {
	arena := simd.NewArena()
	defer arena.Release()
	b := p.NewBlock(arena)
	b.reset(&from)
	b.apply(d, p.spread(arena, spots))
	to := Start{Average: b.Average[0], Cash: b.Cash[0]}
	for i := range to.State {
		to.State[i] = b.State[i][0]
	}
	if d.Exercise && !d.Last {
		to.Exercise, to.CanExercise = b.Exercise[0], true
	}
	return to
}

// spread returns a block's input with the given spots on every path.
func (p *Plan) spread(arena *simd.Arena, spots []float64) []simd.Row {
	rows := arena.Rows(len(spots))
	for i, spot := range spots {
		if p.ReadsLogs() {
			spot = math.Log(spot)
		}
		simd.Fill(&rows[i], spot)
	}
	return rows
}

// Level returns the underlying at today's spots.
func (p *Plan) Level() float64 {
	arena := simd.NewArena()
	defer arena.Release()
	b := p.NewBlock(arena)
	b.underlying(p.spread(arena, p.Spots))
	return b.Underlying[0]
}

// formulaSize returns the largest payment with the spots as they are, or with
// some of them halved or doubled. If those all pay nothing, it looks further out.
func (p *Plan) formulaSize() float64 {
	arena := simd.NewArena()
	defer arena.Release()
	rows, b := arena.Rows(len(p.Spots)), p.NewBlock(arena)
	for _, move := range []float64{2, 4, 16, 256} {
		for i, spot := range p.Spots {
			for lane := range simd.Lanes {
				rows[i][lane] = spot * [4]float64{1, 1 / move, move, 1}[(lane+(lane>>2)*i+(lane>>4)*(i>>2))%4]
			}
		}
		b.underlying(rows)
		size := 0.0
		for _, v := range b.Underlying {
			if v = math.Abs(v); v > size && !math.IsInf(v, 0) {
				size = v
			}
		}
		if size > 0 {
			return size
		}
	}
	return 1 // it pays in a narrow band, if at all
}
