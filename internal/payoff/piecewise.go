package payoff

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Piecewise describes a contract that reads only its underlying U, and is linear in U between
// a few levels. What it has to remember is a vector of modes, in which its value is linear.
//
// The first mode is 1 while the contract is alive. If it can be stopped by choice, each of the
// others is 1 in a state of its own, and its value is the difference that this makes.
type Piecewise struct {
	// Side is 1 if U is the least of the weighted spots, and −1 if it is the greatest. If U is one
	// number that moves by itself, it is 1.
	Side float64
	// Summed says that U is a sum of several spots, which can be negative. The contract is then an
	// American put or call, whose last payment counts as a stop like any other.
	Summed bool
	// Sizes holds a typical size of each mode.
	Sizes []float64
	// Grows says that payments rise with U, if only up to a barrier.
	Grows bool
	// Barrier is what the dates that only watch do. It is nil unless they all do the same, and U
	// touches the level just when one of the assets does.
	Barrier *Barrier
	// Continuous holds the barriers that are watched all the time: one, or one on each side.
	Continuous []Barrier

	plan *Plan
	// basis holds for each mode the states that add up to it, and modes is the way back.
	basis [][]share
	modes func(*Start) []float64
}

// A share is a multiple of a state.
type share struct {
	weight float64
	state  Start
}

// A Barrier is a level of U, and what a touch does.
type Barrier struct {
	Level float64
	// Safe is 1 if U starts above the level, and −1 if below.
	Safe float64
	// Touch takes the modes before a touch to those after it.
	Touch Transition
	// A continuous barrier is watched From one time To another.
	From, To float64

	// rebate is what a touch pays by mode, before discounting.
	rebate []float64
	event  int
}

// A Transition is a linear map of the modes. Row m is what becomes of a unit of mode m.
type Transition [][]float64

// Apply sets dst to what becomes of the modes.
func (t Transition) Apply(dst, modes []float64) {
	clear(dst)
	for m, row := range t {
		for to, share := range row {
			dst[to] += modes[m] * share
		}
	}
}

// Changes reports whether the transition would change the modes.
func (t Transition) Changes(modes []float64) bool {
	for to, before := range modes {
		after := 0.0
		for m, row := range t {
			after += modes[m] * row[to]
		}
		if after != before {
			return true
		}
	}
	return false
}

// A Piece is what a date does while U is at least From, and under the next piece's From.
type Piece struct {
	From float64
	Next Transition
	// Pay is paid on the date. Stopping there adds Stop to that. May, times the modes, is 1 where
	// stopping is allowed and 0 where not.
	Pay, Stop Amount
	May       []float64
}

// An Amount of money, discounted to the valuation time, is the sum over the modes
// before its date of mode × (Fixed + Slope × U).
type Amount struct{ Fixed, Slope []float64 }

// At returns the amount for the given modes and underlying.
func (a Amount) At(modes []float64, u float64) (sum float64) {
	for m, share := range modes {
		sum += share * (a.Fixed[m] + a.Slope[m]*u)
	}
	return sum
}

// Piecewise returns the plan's description as such, or nil if it has none.
func (p *Plan) Piecewise() *Piecewise {
	if p.Reduction != Sum || len(p.Assets) <= 1 {
		return p.piecewise(false)
	}
	if p.American && p.OneKink() {
		return p.piecewise(true)
	}
	return nil
}

// PiecewiseInUnderlying is [Plan.Piecewise] for a solver that has U itself as an axis, and so can take
// any sum with positive weights. The result is never Summed.
func (p *Plan) PiecewiseInUnderlying() *Piecewise { return p.piecewise(false) }

func (p *Plan) piecewise(summed bool) *Piecewise {
	pw := &Piecewise{plan: p, Side: 1, Grows: options[p.terms.Type] == Option{Side: 1} || p.terms.Type == contract.Events}
	switch {
	case summed:
		pw.Summed, pw.Grows = true, pw.Grows || slices.Min(p.Weights) < 0
	case p.Reduction == Opaque, p.Averaged, p.Reduction != Product && slices.Min(p.Weights) <= 0:
		return nil
	case p.Extreme() && p.Reduction == Greatest:
		pw.Side = -1
	}
	if p.script == nil {
		pw.builtInModes()
	} else if !pw.scriptModes() || !pw.findContinuous() || !pw.endsLinearly() {
		return nil
	}
	pw.findBarrier()
	return pw
}

// Modes returns those of the place where paths start.
func (pw *Piecewise) Modes(start *Start) []float64 { return pw.modes(start) }

