package axes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/marginal"
	"github.com/kolmo-mc/kolmo/internal/payoff"
)

// A step is a span of time, with all that it takes to find the mean over it of what the
// contract pays and is worth at its end. That is a sum of terms and ramps.
type step struct {
	*model
	span
	laws    []marginal.Step
	watches []watch
	pieces  []payoff.Piece
	// end holds the values just after the step. It is nil for the last, unless U is a sum.
	end *Stage

	boxes []box
	terms []term
	ramps []ramp
}

// A watch is a barrier that paths may touch inside a step.
type watch struct {
	*payoff.Barrier
	bridge   bridge
	logLevel float64
	// rebate is what a touch pays, by mode.
	rebate []float64
}

// mostWatches bounds those of a step: there can be one on each side.
const mostWatches = 2

// matters reports whether a touch would do anything to the modes.
func (w *watch) matters(modes []float64) bool {
	return w.Touch.Changes(modes) || floats.Dot(w.rebate, modes) != 0
}

// A box is the event that every asset ends on one side of a level: above it for a worst-of, and
// below it for a best-of. It is a product of an event for each asset.
type box struct {
	// level is a logarithm. It is infinite for the box that holds everything.
	level, side float64
	// untouched, unless it is anyway, adds that no asset touches the barrier of that watch.
	untouched int
}

// anyway stands for no watch.
const anyway = -1

// box returns the one beyond a level, for a watch or anyway.
func (s *step) box(level float64, untouched int) box {
	b := box{level, s.side(untouched), untouched}
	if untouched != anyway && s.watches[untouched].bridge == (brownian{}) { // no path ends past the barrier untouched
		b.level = b.side * max(b.side*level, b.side*s.watches[untouched].logLevel)
	}
	return b
}

// whole returns the box that holds every level.
func (s *step) whole(untouched int) box { return s.box(math.Inf(-int(s.side(untouched))), untouched) }

// side returns that of the boxes for a watch. With one asset either will do.
func (s *step) side(untouched int) float64 {
	if untouched != anyway && s.watches[untouched].bridge == (brownian{}) {
		return s.watches[untouched].Safe
	}
	return s.product.Side
}

// A term is a box, times the value of one mode after the step, or times 1 for cash.
type term struct {
	box, source int
	// shares holds how much of it a unit of each mode has before the step.
	shares []float64
}

// cash is the source of a term that is money.
const cash = -1

// A ramp is cash that rises with U between two levels, and is flat outside them. It is
// the integral, over the levels between, of the event that U is above the level.
type ramp struct {
	from, to  float64
	untouched int
	slopes    []float64 // by mode
}

func (m *model) newStep(sp span, fineness int, end *Stage) *step {
	s := &step{model: m, span: sp, pieces: m.product.Pieces(sp.date, sp.to), end: end}
	for _, law := range m.laws {
		s.laws = append(s.laws, law.Step(sp.from, sp.to, fineness))
	}
	modes := len(m.product.Sizes)
	if len(sp.watched) > 0 {
		s.watches = []watch{{m.barrier, newDiscrete(sp.from, sp.to, sp.watched), math.Log(m.barrier.Level), make([]float64, modes)}}
	}
	for _, b := range m.continuous(sp) { // a touch is taken to come halfway
		s.watches = append(s.watches, watch{b, brownian{}, math.Log(b.Level), m.product.Rebate(b, (sp.from+sp.to)/2)})
	}
	// Every path gets what a touch leaves, and those with no touch the rest too.
	touched := identity(modes)
	for i, w := range s.watches {
		rest := identity(modes)
		for m, row := range rest {
			floats.Sub(row, w.Touch[m])
			floats.Sub(touched[m], row)
		}
		s.expand(rest, i)
		s.add(s.whole(anyway), cash, 1, w.rebate)
		s.add(s.whole(i), cash, -1, w.rebate)
	}
	s.expand(touched, anyway)
	return s
}

func identity(modes int) payoff.Transition {
	t := make(payoff.Transition, modes)
	for m := range t {
		t[m] = make([]float64, modes)
		t[m][m] = 1
	}
	return t
}

// expand adds the terms and ramps of the modes that a transition leaves.
func (s *step) expand(before payoff.Transition, untouched int) {
	shares := func(of func(mode int) float64) []float64 {
		sums := make([]float64, len(before))
		for m, row := range before {
			for mode, share := range row {
				sums[m] += share * of(mode)
			}
		}
		return sums
	}
	for k, p := range s.pieces {
		// Each piece adds its difference from the one below, wherever U is above its start.
		s.above(p.From, untouched, cash, shares(func(mode int) float64 {
			jump := p.Pay.Fixed[mode] + p.Pay.Slope[mode]*p.From
			if k > 0 {
				below := &s.pieces[k-1].Pay
				jump -= below.Fixed[mode] + below.Slope[mode]*p.From
			}
			if math.Abs(jump) < 1e-11*s.size { // a kink, but for rounding
				return 0
			}
			return jump
		}))
		for source := range before {
			s.above(p.From, untouched, source, shares(func(mode int) float64 {
				if k == 0 {
					return p.Next[mode][source]
				}
				return p.Next[mode][source] - s.pieces[k-1].Next[mode][source]
			}))
		}
		r := ramp{p.From, math.Inf(1), untouched, shares(func(mode int) float64 { return p.Pay.Slope[mode] })}
		if k+1 < len(s.pieces) {
			r.to = s.pieces[k+1].From
		}
		if !isZero(r.slopes) {
			s.ramps = append(s.ramps, r)
		}
	}
	s.terms = slices.DeleteFunc(s.terms, func(t term) bool { return isZero(t.shares) })
}

// above adds shares of a source, on the event that U is above a level.
func (s *step) above(level float64, untouched int, source int, shares []float64) {
	if isZero(shares) {
		return
	}
	side := s.side(untouched)
	if level == 0 || side < 0 {
		s.add(s.whole(untouched), source, 1, shares)
	}
	if level > 0 {
		s.add(s.box(math.Log(level), untouched), source, side, shares)
	}
}

func (s *step) add(b box, source int, sign float64, shares []float64) {
	at := slices.Index(s.boxes, b)
	if at < 0 {
		at, s.boxes = len(s.boxes), append(s.boxes, b)
	}
	i := slices.IndexFunc(s.terms, func(t term) bool { return t.box == at && t.source == source })
	if i < 0 {
		i, s.terms = len(s.terms), append(s.terms, term{at, source, make([]float64, len(shares))})
	}
	floats.AddScaled(s.terms[i].shares, sign, shares)
}

func isZero(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

// piece returns the one that holds a level of U.
func (s *step) piece(u float64) *payoff.Piece {
	k := len(s.pieces) - 1
	for k > 0 && u < s.pieces[k].From {
		k--
	}
	return &s.pieces[k]
}

// stops reports whether the contract may be stopped by choice at the step's end.
func (s *step) stops() bool {
	if s.date < 0 {
		return s.plan.American
	}
	return s.plan.Dates[s.date].Exercise && (!s.plan.Dates[s.date].Last || s.product.Summed)
}
