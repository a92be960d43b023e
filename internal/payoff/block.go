package payoff

import (
	"math"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Block follows a contract along one block of paths. Money is discounted to
// the valuation time.
type Block struct {
	// Cash is everything paid so far, if the holder never exercises early.
	Cash *simd.Row
	// Exercise is what exercise pays at the latest date, if it allows that.
	Exercise *simd.Row
	// Underlying is its level at the latest date, or a formula's value.
	Underlying *simd.Row
	// Average is the average so far, of a contract that has one.
	Average *simd.Row
	// State has one row per component.
	State []simd.Row

	plan            *Plan
	level           []simd.Row // Underlying, as the kernels on many rows want it
	a, b, alive     *simd.Row
	scaled, scratch []simd.Row // for a formula
}

// NewBlock returns a block whose rows are the arena's.
func (p *Plan) NewBlock(arena *simd.Arena) *Block {
	b := &Block{
		Cash: arena.Row(), Exercise: arena.Row(), Average: arena.Row(), State: arena.Rows(States),
		plan: p, level: arena.Rows(1), a: arena.Row(), b: arena.Row(), alive: arena.Row(),
	}
	b.Underlying = &b.level[0]
	if p.program != nil {
		b.scaled, b.scratch = arena.Rows(len(p.Names)), arena.Rows(p.program.Scratch())
	}
	b.reset(&p.Start)
	return b
}

// ReadsLogs reports whether Observe takes the logarithms of the spots.
func (p *Plan) ReadsLogs() bool { return p.Reduction == Product }

// Reset puts every path back at the start.
func (b *Block) Reset() {
	if c := b.plan.terms; c.Barrier == nil && c.Type != contract.Autocall { // the state never changes
		simd.Fill(b.Cash, b.plan.Start.Cash)
		simd.Fill(b.Average, b.plan.Start.Average)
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
}

// Observe applies Dates[date], with one row of spots per asset.
func (b *Block) Observe(date int, spots []simd.Row) { b.apply(&b.plan.Dates[date], spots) }

func (b *Block) apply(d *Date, spots []simd.Row) {
	c := b.plan.terms
	b.underlying(spots)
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

func (b *Block) underlying(spots []simd.Row) {
	p := b.plan
	switch {
	case p.program != nil:
		if p.terms.Initial != nil {
			for i, w := range p.Weights {
				simd.Affine(&b.scaled[i], &spots[i], w, 0)
			}
			spots = b.scaled
		}
		p.program.Eval(b.Underlying, spots, b.scratch)
	case p.Reduction == Least:
		simd.MinOf(b.Underlying, p.Weights, spots)
	case p.Reduction == Greatest:
		simd.MaxOf(b.Underlying, p.Weights, spots)
	case p.Reduction == Product:
		simd.Combine(b.Underlying, p.Weights, spots)
		simd.Exp(b.level, b.level)
		simd.Affine(b.Underlying, b.Underlying, p.Scale, 0)
	default:
		simd.Combine(b.Underlying, p.Weights, spots)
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