// findBarrier sets Barrier, if there is one.
func (pw *Piecewise) findBarrier() {
	p := pw.plan
	first := slices.IndexFunc(p.Dates, func(d Date) bool { return d.OnlyWatches() })
	if first < 0 || len(pw.Continuous) > 0 {
		return
	}
	d := &p.Dates[first]
	for i := range p.Dates {
		if other := &p.Dates[i]; p.script != nil && other.OnlyWatches() && (len(other.runs) != 1 || other.runs[0].event != d.runs[0].event) {
			return
		}
	}
	if b, ok := pw.barrier(pw.pieces(d)); ok {
		pw.Barrier = &b
	}
}

// barrier returns the one that two pieces make up: one does nothing, and the other is a touch.
func (pw *Piecewise) barrier(pieces []Piece) (Barrier, bool) {
	if len(pieces) != 2 {
		return Barrier{}, false
	}
	touched, safe := &pieces[0], 1.0
	if !pw.changes(&pieces[0]) {
		touched, safe = &pieces[1], -1
	} else if pw.changes(&pieces[1]) {
		return Barrier{}, false
	}
	return Barrier{Level: pieces[1].From, Safe: safe, Touch: touched.Next, rebate: touched.Pay.Fixed}, safe == pw.Side || !pw.plan.Extreme()
}

func (pw *Piecewise) changes(piece *Piece) bool {
	for m, row := range piece.Next {
		if row[m] != 1 || floats.Norm(row, 1) != 1 || piece.Pay.Fixed[m] != 0 {
			return true
		}
	}
	return false
}

// findContinuous sets Continuous, and reports whether that describes every continuous event.
func (pw *Piecewise) findContinuous() bool {
	p := pw.plan
	for _, w := range p.windows {
		if p.script.source.Events[w.event].Continuous == nil || w.to <= instant {
			continue
		}
		pieces := pw.pieces(&Date{runs: []run{{event: w.event, money: p.Notional}}})
		for k := 1; k < len(pieces); k++ {
			b, ok := pw.barrier(pieces[k-1 : k+1])
			if !ok {
				return false
			}
			b.From, b.To, b.event = w.from, w.to, w.event
			pw.Continuous = append(pw.Continuous, b)
		}
	}
	both := pw.Continuous
	return len(both) < 2 || len(both) == 2 && both[0].Safe != both[1].Safe && both[0].Safe*(both[1].Level-both[0].Level) > 0
}

// Rebate returns today's value, by mode, of what a touch of a continuous barrier pays at a time.
// Whoever may stop at any moment does so just before a touch that would leave less.
func (pw *Piecewise) Rebate(b *Barrier, years float64) []float64 {
	d, rebate := pw.plan.between(years), make([]float64, len(b.rebate))
	for _, r := range d.runs {
		if r.event == b.event && pw.plan.Notional != 0 {
			floats.ScaleTo(rebate, r.money/pw.plan.Notional, b.rebate)
		}
	}
	if side := pw.plan.Chooser; pw.plan.American && len(rebate) == 1 {
		if near := pw.try(d, []float64{b.Level * (1 + b.Safe*1e-10)})[0][0]; near.may > 0 {
			rebate[0] = side * max(side*rebate[0], side*near.stop)
		}
	}
	return rebate
}

// between returns what the contract does at a time that is none of its dates.
func (p *Plan) between(years float64) *Date {
	d := &Date{Time: years, when: contract.Time{Years: years}}
	if p.script != nil {
		p.completeDate(d, p.market, 0, p.addOpenWindows(d))
	} else if p.American {
		d.Exercise, d.Discount = true, p.discount(p.terms.Payment.Due(0, d.when, p.terms.Calendar).From(p.market.Date))
	}
	return d
}

// DateAt returns Dates[index], or for an index of −1 what happens at that time.
func (p *Plan) DateAt(index int, years float64) *Date {
	if index < 0 {
		return p.between(years)
	}
	return &p.Dates[index]
}

// Pieces returns what Dates[date] does, in the order of U. The first piece is from 0. A date of
// −1 stands for a time between two of them.
func (pw *Piecewise) Pieces(date int, years float64) []Piece {
	d := pw.plan.DateAt(date, years)
	if !pw.Summed {
		return pw.pieces(d)
	}
	p, nothing := pw.plan, Amount{[]float64{0}, []float64{0}}
	pieces, money := slices.Repeat([]Piece{{Next: Transition{{1}}, Pay: nothing, Stop: nothing, May: []float64{0}}}, 2), p.Option.Side*p.Notional*d.Discount
	paying := &pieces[int(1+p.Option.Side)/2]
	pieces[1].From, paying.Stop, paying.May = p.Strike, Amount{[]float64{-money * p.Strike}, []float64{money}}, []float64{1}
	return pieces
}

// Levels returns those of U at which the same has a jump or a kink, in order.
func (pw *Piecewise) Levels(date int, years float64) []float64 {
	if pw.Summed {
		return nil
	}
	return pw.plan.levels(pw.plan.DateAt(date, years))
}

