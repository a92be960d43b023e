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
			moved.Fixed = append(slices.Clip(p.fixed), p.today.read(moved.Spots))
		}
	}
	if s := &moved.Start; s.CanExercise && !s.alive() { // a later statement has ended it, so the choice is plain
		s.Cash, s.Exercise, s.CanExercise = s.Cash+p.Chooser*max(p.Chooser*s.Exercise, 0), 0, false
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

// KeepToday is for a Greek's plan p, which is other at bumped spots. It gives p what today's date
// decided for other, so that the bump does not cross a barrier or a trigger that is read today.
// What a script pays or stores today goes on along its slope, on the side that has no jump.
func (p *Plan) KeepToday(other *Plan) {
	p.Start.State, p.Start.Cash = other.Start.State, other.Start.Cash
	if p.script == nil || p.today == nil {
		return
	}
	const share = 1e-6 // of the move
	var near [2]Start
	for k, side := range [2]float64{-share, share} {
		spots := slices.Clone(other.Spots)
		for i := range spots {
			spots[i] += side * (p.Spots[i] - other.Spots[i])
		}
		near[k] = p.advance(p.before, p.today, spots)
	}
	along := func(below, at, above float64) float64 {
		if math.Abs(at-below) < math.Abs(above-at) {
			return at + (at-below)/share
		}
		return at + (above-at)/share
	}
	p.Start.Cash = along(near[0].Cash, other.Start.Cash, near[1].Cash)
	p.Start.Variables = slices.Clone(other.Start.Variables)
	for v, at := range other.Start.Variables {
		p.Start.Variables[v] = along(near[0].Variables[v], at, near[1].Variables[v])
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
// counts for nothing, and a past right to stop is taken as not used. It returns the spots that it
// read, or nil if it passed over the date or the known state covers it.
func (p *Plan) replay(m *market.Market, d *Date) ([]float64, error) {
	known := p.terms.Known
	covered := known != nil && (d.when.Date.Before(known.Date) || d.when.Date.Equal(known.Date) && d.touch == nil)
	if covered {
		if p.fixesUnpaid(d) {
			return nil, fmt.Errorf("known: what was fixed on %s is still to be paid, and the state does not say how much: give the state on a day before that", d.when)
		}
		if d = p.averaging(d); d == nil {
			return nil, nil
		}
	}
	needed := p.needs(d)
	if !p.before.alive() || p.script == nil && !needed && !d.Last {
		return nil, nil
	}
	spots, err := p.pastSpots(m, d)
	if err != nil {
		spots = slices.Repeat([]float64{1}, len(p.Names))
		if needed && (p.script == nil || !d.OnlyWatches() || p.watchMatters(d)) {
			return nil, err
		}
	}
	if d.Average > 0 {
		p.fixed = append(p.fixed, spots)
	}
	p.before = p.advance(p.before, d, spots)
	if p.before.CanExercise = false; covered {
		return nil, nil
	}
	return spots, nil
}

// needs reports whether the spots at a date can matter, once the dates before it have been replayed.
func (p *Plan) needs(d *Date) bool {
	if p.script != nil {
		return p.script.reads(d)
	}
	return d.strikes || d.matters(&p.before) || d.Last && !p.Averaged && (p.terms.Type != contract.Autocall || p.before.State[Knocked] > 0)
}

func (p *Plan) pastSpots(m *market.Market, d *Date) ([]float64, error) {
	if d.touch != nil {
		return p.touchedSpots(d.touch)
	}
	return p.fixings(m, d.when)
}

// fixesUnpaid reports whether a past date may have fixed a payment that is still to come.
func (p *Plan) fixesUnpaid(d *Date) bool {
	if p.script == nil {
		return d.Discount > 0 && (d.Observe || d.Last && !p.Averaged)
	}
	return slices.ContainsFunc(d.runs, func(r run) bool {
		return r.money != 0 && !p.isContinuous(r.event) && p.script.Describe(r.event, r.i).Pays
	})
}

// averaging returns the part of a date that adds to a built-in product's average, or nil. No
// known state holds that.
func (p *Plan) averaging(d *Date) *Date {
	if p.script == nil && d.Average > 0 {
		return d
	}
	part := *d
	part.runs = slices.DeleteFunc(slices.Clone(d.runs), func(r run) bool { return p.terms.Averaging == nil || r.event != averagingEvent })
	if len(part.runs) == 0 {
		return nil
	}
	return &part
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
