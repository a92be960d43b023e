package simd

import "math"

// Lanes is the number of paths in a block.
const Lanes = 64

// Row holds one value for each path of a block.
type Row [Lanes]float64

// Rows returns n zeroed rows that start on a cache line. Kernels take any rows,
// but are faster on these.
//
//go:noinline
func Rows(n int) []Row {
	// The heap aligns a multiple of 512 bytes without pointers to 64 bytes or more.
	// Were this inlined, the rows could land on the stack, which does not.
	return make([]Row, n)
}

// Fill sets dst = v.
func Fill(dst *Row, v float64) { fill(dst, v) }

// Add sets dst = a + b.
func Add(dst, a, b *Row) { add(dst, a, b) }

// Sub sets dst = a - b.
func Sub(dst, a, b *Row) { sub(dst, a, b) }

// Mul sets dst = a * b.
func Mul(dst, a, b *Row) { mul(dst, a, b) }

// Div sets dst = a / b.
func Div(dst, a, b *Row) { div(dst, a, b) }

// Min sets dst = a where a < b, and b elsewhere, so also where either is NaN.
func Min(dst, a, b *Row) { minimum(dst, a, b) }

// Max sets dst = a where a > b, and b elsewhere, so also where either is NaN.
func Max(dst, a, b *Row) { maximum(dst, a, b) }

// Sqrt sets dst to the square root of x.
func Sqrt(dst, x *Row) { sqrt(dst, x) }

// MulAdd sets dst = a*b + c.
func MulAdd(dst, a, b, c *Row) { mulAdd(dst, a, b, c) }

// Affine sets dst = a*x + b.
func Affine(dst, x *Row, a, b float64) { affine(dst, x, a, b) }

// AddScaled sets dst = y + a*x.
func AddScaled(dst, y, x *Row, a float64) { addScaled(dst, y, x, a) }

// Ramp sets dst = max(a*x + b, 0). A NaN stays one.
func Ramp(dst, x *Row, a, b float64) { ramp(dst, x, a, b) }

// Step sets dst = 1 where a*x + b >= 0, and 0 elsewhere.
func Step(dst, x *Row, a, b float64) { step(dst, x, a, b) }

// AtLeast sets dst = 1 where a >= b, and 0 elsewhere.
func AtLeast(dst, a, b *Row) { atLeast(dst, a, b) }

// Select sets dst = a where cond != 0, and b elsewhere.
func Select(dst, cond, a, b *Row) { blend(dst, cond, a, b) }

// Gather sets dst[l] to the element of src at the flat position index[l], which
// is row*Lanes + lane. The caller guarantees the bounds, and that dst is not in src.
func Gather(dst *Row, src []Row, index *[Lanes]int32) { gather(dst, src, index) }

func fillGo(dst *Row, v float64) {
	for l := range dst {
		dst[l] = v
	}
}

func addGo(dst, a, b *Row) {
	for l := range dst {
		dst[l] = a[l] + b[l]
	}
}

func subGo(dst, a, b *Row) {
	for l := range dst {
		dst[l] = a[l] - b[l]
	}
}

func mulGo(dst, a, b *Row) {
	for l := range dst {
		dst[l] = a[l] * b[l]
	}
}

func divGo(dst, a, b *Row) {
	for l := range dst {
		dst[l] = a[l] / b[l]
	}
}

func minimumGo(dst, a, b *Row) {
	for l := range dst {
		dst[l] = pick(a[l] < b[l], a[l], b[l])
	}
}

func maximumGo(dst, a, b *Row) {
	for l := range dst {
		dst[l] = pick(a[l] > b[l], a[l], b[l])
	}
}

func sqrtGo(dst, x *Row) {
	for l := range dst {
		dst[l] = math.Sqrt(x[l])
	}
}

func mulAddGo(dst, a, b, c *Row) {
	for l := range dst {
		dst[l] = a[l]*b[l] + c[l]
	}
}

func affineGo(dst, x *Row, a, b float64) {
	for l := range dst {
		dst[l] = a*x[l] + b
	}
}

func addScaledGo(dst, y, x *Row, a float64) {
	for l := range dst {
		dst[l] = y[l] + a*x[l]
	}
}

func rampGo(dst, x *Row, a, b float64) {
	for l := range dst {
		dst[l] = max(a*x[l]+b, 0)
	}
}

func stepGo(dst, x *Row, a, b float64) {
	for l := range dst {
		dst[l] = pick(float64(a*x[l])+b >= 0, 1, 0) // never fused, so that ties agree
	}
}

func atLeastGo(dst, a, b *Row) {
	for l := range dst {
		dst[l] = pick(a[l] >= b[l], 1, 0)
	}
}

func blendGo(dst, cond, a, b *Row) {
	for l := range dst {
		dst[l] = pick(cond[l] != 0, a[l], b[l])
	}
}

func gatherGo(dst *Row, src []Row, index *[Lanes]int32) {
	for l := range dst {
		dst[l] = src[uint32(index[l])/Lanes][uint32(index[l])%Lanes]
	}
}

// pick returns a if cond and else b. On integers the compiler needs no branch,
// which random paths would mispredict.
func pick(cond bool, a, b float64) float64 {
	yes, bits := math.Float64bits(a), math.Float64bits(b)
	if cond {
		bits = yes
	}
	return math.Float64frombits(bits)
}
