package simd

import "slices"

// Cubic is a function made of cubic pieces of equal width, flat outside them.
type Cubic struct {
	lo, scale float64 // (x-lo)*scale counts pieces
	coef      [][4]float64
}

// NewCubic divides [lo, hi] into len(coef) pieces. Piece i is the polynomial
// coef[i], constant term first, of a coordinate that runs from 0 to 1 across it.
func NewCubic(lo, hi float64, coef [][4]float64) *Cubic {
	if len(coef) == 0 || !(lo < hi) {
		panic("simd: a Cubic needs a piece and lo < hi")
	}
	// One more piece, a constant, serves x >= hi.
	last := coef[len(coef)-1]
	end := [][4]float64{{last[0] + last[1] + last[2] + last[3]}}
	return &Cubic{lo, float64(len(coef)) / (hi - lo), slices.Concat(coef, end)}
}

// Eval sets dst to the function's value at x. A NaN counts as lo.
func (c *Cubic) Eval(dst, x *Row) { cubic(dst, x, c.coef, c.lo, c.scale) }

// EvalCubic is [Cubic.Eval] for pieces that change too often to be worth a Cubic.
// (x-lo)*scale counts pieces, and the start of the last one is the function's end.
func EvalCubic(dst, x *Row, coef [][4]float64, lo, scale float64) {
	_ = coef[0]
	cubic(dst, x, coef, lo, scale)
}

// At returns the function's value at x. A NaN counts as lo.
func (c *Cubic) At(x float64) float64 { return cubicAt(c.coef, (x-c.lo)*c.scale) }

func cubicGo(dst, x *Row, coef [][4]float64, lo, scale float64) {
	for l := range dst {
		dst[l] = cubicAt(coef, (x[l]-lo)*scale)
	}
}

func cubicAt(coef [][4]float64, t float64) float64 {
	if !(t > 0) {
		t = 0
	} else if end := float64(len(coef) - 1); t > end {
		t = end
	}
	i := int(t)
	c := &coef[i]
	t -= float64(i)
	return c[0] + t*(c[1]+t*(c[2]+t*c[3]))
}
