package simd

import "math"

// Exp sets dst to the exponential of x, with a relative error under 1e-13 from
// -708 to 709. Within one more unit the result becomes 0 or +Inf.
func Exp(dst, x []Row) { exp(dst, x[:len(dst):len(x)]) }

// Log sets dst to the natural logarithm of x, with the special cases of math.Log.
func Log(dst, x []Row) { log(dst, x[:len(dst):len(x)]) }

const (
	one      = 1023 << 52 // the bits of 1.0
	mantissa = 1<<52 - 1
	rounder  = 0x1.8p52 // adding it leaves the nearest integer in the low bits
)

func expGo(dst, x []Row) {
	for i := range dst {
		out := &dst[i]
		for l, v := range &x[i] {
			out[l] = expOf(v)
		}
	}
}

// expOf splits x into k*ln(2) + r, and returns 2^k * exp(r).
func expOf(x float64) float64 {
	const ln2High = 0x1.62e42feep-1 // short, so that its product with k is exact
	if x < -709 {
		return 0
	} else if x > 710 {
		return math.Inf(1)
	}
	biased := x*math.Log2E + (rounder + 1023)
	k := biased - (rounder + 1023)
	r := x - k*ln2High - k*(math.Ln2-ln2High)
	return (1 + r*expPoly(r)) * math.Float64frombits(math.Float64bits(biased)<<52)
}

func logGo(dst, x []Row) {
	for i := range dst {
		out := &dst[i]
		for l, v := range &x[i] {
			switch {
			case v >= 0x1p-1022 && v <= math.MaxFloat64:
				out[l] = logOf(v, 0)
			case v > 0 && v < 1:
				out[l] = logOf(v*0x1p54, 54)
			default:
				out[l] = math.Log(v)
			}
		}
	}
}

// logOf returns log(x / 2^shift) for a positive, finite x that is not denormal.
// It splits x into 2^k * m with m near 1, where log(m) = 2*atanh((m-1)/(m+1)).
func logOf(x float64, shift int) float64 {
	const rootHalf = 0x3fe6a09e667f3bcd // the bits of sqrt(1/2)
	bits := math.Float64bits(x) + (one - rootHalf)
	m := math.Float64frombits(bits&mantissa + rootHalf)
	s := (m - 1) / (m + 1)
	return float64(int(bits>>52)-1023-shift)*math.Ln2 + s*logPoly(s*s)
}
