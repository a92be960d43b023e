package payoff

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Piecewise describes a contract that reads only U, the least or the greatest of
// its weighted spots, and is linear in U between a few levels. What it has to
// remember is a vector of modes, in which its value is linear.
type Piecewise struct {
	// Side is 1 if U is the least, and −1 if it is the greatest.
	Side float64
	// Sizes holds a typical size of each mode.
	Sizes []float64
	// Grows says that payments rise with U, if only up to a barrier.
	Grows bool
	// Barrier is nil unless U touches the barrier just when one of the assets does.
	Barrier *Barrier

	plan *Plan
	// basis holds the state that each mode stands for, and dual reads a mode off a state.
	basis, dual [][States]float64
}

// A Barrier is all that happens on the dates that only watch.
type Barrier struct {
	Level float64
	// Safe is 1 if U starts above the level, and −1 if below.
	Safe float64
	// Touch takes the modes before a touch to those after it.
	Touch Transition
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

// A Piece is what a date does while U is at least From, and under the next piece's From.
type Piece struct {
	From float64
	Next Transition
	// Pay is paid on the date. If the contract is stopped there, Stop is paid too.
	Pay, Stop Amount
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

// OnlyWatches reports whether the date does nothing but watch the barrier.
func (d *Date) OnlyWatches() bool {
	return d.Watch && !d.Observe && !d.Exercise && !d.Last && d.Average == 0
}

// Piecewise returns the plan's description as such, or nil if it has none.
func (p *Plan) Piecewise() *Piecewise {
	c, pw := p.terms, &Piecewise{plan: p, Side: 1, Grows: p.Option == Option{Side: 1}}
	switch single := len(p.Assets) == 1; {
	case p.Reduction == Opaque, p.Averaged, slices.Min(p.Weights) <= 0:
		return nil
	case single && p.Reduction != Product, p.Reduction == Least:
	case p.Reduction == Greatest:
		pw.Side = -1
	default:
		return nil
	}
	// With a knock-in, the modes are "alive" and "not touched". The barrier then changes
	// only the second, whose value is the small difference that a touch makes.
	if slices.Contains(p.Reachable, Knocked) {
		pw.addMode(1, [States]float64{Knocked: 1}, [States]float64{Fresh: 1, Knocked: 1})
		pw.addMode(1, [States]float64{Fresh: 1, Knocked: -1}, [States]float64{Fresh: 1})
	} else {
		pw.addMode(1, [States]float64{Fresh: 1}, [States]float64{Fresh: 1})
	}
	if slices.Contains(p.Reachable, Owed) {
		pw.addMode(3*math.Abs(c.Coupon), [States]float64{Owed: 1}, [States]float64{Owed: 1})
	}
	if b := c.Barrier; b != nil && b.Level > 0 {
		watch, safe := pw.pieces(&Date{Watch: true}), 1
		if b.Kind == contract.UpIn || b.Kind == contract.UpOut {
			safe = -1
		}
		if float64(safe) == pw.Side || len(p.Assets) == 1 {
			pw.Barrier = &Barrier{b.Level, float64(safe), watch[(1-safe)/2].Next}
		}
	}
	return pw
}

func (pw *Piecewise) addMode(size float64, state, reading [States]float64) {
	pw.Sizes, pw.basis, pw.dual = append(pw.Sizes, size), append(pw.basis, state), append(pw.dual, reading)
}

// Modes returns the modes of a state.
func (pw *Piecewise) Modes(state [States]float64) []float64 {
	modes := make([]float64, len(pw.dual))
	for m, reading := range pw.dual {
		for i, share := range reading {
			modes[m] += share * state[i]
		}
	}
	return modes
}

// Pieces returns what Dates[date] does, in the order of U. The first piece is from 0.
// A date of −1 does nothing.
func (pw *Piecewise) Pieces(date int) []Piece {
	if date < 0 {
		return pw.pieces(&Date{})
	}
	return pw.pieces(&pw.plan.Dates[date])
}

// Levels returns those of U at which Dates[date] has a jump or a kink, in order.
func (pw *Piecewise) Levels(date int) []float64 { return pw.plan.levels(&pw.plan.Dates[date]) }

func (p *Plan) levels(d *Date) []float64 {
	levels := p.jumps(d)
	if d.Last || d.Exercise {
		levels = append(levels, p.Strike)
	}
	slices.Sort(levels)
	return slices.DeleteFunc(slices.Compact(levels), func(level float64) bool { return level <= 0 || math.IsInf(level, 0) })
}

// pieces reads them off the code that pays the paths, so that the two cannot
// disagree. Each pair of lanes tries one mode at two points of a piece.
func (pw *Piecewise) pieces(d *Date) []Piece {
	p, modes := pw.plan, len(pw.basis)
	arena := simd.NewArena()
	defer arena.Release()
	b, spots := p.NewBlock(arena), arena.Rows(len(p.Weights))
	edges := slices.Concat([]float64{0}, p.levels(d))
	edges = append(edges, 3*edges[len(edges)-1]+3)
	pieces := make([]Piece, len(edges)-1)
	b.reset(&Start{})
	clear(b.Exercise[:])
	clear(spots)
	for lane := range 2 * modes * len(pieces) {
		k, m := lane/(2*modes), lane/2%modes
		for j, w := range p.Weights {
			spots[j][lane] = (edges[k] + (edges[k+1]-edges[k])*float64(1+lane%2)/3) / w
		}
		for i, share := range pw.basis[m] {
			b.State[i][lane] = share
		}
	}
	b.apply(d, spots)
	for k := range pieces {
		lane := 2 * modes * k
		pieces[k] = Piece{From: edges[k], Pay: pw.amount(b, b.Cash, lane), Stop: pw.amount(b, b.Exercise, lane)}
		for m := range modes {
			var after [States]float64
			for i := range after {
				if !d.Last {
					after[i] = b.State[i][lane+2*m]
				}
			}
			pieces[k].Next = append(pieces[k].Next, pw.Modes(after))
		}
	}
	return pieces
}

// amount fits a line through each mode's pair of lanes, starting at the given one.
func (pw *Piecewise) amount(b *Block, paid *simd.Row, lane int) Amount {
	a := Amount{make([]float64, len(pw.basis)), make([]float64, len(pw.basis))}
	for m := range pw.basis {
		y, u := paid[lane+2*m:], b.Underlying[lane+2*m:]
		if y[1] != y[0] {
			a.Slope[m] = (y[1] - y[0]) / (u[1] - u[0])
		}
		a.Fixed[m] = y[0] - a.Slope[m]*u[0]
	}
	return a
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
