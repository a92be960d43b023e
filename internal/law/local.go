package law

import "github.com/kolmo-mc/kolmo/internal/simd"

// A LocalVol is a vol that depends on the time and the spot. Values can be compared
// with ==, and those that are equal are the same vol.
type LocalVol interface {
	// At returns the vol at a time and a spot.
	At(t, spot float64) float64
	// Slice returns the vol's root mean square between two times, at each spot. If the
	// two are the same, it is the vol at that time.
	Slice(from, to float64) Slice
	// Corners returns the times, in order, between which the vol is linear in time.
	Corners() []float64
	// Span says where the vol changes with the spot.
	Span() Span

	// capped is At, but stays finite as the spot goes to zero.
	capped(t, spot float64) float64
	// least returns a vol that is not undercut where paths go.
	least() float64
	// moves and spiky answer for [Law.Moves] and [Law.Spiky].
	moves(horizon float64) bool
	spiky() bool
	// content returns every number that the vol depends on.
	content() [][]float64
}

// A Slice is a local vol over a period, as a function of the spot alone.
type Slice interface {
	// At returns the vol at a spot.
	At(spot float64) float64
	// Vectorised returns At for rows of spots, for a step of the given length in years. A vol
	// that has no bound is capped, at a level that rises as steps shorten.
	Vectorised(length float64) RowFunc
	// Knots returns the spots between which the vol is linear and beyond which it is flat,
	// and the vols there. Both are nil if it is not of that form. They are not copies.
	Knots() (spots, vols []float64)
	// Power returns β and true if the vol is in proportion to spot^(β − 1).
	Power() (beta float64, ok bool)
}

// A RowFunc sets dst to the vols at a row of spots. It is not safe for concurrent use.
type RowFunc func(dst, spots *simd.Row)

// A Span is a range of log spots, from Lo to Hi. Most of what happens in it is
// within Width of Centre.
type Span struct{ Lo, Centre, Hi, Width float64 }