func (p *Plan) levels(d *Date) []float64 {
	levels := p.jumps(d)
	if p.script == nil && (d.Last || d.Exercise) {
		levels = append(levels, p.Strike)
	}
	slices.Sort(levels)
	levels = slices.CompactFunc(levels, func(a, b float64) bool { return math.Abs(a-b) <= 1e-11*math.Abs(a) })
	return slices.DeleteFunc(levels, func(level float64) bool { return level <= 0 || math.IsInf(level, 0) })
}

// edges returns 0, a date's levels, and a level above them all.
func (p *Plan) edges(d *Date) []float64 {
	edges := slices.Concat([]float64{0}, p.levels(d))
	return append(edges, 3*edges[len(edges)-1]+3)
}

// pieces reads them off the code that pays the paths, so that the two cannot disagree. It tries
// each mode at two points of each piece.
func (pw *Piecewise) pieces(d *Date) []Piece {
	edges, modes := pw.plan.edges(d), len(pw.basis)
	pieces, points := make([]Piece, len(edges)-1), make([]float64, 0, 2*len(edges))
	for k := range pieces {
		points = append(points, (2*edges[k]+edges[k+1])/3, (edges[k]+2*edges[k+1])/3)
	}
	outcomes := pw.try(d, points)
	for k := range pieces {
		u, v, values := points[2*k], points[2*k+1], make([]float64, 5*modes)
		p := Piece{From: edges[k], Pay: Amount{values[:modes], values[modes : 2*modes]}, Stop: Amount{values[2*modes : 3*modes], values[3*modes : 4*modes]}, May: values[4*modes:]}
		for m := range modes {
			at, beyond := &outcomes[2*k][m], &outcomes[2*k+1][m]
			p.Pay.Fixed[m], p.Pay.Slope[m] = line(u, at.pay, v, beyond.pay)
			p.Stop.Fixed[m], p.Stop.Slope[m] = line(u, at.stop, v, beyond.stop)
			p.Next, p.May[m] = append(p.Next, at.next), at.may
		}
		pieces[k] = p
	}
	return pieces
}

func line(u, at, v, beyond float64) (fixed, slope float64) {
	if math.Abs(beyond-at) > 1e-13*math.Abs(at) {
		slope = (beyond - at) / (v - u)
	}
	return at - slope*u, slope
}

// endsLinearly reports whether the pieces describe the last date. A choice to stop there bends the
// payment wherever stopping and going on cross, which need not be at a level.
func (pw *Piecewise) endsLinearly() bool {
	if len(pw.plan.Dates) == 0 || !pw.plan.LastDate().Exercise {
		return true
	}
	d := pw.plan.LastDate()
	edges := pw.plan.edges(d)
	edges[len(edges)-1] *= 100
	for k, piece := range pw.pieces(d) {
		width := edges[k+1] - edges[k]
		points := []float64{edges[k] + 1e-9*width, edges[k+1] - 1e-9*width}
		for i, outcomes := range pw.try(d, points) {
			for m, o := range outcomes {
				if math.Abs(o.pay-piece.Pay.Fixed[m]-piece.Pay.Slope[m]*points[i]) > 1e-9*(math.Abs(o.pay)+pw.plan.Size()) {
					return false
				}
			}
		}
	}
	return true
}

// An outcome is what a date makes of one mode.
type outcome struct {
	pay, stop, may float64
	next           []float64
}

// try applies a date to each mode at each level of U.
func (pw *Piecewise) try(d *Date, levels []float64) [][]outcome {
	type trial struct {
		*share
		u    float64
		into *outcome
	}
	var trials []trial
	modes, outcomes := len(pw.basis), make([][]outcome, len(levels))
	for i, u := range levels {
		outcomes[i] = make([]outcome, modes)
		for m, shares := range pw.basis {
			outcomes[i][m].next = make([]float64, modes)
			for k := range shares {
				trials = append(trials, trial{&shares[k], u, &outcomes[i][m]})
			}
		}
	}
	arena := simd.NewArena()
	defer arena.Release()
	b := pw.plan.NewBlock(arena)
	for chunk := range slices.Chunk(trials, simd.Lanes) {
		b.reset(&pw.basis[0][0].state)
		simd.Fill(b.Underlying, 1)
		for lane, t := range chunk {
			b.setLane(lane, &t.state)
			b.Underlying[lane] = t.u
		}
		b.payAtLevel(d)
		for lane, t := range chunk {
			after := b.lane(lane, d)
			t.into.pay, t.into.stop = t.into.pay+t.weight*after.Cash, t.into.stop+t.weight*after.Exercise
			if after.CanExercise {
				t.into.may += t.weight
			}
			if !d.Last {
				floats.AddScaled(t.into.next, t.weight, pw.modes(&after))
			}
		}
	}
	return outcomes
}
