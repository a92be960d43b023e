package payoff

import (
	"fmt"
	"math"
	"slices"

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
	moved.Start, moved.Averaged = p.before, p.fixed
	if p.today != nil {
		moved.Start = p.advance(p.before, p.today, moved.Spots)
		if p.today.Average > 0 {
			moved.Averaged = append(slices.Clip(p.fixed), moved.Spots)
		}
	}
	return &moved
}

// ReadsToday reports whether one of the contract's dates is the valuation time,
// so that Start depends on the spots.
func (p *Plan) ReadsToday() bool { return p.today != nil }

// replay applies a past date, if it still matters, from the market's fixings.
func (p *Plan) replay(m *market.Market, d *Date) error {
	state := &p.before
	needed := state.alive() && (d.Average > 0 || d.Observe || d.Watch && state.State[Fresh] > 0)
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
	p.before = p.advance(*state, d, spots)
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
// some of them halved or doubled.
func (p *Plan) formulaSize() float64 {
	arena := simd.NewArena()
	defer arena.Release()
	rows := p.spread(arena, p.Spots)
	for i := range rows {
		for lane := range simd.Lanes {
			rows[i][lane] *= [4]float64{1, 0.5, 2, 1}[(lane+(lane>>2)*i+(lane>>4)*(i>>2))%4]
		}
	}
	b := p.NewBlock(arena)
	b.underlying(rows)
	size := 0.0
	for _, v := range b.Underlying {
		if v = math.Abs(v); v > size && !math.IsInf(v, 0) {
			size = v
		}
	}
	return size
}
