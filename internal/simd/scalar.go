package simd

import (
	"math"
	"math/rand/v2"
	"sort"
)

// Rand is a stream of random numbers. Seed it before use.
type Rand struct{ src rand.PCG }

// Seed starts the stream that seed and stream address.
func (r *Rand) Seed(seed, stream uint64) {
	r.src.Seed(seed, stream*0x9e3779b97f4a7c15)
	r.src.Seed(r.src.Uint64(), r.src.Uint64())
}

// Uniforms fills dst with uniform numbers strictly between 0 and 1.
func (r *Rand) Uniforms(dst []Row) {
	for i := range dst {
		for l := range Lanes {
			dst[i][l] = float64(r.src.Uint64()>>11|1) * 0x1p-53
		}
	}
}

// Normals fills dst with independent standard normal numbers.
func (r *Rand) Normals(dst []Row) {
	r.Uniforms(dst)
	InvNorm(dst, dst)
}

func each(dst, x []Row, f func(float64) float64) {
	for i := range dst {
		for l, v := range &x[i] {
			dst[i][l] = f(v)
		}
	}
}

// Exp sets dst to the exponential of x.
func Exp(dst, x []Row) { each(dst, x, math.Exp) }

// Log sets dst to the natural logarithm of x.
func Log(dst, x []Row) { each(dst, x, math.Log) }

// InvNorm sets dst to the standard normal quantile of u.
func InvNorm(dst, u []Row) {
	each(dst, u, func(u float64) float64 { return math.Sqrt2 * math.Erfinv(2*u-1) })
}

// NormCDF sets dst to the standard normal distribution function of x.
func NormCDF(dst, x []Row) {
	each(dst, x, func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 })
}

// SoftRamps sets dst[k] = E[max(z + sigma*xi - knots[k], 0)] for a standard normal xi.
func SoftRamps(dst []Row, z *Row, knots []float64, sigma float64) {
	for k, knot := range knots {
		for l, v := range z {
			dst[k][l] = max(v-knot, 0)
			if t := math.Abs(v-knot) / sigma; t < 9 {
				dst[k][l] += sigma * (math.Exp(-t*t/2)/math.Sqrt(2*math.Pi) - t*math.Erfc(t/math.Sqrt2)/2)
			}
		}
	}
}

// Quadratic sets dst[r] = src[r] * (coef[3r] + coef[3r+1]*z + coef[3r+2]*z*z).
func Quadratic(dst, src []Row, z *Row, coef []float64) {
	for r := range dst {
		for l, v := range z {
			dst[r][l] = src[r][l] * (coef[3*r] + v*(coef[3*r+1]+v*coef[3*r+2]))
		}
	}
}

// Matrix is a constant matrix, packed for multiplying rows.
type Matrix struct {
	rows, cols int
	a          []float64
}

// NewMatrix packs a copy of a rows by cols matrix.
func NewMatrix(rows, cols int, rowMajor []float64) *Matrix {
	return &Matrix{rows, cols, append([]float64(nil), rowMajor[:rows*cols]...)}
}

// Apply sets dst = bias + m*x. A nil bias is zero. dst and x must not overlap.
func (m *Matrix) Apply(dst, x []Row, bias []float64) {
	for i := range m.rows {
		Combine(&dst[i], m.a[i*m.cols:][:m.cols], x)
		if bias != nil {
			Affine(&dst[i], &dst[i], 1, bias[i])
		}
	}
}

// Accumulate adds m*x to dst. They must not overlap.
func (m *Matrix) Accumulate(dst, x []Row) {
	var t Row
	for i := range m.rows {
		Combine(&t, m.a[i*m.cols:][:m.cols], x)
		Add(&dst[i], &dst[i], &t)
	}
}

// Gram adds to the lower triangle of the m by m matrix dst the dot products of the rows within each chunk of m rows of x.
func Gram(dst []float64, x []Row, m int) {
	for ; len(x) >= m; x = x[m:] {
		for i := range m {
			for j := range i + 1 {
				dst[i*m+j] += Dot(&x[i], &x[j])
			}
		}
	}
}

// Linear is a family of piecewise-linear functions on shared knots, flat outside them.
type Linear struct{ knots, values []float64 }

// NewLinear copies functions of which the r-th has values[r*len(knots)+k] at knot k.
func NewLinear(knots, values []float64) *Linear {
	return &Linear{append([]float64(nil), knots...), append([]float64(nil), values...)}
}

func (f *Linear) at(r, k int, z float64) (value, slope float64) {
	n := len(f.knots)
	v := f.values[r*n:][:n]
	if k == 0 || k == n {
		return v[max(k-1, 0)], 0
	}
	slope = (v[k] - v[k-1]) / (f.knots[k] - f.knots[k-1])
	return v[k-1] + slope*(z-f.knots[k-1]), slope
}

// Mul sets dst[r] = src[r] * f_r(z).
func (f *Linear) Mul(dst, src []Row, z *Row) {
	for l, v := range z {
		k := sort.SearchFloat64s(f.knots, v)
		for r := range len(f.values) / len(f.knots) {
			value, _ := f.at(r, k, v)
			dst[r][l] = src[r][l] * value
		}
	}
}

// Eval sets value[r] = f_r(z) and slope[r] = f_r'(z).
func (f *Linear) Eval(value, slope []Row, z *Row) {
	for l, v := range z {
		k := sort.SearchFloat64s(f.knots, v)
		for r := range len(f.values) / len(f.knots) {
			value[r][l], slope[r][l] = f.at(r, k, v)
		}
	}
}
