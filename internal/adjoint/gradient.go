package adjoint

import (
	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Gradient adds up a price's derivatives in the entries of one asset's local vol.
type Gradient struct {
	// Vols has a row for each of the vol's corners in time, and an entry for each of its knots.
	Vols [][]float64
	// Growth is the derivative in the forward's growth per year, with the local vol held.
	Growth float64

	law   law.Law
	knots []float64
}

// Applies reports whether a law's vol is given by entries, as a grid's and a smile's are.
func Applies(l law.Law) bool { return knotsOf(l) != nil }

func knotsOf(l law.Law) (knots []float64) {
	if l.Local() != nil {
		knots, _ = l.Local().Slice(0, 0).Knots()
	}
	return knots
}

// NewGradient returns a gradient of zeros, or nil unless [Applies] holds for the law.
func NewGradient(l law.Law) *Gradient {
	if !Applies(l) {
		return nil
	}
	g := &Gradient{law: l, knots: knotsOf(l)}
	for range l.Local().Corners() {
		g.Vols = append(g.Vols, make([]float64, len(g.knots)))
	}
	return g
}

// A Step is the time between two sets of cells. A drop may come at its end, and not before.
type Step struct {
	From, To   float64
	Start, End *Cells
	// Its equation is solved on Split nodes to a cell, in at least that many Moves.
	Split, Moves int
}

// A Barrier ends the paths that touch it inside a step.
type Barrier struct {
	// Level is a log spot. Safe is 1 if paths live above it, and −1 if below.
	Level, Safe float64
	// Times says when it is watched. With none it is watched all the time.
	Times []float64
}

// Add adds what a step gives. Line k of changes holds, for each start, the worth of ending in
// cell k less that of the cell below, times the start's chance. Line 0 holds the lowest cell's own.
// With a barrier, which may be nil, that is the worth of the paths that do not touch it.
func (g *Gradient) Add(s Step, changes Field, barrier *Barrier) {
	arena := simd.NewArena()
	defer arena.Release()
	e := newEquation(g, s, barrier, arena)
	values, masses := NewField(len(e.spots), s.Start, arena), NewField(len(e.spots), s.Start, arena)
	e.interpolate(values, changes, arena)
	e.spread(masses, s.Start)
	u, p := arena.Rows(len(e.spots)), arena.Rows(len(e.spots))
	for block := range values.Blocks {
		for n := range u {
			u[n], p[n] = values.Line(n)[block], masses.Line(n)[block]
		}
		e.backward(u)
		e.forward(p)
	}
	for k := range e.periods {
		e.collect(&e.periods[k])
	}
}
