package simd

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// NormCDF sets dst to the standard normal distribution function of x. The error
// is under 1e-14, and down to x = -37 also under 1e-9 of the result.
func NormCDF(dst, x []Row) { normCDF(dst, x[:len(dst):len(x)]) }

// InvNorm sets dst to the standard normal quantile of u, with an error under
// 1e-11. It gives -Inf at 0, +Inf at 1 and NaN beyond them.
func InvNorm(dst, u []Row) {
	for len(dst) > 0 {
		done := invNorm(dst, u[:len(dst):len(u)])
		row := done / Lanes
		if row == len(dst) {
			return
		}
		// About one row in a thousand reaches past the table.
		for l := done % Lanes; l < Lanes; l++ {
			dst[row][l] = invNormOf(u[row][l])
		}
		dst, u = dst[row+1:], u[row+1:]
	}
}

// SoftRamps sets dst[k] = E[max(z + sigma*xi - knots[k], 0)] for each knot, where
// xi is standard normal and sigma >= 0. The error is under 1e-13*sigma, plus
// rounding. z must not be in dst.
func SoftRamps(dst []Row, z *Row, knots []float64, sigma float64) {
	softRamps(dst[:len(knots):len(dst)], z, knots, sigma, 2/math.Abs(sigma))
}

func normCDFGo(dst, x []Row) {
	for i := range dst {
		out := &dst[i]
		for l, v := range &x[i] {
			t := math.Abs(v)
			y := 1 / (t + millsPole)
			tail := expOf(-0.5*t*t) * y * millsPoly(y-millsCentre)
			out[l] = pick(v > 0, 1-tail, tail)
		}
	}
}

// invNormGo returns how many values it did. The vector forms stop short of one
// that is outside the table.
func invNormGo(dst, u []Row) int {
	for i := range dst {
		out := &dst[i]
		for l, v := range &u[i] {
			out[l] = invNormOf(v)
		}
	}
	return len(dst) * Lanes
}

// invNormOf has a polynomial for each of 16 octaves of the smaller tail's mass.
func invNormOf(u float64) float64 {
	p := pick(u < 0.5, u, 1-u)
	switch {
	case p >= 0x1p-17:
		bits := min(math.Float64bits(p), math.Float64bits(0.5)-1)
		lower := invNormPoly(bits>>52, math.Float64frombits(bits&mantissa|one)-1.5)
		return math.Copysign(lower, u-0.5)
	case p >= 0:
		return mathext.NormalQuantile(u)
	default:
		return math.NaN()
	}
}

// softRampsGo adds to each sharp ramp its time value, which has a polynomial for
// each half sigma of distance from the knot. scale is 2/sigma.
func softRampsGo(dst []Row, z *Row, knots []float64, sigma, scale float64) {
	for k, knot := range knots {
		out := &dst[k]
		for l, v := range z {
			t := math.Abs(v-knot) * scale
			t = pick(t < 15, t, 15)
			piece := t + rounder
			out[l] = max(v-knot, 0) + sigma*softRampPoly(math.Float64bits(piece), t-(piece-rounder))
		}
	}
}
