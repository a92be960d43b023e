package payoff

import (
	"math"
	"slices"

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
	// American says that the choice is open at every moment. The dates then hold a grid of times for it.
	American bool
	// Continuous says that a barrier is watched between the dates too.
	Continuous bool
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

// shapeOf returns a contract's shape, as long as no right to stop is left. declareRights adds that.
func shapeOf(c *contract.Contract) Shape {
	s := Shape{Reduction: reductions[c.Underlying], Strike: c.Strike, Option: options[c.Type], Averaged: c.Averaging != nil}
	switch {
	case c.Type == contract.Formula:
		s.Reduction, s.Exotic = Opaque, "a formula"
	case c.Type == contract.Events:
		s.Exotic = "events"
	case c.Type == contract.Autocall:
		s.Exotic = "an autocall"
	case c.Barrier != nil:
		s.Exotic = "a barrier"
	default:
		s.European = s.Option != Option{}
	}
	if scriptOf(c) != nil { // what it pays is then the script's to say
		s.Option, s.Averaged = Option{}, false
	}
	return s
}

// declareRights adds what depends on the dates that are left: a right to stop before the last of
// them, and a barrier that is watched between them.
func (p *Plan) declareRights() {
	early := func(d Date) bool { return d.Exercise && !d.Last }
	if slices.ContainsFunc(p.Dates, early) || p.today != nil && early(*p.today) {
		p.Chooser, p.American, p.European, p.Exotic = math.Copysign(1, p.Notional), p.terms.American, false, "early exercise"
		if p.script != nil {
			p.Chooser = p.scriptChooser()
		}
	}
	p.Continuous = slices.ContainsFunc(p.windows, func(w window) bool { return w.to > instant && p.isContinuous(w.event) })
	if p.terms.Type == contract.Events && len(p.Dates) > 0 {
		if levels := p.script.levels(p.LastDate()); len(levels) > 0 {
			p.Strike = slices.Max(levels)
		} else {
			p.Strike = p.At(p.market).Level()
		}
	}
}

// PaysAtOnce reports whether each payment is made on the date that fixes it.
func (p *Plan) PaysAtOnce() bool {
	c := p.terms
	return p.script == nil && c.Payment.Lag == 0 && c.Payment.Times == nil
}

// Stoppable reports whether someone may still choose to stop the contract early.
func (s *Shape) Stoppable() bool { return s.Chooser != 0 }

// NeedsSurface reports whether paths alone cannot price the contract. A choice to stop needs a
// policy, and a continuous barrier the bridges of a solver's steps.
func (s *Shape) NeedsSurface() bool { return s.Stoppable() || s.Continuous }

// MayStopToday reports whether the choice is open now, and is not that of an option with nothing to pay.
func (p *Plan) MayStopToday() bool {
	return p.Start.CanExercise && (p.script != nil || p.Start.Exercise*p.Chooser > 0)
}

// LagNeedsDates reports whether the contract's payments would move a little if its dates became
// years, as they do under any shift of time. A lag after a touch cannot be spelt out beforehand.
func (p *Plan) LagNeedsDates() bool {
	c := p.terms
	return p.Dated && c.Payment.Lag != 0 && (c.American || c.Barrier != nil && c.Barrier.Rebate != 0)
}

// StartsForward reports whether the initial levels are still to be fixed.
func (p *Plan) StartsForward() bool { return p.floating }

// Extreme reports whether the underlying is the least or the greatest of several assets.
func (p *Plan) Extreme() bool {
	return len(p.Assets) > 1 && (p.Reduction == Least || p.Reduction == Greatest)
}

// OneKink reports whether the payoff is known to be continuous in the spots, and to
// bend only at its strike and where the underlying does.
func (p *Plan) OneKink() bool {
	return p.Option.Side != 0 && !p.Option.Digital && p.Reduction != Opaque && p.terms.Barrier == nil
}

// OnUnderlying reports whether the payoff is known to read the spots only through
// its underlying, and to grow no faster than that.
func (p *Plan) OnUnderlying() bool { return p.Reduction != Opaque && p.terms.Type != contract.Events }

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
	return p.Averaged || p.script != nil || p.floating || p.terms.Type == contract.Autocall || b != nil && (len(b.Times) > 1 || !p.LastDate().Watch)
}
