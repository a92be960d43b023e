package payoff

import (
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
		for i := range p.Dates {
			if d := &p.Dates[i]; d.Last || p.script != nil {
				moved.Start = p.advance(moved.Start, d, moved.Spots)
			}
		}
		moved.Start.State = [States]float64{}
	}
	return &moved
}

// KeepToday gives the plan, which is another at other spots, what today's date made of that one.
// What a barrier or a trigger decided is flat in the spot, short of its jump.
func (p *Plan) KeepToday(other *Plan) {
	p.Start.State, p.Start.Cash = other.Start.State, other.Start.Cash
	if p.script != nil && p.script.analysis != nil { // other scripts may have stored the spot itself
		p.Start.Variables = other.Start.Variables
	}
}

// decided reports whether the final payment is all that is to come, and no spot
// can change it: as for a knock-in that has missed its last chance, or a note that
// is past its last observation.
func (p *Plan) decided() bool {
	if p.script != nil {
		return !p.Over() && !p.Stoppable() && !slices.ContainsFunc(p.Dates, func(d Date) bool { return p.script.reads(&d) })
	}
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

// firstState returns the state before any date that is replayed: the contract's first, or what is known of it.
func (p *Plan) firstState() Start {
	s, known := Start{State: [States]float64{Fresh: 1}}, p.terms.Known
	if known == nil {
		known = new(contract.Known)
	}
	switch {
	case known.Touched && !knocksIn(p.terms.Barrier):
		s.State[Fresh] = 0
	case known.Touched:
		s.State = [States]float64{Knocked: 1}
	}
	s.State[Owed] = known.State["owed"]
	if p.script == nil {
		return s
	}
	p.firstValues, s.State[Owed] = p.script.Initial(), 0
	s.Variables = slices.Clone(p.firstValues)
	for v, name := range p.script.Variables() {
		switch value, given := known.State[name]; {
		case given:
			s.Variables[v] = value
		case name == owedName:
			s.Variables[v] = known.State["owed"]
		case name == touchedName && known.Touched:
			s.Variables[v] = 1
		}
	}
	return s
}

// replay applies a past date, if it still matters, from the market's fixings. What has been paid
// counts for nothing, and a past right to stop is taken as not used.
func (p *Plan) replay(m *market.Market, d *Date) error {
	if known := p.terms.Known; known != nil && !d.when.Date.After(known.Date) && d.Average == 0 || !p.before.alive() {
		return nil
	}
	needed := d.matters(&p.before) || d.Last && !p.Averaged && (p.terms.Type != contract.Autocall || p.before.State[Knocked] > 0)
	if p.script != nil {
		needed = p.script.reads(d)
	} else if !needed && !d.Last {
		return nil
	}
	spots, err := p.fixings(m, d.when)
	if err != nil {
		spots = slices.Repeat([]float64{1}, len(p.Names))
		if needed && (p.script == nil || !d.OnlyWatches() || p.watchMatters(d)) {
			return err
		}
	}
	if d.Average > 0 {
		p.fixed = append(p.fixed, spots)
	}
	p.before = p.advance(p.before, d, spots)
	p.before.CanExercise = false
	return nil
}

// watchMatters reports whether any spots could make a date that only watches change the state.
func (p *Plan) watchMatters(d *Date) bool {
	return slices.ContainsFunc([]float64{1e-30, 1e30}, func(spot float64) bool {
		after := p.advance(p.before, d, slices.Repeat([]float64{spot}, len(p.Names)))
		return after.alive() != p.before.alive() || !slices.Equal(after.Variables, p.before.Variables)
	}) || len(p.Names) > 1 && !p.Extreme()
}

// advance applies one date to one path, by the same code that runs on blocks.
func (p *Plan) advance(from Start, d *Date, spots []float64) Start {
	arena := simd.NewArena()
	defer arena.Release()
	b := p.NewBlock(arena)
	b.reset(&from)
	b.apply(d, p.spread(arena, spots))
	to := b.lane(0, d)
	to.CanExercise = to.CanExercise || p.script == nil && d.Exercise && !d.Last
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
	b.underlying(p.spread(arena, p.Spots), p.floating && p.Start.Initial == nil)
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
		b.underlying(rows, false)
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
