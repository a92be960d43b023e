package payoff

import (
	"math"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/events"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Block follows a contract along one block of paths. Money is discounted to
// the valuation time.
type Block struct {
	// Cash is everything paid so far, if nobody stops the contract by choice.
	Cash *simd.Row
	// After a date that allows that choice, Exercise is what stopping would add to Cash, and May
	// is 0 on the paths that cannot stop, or would stop for nothing.
	Exercise, May *simd.Row
	// Underlying is its level at the latest date, or a formula's value.
	Underlying *simd.Row
	// Average is the average so far, of a contract that has one.
	Average *simd.Row
	// State has one row per component.
	State []simd.Row

	plan        *Plan
	level       []simd.Row // Underlying, as the kernels on many rows want it
	a, b, alive *simd.Row
	// converted holds the contract's own assets in its currency and over their initial levels, if
	// paths differ in either. A formula or a script reads scaled.
	converted, initial, scaled, scratch []simd.Row
	machine                             *events.Machine
	// closed holds the spots on a date for which some assets have closed.
	closed []simd.Row
}

// NewBlock returns a block whose rows are the arena's.
func (p *Plan) NewBlock(arena *simd.Arena) *Block {
	b := &Block{
		Cash: arena.Row(), Exercise: arena.Row(), Average: arena.Row(), State: arena.Rows(States),
		plan: p, level: arena.Rows(1), a: arena.Row(), b: arena.Row(), alive: arena.Row(),
	}
	own := len(p.weights)
	b.Underlying, b.May = &b.level[0], b.Exercise
	if p.rates != nil || p.floating || p.reduction == Product && !p.ReadsLogs() {
		b.converted = arena.Rows(own)
	}
	if p.readsCloses {
		b.closed = arena.Rows(len(p.Names))
	}
	if p.floating {
		b.initial = arena.Rows(own)
	}
	if p.program != nil {
		b.scaled, b.scratch = arena.Rows(own), arena.Rows(p.program.Scratch())
	}
	if p.script != nil {
		b.machine = p.script.NewMachine(arena)
		b.Cash, b.May = b.machine.Cash, b.machine.May
		if uses, _ := p.script.Uses(); len(uses) > 0 {
			b.scaled = arena.Rows(own)
		}
	}
	b.reset(&p.Start)
	return b
}

// ReadsLogs reports whether Observe takes the logarithms of the spots.
func (p *Plan) ReadsLogs() bool { return p.Reduction == Product }

// Reset puts every path back at the start.
func (b *Block) Reset() {
	if p := b.plan; p.terms.Barrier == nil && p.terms.Type != contract.Autocall && p.script == nil && !p.floating { // the state never changes
		simd.Fill(b.Cash, p.Start.Cash)
		simd.Fill(b.Average, p.Start.Average)
		return
	}
	b.reset(&b.plan.Start)
}

func (b *Block) reset(start *Start) {
	simd.Fill(b.Cash, start.Cash)
	simd.Fill(b.Average, start.Average)
	for i, s := range start.State {
		simd.Fill(&b.State[i], s)
	}
	for v, value := range start.Variables {
		simd.Fill(&b.machine.Vars[v], value)
	}
	for i := range b.initial {
		if simd.Fill(&b.initial[i], 1); start.Initial != nil {
			simd.Fill(&b.initial[i], start.Initial[i])
		}
	}
}

// Offer sets dst to Exercise. Where a script allows no stop, it is a value that nobody would choose.
func (b *Block) Offer(dst *simd.Row) {
	if *dst = *b.Exercise; b.machine != nil {
		simd.Fill(b.a, math.Inf(-int(b.plan.Chooser)))
		simd.Select(dst, b.May, dst, b.a)
	}
}

// CopyMemory gives the block what another remembers beyond its State.
func (b *Block) CopyMemory(from *Block) {
	if copy(b.initial, from.initial); b.machine != nil {
		copy(b.machine.Vars, from.machine.Vars)
	}
}

// setLane gives one path a start's state.
func (b *Block) setLane(lane int, start *Start) {
	for i, s := range start.State {
		b.State[i][lane] = s
	}
	for v, value := range start.Variables {
		b.machine.Vars[v][lane] = value
	}
}

// lane returns where one path stands, just after a date.
func (b *Block) lane(lane int, d *Date) Start {
	s := Start{Average: b.Average[lane], Cash: b.Cash[lane]}
	for i := range s.State {
		s.State[i] = b.State[i][lane]
	}
	if d.Exercise && !d.Last {
		s.Exercise, s.CanExercise = b.Exercise[lane], b.May[lane] != 0
	}
	for v := 0; b.machine != nil && v < len(b.machine.Vars); v++ {
		s.Variables = append(s.Variables, b.machine.Vars[v][lane])
	}
	for i := range b.initial {
		s.Initial = append(s.Initial, b.initial[i][lane])
	}
	return s
}

// Observe applies Dates[date], with one row of spots per asset.
func (b *Block) Observe(date int, spots []simd.Row) { b.apply(&b.plan.Dates[date], spots) }

func (b *Block) apply(d *Date, spots []simd.Row) {
	if d.closes != nil {
		spots = b.withCloses(d, spots)
	}
	b.underlying(spots, d.strikes)
	b.pay(d)
}

// payAtLevel applies a date of a contract that reads only its underlying, which the caller has set.
func (b *Block) payAtLevel(d *Date) {
	if len(b.scaled) == 1 { // a script may call its one asset by name
		simd.Affine(&b.scaled[0], b.Underlying, b.plan.scales[0]/b.plan.weights[0], 0)
	}
	b.pay(d)
}

// pay applies a date, once the underlying is set.
func (b *Block) pay(d *Date) {
	c := b.plan.terms
	if b.machine != nil {
		b.runScript(d)
		return
	}
	if d.Average > 0 {
		simd.AddScaled(b.Average, b.Average, b.Underlying, d.Average)
	}
	if d.Watch {
		b.watch(c.Barrier)
	}
	money := b.plan.Notional * d.Discount
	switch {
	case c.Type == contract.Autocall:
		b.autocall(d, money)
	case d.Last && c.Barrier != nil:
		b.option(b.a, money)
		holding := &b.State[Fresh]
		if knocksIn(c.Barrier) {
			holding = &b.State[Knocked]
		}
		simd.MulAdd(b.Cash, b.a, holding, b.Cash)
	case d.Last:
		b.option(b.Exercise, money)
		simd.Add(b.Cash, b.Cash, b.Exercise)
	case d.Exercise:
		b.option(b.Exercise, money)
	}
}

// convert returns the contract's own assets in its currency, over the initial levels that each
// path has fixed. With strikes it fixes those first.
func (b *Block) convert(spots []simd.Row, strikes bool) []simd.Row {
	copy(b.converted, spots)
	for _, r := range b.plan.rates {
		if row := &b.converted[r.asset]; r.power > 0 {
			simd.Mul(row, row, &spots[r.rate])
		} else {
			simd.Div(row, row, &spots[r.rate])
		}
	}
	if strikes {
		copy(b.initial, b.converted)
	}
	for i := range b.initial {
		simd.Div(&b.converted[i], &b.converted[i], &b.initial[i])
	}
	return b.converted
}

func (b *Block) underlying(spots []simd.Row, strikes bool) {
	p := b.plan
	if b.converted != nil {
		spots = b.convert(spots, strikes)
	}
	if p.program != nil && p.terms.Initial == nil && p.terms.StrikeDate == nil {
		p.program.Eval(b.Underlying, spots, b.scratch)
		return
	}
	for i := range b.scaled {
		simd.Affine(&b.scaled[i], &spots[i], p.scales[i], 0)
	}
	switch {
	case p.program != nil:
		p.program.Eval(b.Underlying, b.scaled, b.scratch)
	case p.reduction == Least:
		simd.MinOf(b.Underlying, p.weights, spots)
	case p.reduction == Greatest:
		simd.MaxOf(b.Underlying, p.weights, spots)
	case p.reduction == Product:
		if !p.ReadsLogs() {
			simd.Log(spots, spots)
		}
		simd.Combine(b.Underlying, p.weights, spots)
		simd.Exp(b.level, b.level)
		simd.Affine(b.Underlying, b.Underlying, p.Scale, 0)
	default:
		simd.Combine(b.Underlying, p.weights, spots)
	}
}

// Settlement returns what the final payment compares with the strike.
func (b *Block) Settlement() *simd.Row {
	if b.plan.Averaged {
		return b.Average
	}
	return b.Underlying
}

// option sets dst to money times the payoff of a put, call, digital or formula.
func (b *Block) option(dst *simd.Row, money float64) {
	u, strike := b.Settlement(), b.plan.Strike
	switch b.plan.terms.Type {
	case contract.Put:
		simd.Ramp(dst, u, -1, strike)
	case contract.Call:
		simd.Ramp(dst, u, 1, -strike)
	case contract.DigitalCall:
		atLeast(dst, u, strike)
	case contract.DigitalPut:
		atLeast(dst, u, strike)
		simd.Affine(dst, dst, -1, 1)
	default:
		*dst = *u
	}
	simd.Affine(dst, dst, money, 0)
}

// slack lets a fixing that is exactly at a level count as there, although
// dividing it by the initial level rounds.
const slack = 1e-13

func atLeast(dst, u *simd.Row, level float64) { simd.Step(dst, u, 1, slack*math.Abs(level)-level) }
func atMost(dst, u *simd.Row, level float64)  { simd.Step(dst, u, -1, slack*math.Abs(level)+level) }

func (b *Block) watch(barrier *contract.Barrier) {
	touched, fresh := b.a, &b.State[Fresh]
	if barrier.Kind == contract.DownIn || barrier.Kind == contract.DownOut {
		atMost(touched, b.Underlying, barrier.Level)
	} else {
		atLeast(touched, b.Underlying, barrier.Level)
	}
	simd.Mul(touched, touched, fresh)
	simd.Sub(fresh, fresh, touched)
	if knocksIn(barrier) {
		simd.Add(&b.State[Knocked], &b.State[Knocked], touched)
	}
}

func (b *Block) autocall(d *Date, money float64) {
	c, fresh, knocked, owed := b.plan.terms, &b.State[Fresh], &b.State[Knocked], &b.State[Owed]
	if d.Observe {
		simd.Add(b.alive, fresh, knocked)
		due, paid := b.a, b.b
		simd.AddScaled(due, owed, b.alive, c.Coupon)
		atLeast(paid, b.Underlying, c.CouponBarrier)
		simd.Mul(paid, paid, due)
		if c.Memory {
			simd.Sub(owed, due, paid)
		}
		called := b.a
		atLeast(called, b.Underlying, d.Trigger)
		simd.MulAdd(paid, called, b.alive, paid)
		simd.AddScaled(b.Cash, b.Cash, paid, money)
		simd.Affine(called, called, -1, 1)
		for i := range b.State {
			simd.Mul(&b.State[i], &b.State[i], called)
		}
	}
	if d.Last {
		redeemed := b.a
		simd.Fill(redeemed, 1)
		if c.Barrier != nil {
			simd.Ramp(redeemed, b.Underlying, -1/c.Strike, 1)
			simd.Affine(redeemed, redeemed, -1, 1)
		}
		simd.MulAdd(redeemed, redeemed, knocked, fresh)
		simd.AddScaled(b.Cash, b.Cash, redeemed, money)
	}
}
