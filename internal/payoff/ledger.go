package payoff

import (
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Nominal returns the plan with no discounting, and without what was fixed before today.
// Its dates are left to run even if no spot can change them.
func (p *Plan) Nominal() *Plan {
	nominal := func(d Date) Date {
		d.Discount, d.runs = 1, slices.Clone(d.runs)
		for k := range d.runs {
			d.runs[k].money = p.Notional
		}
		return d
	}
	q := *p
	q.Dates = make([]Date, len(p.Dates))
	for k, d := range p.Dates {
		q.Dates[k] = nominal(d)
	}
	q.before.Cash = 0
	if q.Start = q.before; p.today != nil {
		q.today = new(nominal(*p.today))
		q.Start = q.advance(q.before, q.today, q.Spots)
	}
	return &q
}

// A Line is a date on which a contract can end, or fix a payment.
type Line struct {
	Time float64 // in years
	When contract.Time
}

// A Ledger notes what becomes of a block's paths, date by date. Its caller says where they stop by choice.
type Ledger struct {
	// Lines is empty if the contract ended before today.
	Lines []Line
	// Ended and Paid have a row for each line: 1 where a path ended there, and the cash that it gained.
	Ended, Paid []simd.Row
	// Life is the years until each path ended. Touched is 1 where it touched the barrier, or nil with none.
	Life, Touched *simd.Row
	// Names lists the variables that a contract of type events declares, and Variables their rows.
	Names     []string
	Variables []simd.Row

	block       *Block
	today       []simd.Row // the spots
	next        int        // the next line
	alive, cash *simd.Row  // after the date before
}

// NewLedger returns a ledger of the block, whose rows are the arena's.
func (b *Block) NewLedger(arena *simd.Arena) *Ledger {
	p := b.plan
	l := &Ledger{block: b, today: p.spread(arena, p.Spots), Life: arena.Row(), alive: arena.Row(), cash: arena.Row()}
	dates := p.Dates
	if p.today != nil {
		dates = slices.Concat([]Date{*p.today}, dates)
	}
	for k := range dates {
		if d := &dates[k]; d.Last && p.before.alive() { // an average may be known before its contract ends
			l.Lines = append(l.Lines, Line{max(p.Maturity, 0), p.terms.Maturity})
		} else if p.hasLine(d) && p.before.alive() {
			l.Lines = append(l.Lines, Line{max(d.Time, 0), d.when})
		}
	}
	l.Ended, l.Paid = arena.Rows(len(l.Lines)), arena.Rows(len(l.Lines))
	if p.terms.Barrier != nil {
		l.Touched = arena.Row()
	}
	if p.terms.Type == contract.Events {
		l.Names, l.Variables = p.script.Variables(), b.machine.Vars
	}
	return l
}

func (p *Plan) hasLine(d *Date) bool {
	if p.script == nil {
		return d.Last || d.Observe || d.Exercise || d.Watch && !knocksIn(p.terms.Barrier)
	}
	return d.Last || slices.ContainsFunc(d.runs, func(r run) bool {
		step := p.script.Describe(r.event, r.i)
		return step.Pays || step.Ends || step.MayStop
	})
}

// Open starts the block's paths afresh, and takes them through today's date, if it has one.
// If stop is set they all stop there. The ledger must have lines.
func (l *Ledger) Open(stop bool) {
	b, p := l.block, l.block.plan
	b.reset(&p.before)
	l.next, *l.Life, *l.cash = 0, simd.Row{}, *b.Cash
	simd.Add(l.alive, &b.State[Fresh], &b.State[Knocked])
	if l.Touched != nil && p.script == nil {
		*l.Touched = b.State[Knocked]
	} else if l.Touched != nil {
		*l.Touched = simd.Row{}
		if v := slices.Index(p.script.Variables(), touchedName); v >= 0 {
			*l.Touched = b.machine.Vars[v]
		}
	}
	if p.today != nil {
		var stops *simd.Row
		if stop {
			stops = l.alive
		}
		b.apply(p.today, l.today)
		l.note(p.today, stops)
	}
}

// Note follows the block's Observe of Dates[date]. Unless it is nil, stops is 1 where a path stops there by choice.
func (l *Ledger) Note(date int, stops *simd.Row) { l.note(&l.block.plan.Dates[date], stops) }

// NoteLevel applies Dates[date] at the given levels of the underlying, and notes it. The contract must be [Piecewise].
func (l *Ledger) NoteLevel(date int, levels, stops *simd.Row) {
	*l.block.Underlying = *levels
	l.block.payAtLevel(&l.block.plan.Dates[date])
	l.Note(date, stops)
}

// WatchWithin returns one date, halfway, that stands for all the watching of a barrier between two times.
func (p *Plan) WatchWithin(from, to float64) Date {
	first := slices.IndexFunc(p.Dates, func(d Date) bool { return d.Time > from+instant })
	if inside := slices.IndexFunc(p.Dates[first:], func(d Date) bool { return d.Time > to-instant }); inside > 0 {
		return p.Dates[first+inside/2]
	}
	return *p.between((from + to) / 2)
}

// Finish takes the block through all its dates at today's spots, for a plan that they cannot change.
func (l *Ledger) Finish() {
	for date := range l.block.plan.Dates {
		l.block.Observe(date, l.today)
		l.Note(date, nil)
	}
}

func (l *Ledger) note(d *Date, stops *simd.Row) {
	b, p := l.block, l.block.plan
	// The script of a built-in product watches its barrier in its first event.
	if l.Touched != nil && (p.script == nil && d.Watch || len(d.runs) > 0 && d.runs[0].event == 0) {
		if barrier := p.terms.Barrier; barrier.Kind == contract.DownIn || barrier.Kind == contract.DownOut {
			atMost(b.a, b.Underlying, barrier.Level)
		} else {
			atLeast(b.a, b.Underlying, barrier.Level)
		}
		simd.Mul(b.a, b.a, l.alive)
		simd.Max(l.Touched, l.Touched, b.a)
	}
	if !p.hasLine(d) {
		return
	}
	if stops != nil && d.Exercise && !d.Last {
		simd.MulAdd(b.Cash, stops, b.Exercise, b.Cash)
		simd.Affine(b.a, stops, -1, 1)
		for i := range b.State {
			simd.Mul(&b.State[i], &b.State[i], b.a)
		}
	}
	paid, ended := &l.Paid[l.next], &l.Ended[l.next]
	simd.Sub(paid, b.Cash, l.cash)
	simd.Mul(paid, paid, l.alive) // a plain option's code pays at maturity whatever the state
	if *ended = *l.alive; !d.Last {
		simd.Add(l.alive, &b.State[Fresh], &b.State[Knocked])
		simd.Sub(ended, ended, l.alive)
	}
	simd.AddScaled(l.Life, l.Life, ended, l.Lines[l.next].Time)
	*l.cash = *b.Cash
	l.next++
}
