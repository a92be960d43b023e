package payoff

import (
	"math"

	"github.com/kolmo-mc/kolmo/contract"
)

// A Shape is what a contract declares of itself. The engine reads this, and never asks
// what a contract is called. Its zero value declares nothing, which gets the general, slow
// and correct treatment.
type Shape struct {
	// Reduction says how the spots become the underlying, with the plan's Weights.
	Reduction Reduction
	// Strike is the level of the underlying, or of its average, near which the last payment bends.
	Strike float64
	// Option is the last payment, if that is a put, call or digital on the Strike.
	Option Option
	// European says that the Option is all that the contract pays, on every path.
	European bool
	// Averaged says that the last payment reads the average of the underlying, over the
	// dates with a share of it. That is state in which the value is not linear.
	Averaged bool
	// Chooser is 1 if someone who wants the value high may stop the contract early, −1 if
	// someone who wants it low may, and 0 if nobody may.
	Chooser float64
	// Exotic says in words what keeps it from being European, such as "a barrier".
	Exotic string
}

// A Reduction is a way to combine the spots S with the weights w.
type Reduction int

// The reductions.
const (
	Opaque   Reduction = iota // the contract reads the spots in some other way
	Sum                       // Σ wᵢSᵢ
	Product                   // Π Sᵢ^wᵢ, times the plan's Scale
	Least                     // min wᵢSᵢ
	Greatest                  // max wᵢSᵢ
)

// An Option is a put, a call or a digital. The zero Option is none of them.
type Option struct {
	// Side is 1 if it pays above the strike, and −1 if below.
	Side float64
	// Digital says that it pays 1, and not the distance from the strike.
	Digital bool
}

var (
	reductions = map[contract.Underlying]Reduction{"": Sum, contract.Basket: Sum, contract.Geometric: Product, contract.WorstOf: Least, contract.BestOf: Greatest}
	options    = map[contract.Type]Option{contract.Put: {-1, false}, contract.Call: {1, false}, contract.DigitalPut: {-1, true}, contract.DigitalCall: {1, true}}
)

// shapeOf returns a contract's shape, as long as no right to stop is left. declareChoice adds that.
func shapeOf(c *contract.Contract) Shape {
	s := Shape{Reduction: reductions[c.Underlying], Strike: c.Strike, Option: options[c.Type], Averaged: c.Averaging != nil}
	switch {
	case c.Type == contract.Formula:
		s.Reduction, s.Exotic = Opaque, "a formula"
	case c.Type == contract.Autocall:
		s.Exotic = "an autocall"
	case c.Barrier != nil:
		s.Exotic = "a barrier"
	default:
		s.European = s.Option != Option{}
	}
	return s
}

// declareChoice adds the holder's right to exercise, if more than the last date is left for it.
func (p *Plan) declareChoice() {
	if p.terms.Exercise != nil && (len(p.Dates) > 1 || p.today != nil && !p.today.Last) {
		p.Chooser, p.European, p.Exotic = math.Copysign(1, p.Notional), false, "early exercise"
	}
}

// Stoppable reports whether someone may still choose to stop the contract early.
func (s *Shape) Stoppable() bool { return s.Chooser != 0 }

// Extreme reports whether the underlying is the least or the greatest of several assets.
func (p *Plan) Extreme() bool {
	return len(p.Assets) > 1 && (p.Reduction == Least || p.Reduction == Greatest)
}

// OneKink reports whether the payoff is known to be continuous in the spots, and to
// bend only at its strike and where the underlying does.
func (p *Plan) OneKink() bool {
	return p.Option.Side != 0 && !p.Option.Digital && p.terms.Barrier == nil
}

// OnUnderlying reports whether the payoff is known to read the spots only through
// its underlying, and to grow no faster than that.
func (s *Shape) OnUnderlying() bool { return s.Reduction != Opaque }

// Convex reports whether what exercise pays its holder is known to be convex in the spots.
func (p *Plan) Convex() bool {
	call := p.Option.Side > 0
	return p.OneKink() && p.Reduction != Product && (!p.Extreme() || call == (p.Reduction == Greatest))
}

// PutPlusForward reports whether the contract is a call on a sum, which is the put plus a forward.
func (s *Shape) PutPlusForward() bool {
	return s.European && s.Option == Option{Side: 1} && s.Reduction == Sum
}

// HasMemory reports whether what the last date pays can depend on other dates, past ones too.
func (p *Plan) HasMemory() bool {
	b := p.terms.Barrier
	return p.Averaged || p.terms.Type == contract.Autocall || b != nil && (len(b.Times) > 1 || !p.Dates[len(p.Dates)-1].Watch)
}
