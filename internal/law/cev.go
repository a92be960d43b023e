package law

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// cev is the vol of constant elasticity of variance (Cox 1975).
type cev struct {
	terms market.CEV
	// offset is about the log spot, less that of the spot at which the level is given.
	offset float64
}

// newCEV returns a CEV vol near a spot. A CEV has no scale of its own. The spot lends
// one, rounded so that ticks keep it.
func newCEV(terms market.CEV, spot float64) cev {
	offset := int(math.Round(math.Log(spot / terms.At))) // as a float it could be −0, which hashes apart from 0
	return cev{terms, float64(offset)}
}

func (c cev) At(_, spot float64) float64 { return market.Vol{CEV: &c.terms}.At(0, spot) }

func (c cev) Slice(_, _ float64) Slice { return cevSlice{c} }

func (c cev) Corners() []float64 { return nil }

func (c cev) Span() Span {
	centre := math.Log(c.terms.At) + c.offset
	return Span{centre - 9, centre, centre + 5, 1}
}

// ceiling returns the cap on the vol in a step of some years. Where it binds, the spot is
// all but absorbed. It rises as steps shorten, so their bias includes its own.
func (c cev) ceiling(length float64) float64 {
	return max(2/math.Sqrt(length), 2*c.terms.Level*math.Exp((c.terms.Beta-1)*c.offset))
}

func (c cev) capped(t, spot float64) float64 { return min(c.At(t, spot), c.ceiling(0.25)) }

func (c cev) least() float64 {
	centre := c.terms.At * math.Exp(c.offset)
	return min(c.capped(0, centre/3), c.capped(0, centre*3))
}

func (c cev) moves(float64) bool { return c.terms.Level > 0 }

func (c cev) spiky() bool { return false }

func (c cev) content() [][]float64 {
	return [][]float64{{c.terms.Level, c.terms.Beta, c.terms.At, c.offset}}
}

// A cevSlice is the same for every period.
type cevSlice struct{ vol cev }

func (s cevSlice) At(spot float64) float64 { return s.vol.At(0, spot) }

func (s cevSlice) Knots() (spots, vols []float64) { return nil, nil }

func (s cevSlice) Power() (beta float64, ok bool) { return s.vol.terms.Beta, true }

func (s cevSlice) Vectorised(length float64) RowFunc {
	c, rows := s.vol.terms, simd.Rows(2)
	simd.Fill(&rows[1], s.vol.ceiling(length))
	return func(dst, spots *simd.Row) {
		rows[0] = *spots
		simd.Log(rows[:1], rows)
		simd.Affine(&rows[0], &rows[0], c.Beta-1, math.Log(c.Level)-(c.Beta-1)*math.Log(c.At))
		simd.Exp(rows[:1], rows)
		simd.Min(dst, &rows[0], &rows[1])
	}
}
