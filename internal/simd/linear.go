package simd

import (
	"math"
	"math/bits"
	"slices"
)

// MaxKnots is the most knots that a Linear can have.
const MaxKnots = 64

// fewKnots is the most knots whose values fit a pair of AVX-512 registers.
const fewKnots = 16

// Linear is a family of piecewise-linear functions on shared knots, flat outside them.
// Piece k runs from knot k up to the next, and the last is flat.
type Linear struct {
	knots []float64
	// tree is a binary search tree of knots[1:], padded with +Inf. The root is node
	// 1, the children of node i are 2i and 2i+1, and leaf MaxKnots+k is piece k.
	tree [MaxKnots]float64
	// pieces holds for each function each piece's starting value and slope. Ahead of
	// the functions comes one more, whose values are the knots.
	pieces [][2]float64
	// planes is pieces transposed for look-up by permutation, if the knots are few.
	planes    [][2][fewKnots]float64
	functions int
}

// NewLinear copies functions of which the r-th has values[r*len(knots)+k] at knot
// k. There are 1 to MaxKnots knots, in increasing order.
func NewLinear(knots, values []float64) *Linear {
	n := len(knots)
	if n == 0 || n > MaxKnots || len(values)%n != 0 || !slices.IsSorted(knots) {
		panic("simd: a Linear needs 1 to 64 increasing knots, and a value of each function at each")
	}
	f := &Linear{knots: slices.Clone(knots), pieces: make([][2]float64, n+len(values)), functions: len(values) / n}
	for k := 1; k < MaxKnots; k++ {
		node := (MaxKnots + k) >> (bits.TrailingZeros(uint(k)) + 1)
		if f.tree[node] = math.Inf(1); k < n {
			f.tree[node] = knots[k]
		}
	}
	for k, knot := range knots {
		f.pieces[k][0] = knot
		for i := k; i < len(values); i += n {
			f.pieces[n+i][0] = values[i]
			if k+1 < n && knots[k+1] > knot {
				f.pieces[n+i][1] = (values[i+1] - values[i]) / (knots[k+1] - knot)
			}
		}
	}
	if n <= fewKnots {
		f.planes = make([][2][fewKnots]float64, 1+f.functions)
		for r := range f.planes {
			for k, piece := range f.pieces[r*n:][:n] {
				f.planes[r][0][k], f.planes[r][1][k] = piece[0], piece[1]
			}
		}
	}
	return f
}

// Mul sets dst[r] = src[r] * f_r(z) for each function r.
func (f *Linear) Mul(dst, src []Row, z *Row) {
	linearMul(dst[:f.functions:len(dst)], src[:f.functions:len(src)], z, f)
}

// Eval sets value[r] = f_r(z), and slope[r] to its derivative from the right, for
// each function r.
func (f *Linear) Eval(value, slope []Row, z *Row) {
	linearEval(value[:f.functions:len(value)], slope[:f.functions:len(slope)], z, f)
}

// locate returns the piece that holds z, and how far into it z lies.
func (f *Linear) locate(z float64) (piece int, offset float64) {
	n := len(f.knots)
	z = min(max(z, f.knots[0]), f.knots[n-1])
	node := MaxKnots >> bits.Len(uint(n-1)) // the least subtree that has all the knots
	for node < MaxKnots {
		right := 0
		if z >= f.tree[node] {
			right = 1
		}
		node = 2*node + right
	}
	return node - MaxKnots, z - f.knots[node-MaxKnots]
}

func linearMulGo(dst, src []Row, z *Row, f *Linear) {
	for l, v := range z {
		i, offset := f.locate(v)
		for r := range dst {
			i += len(f.knots)
			dst[r][l] = src[r][l] * (f.pieces[i][0] + f.pieces[i][1]*offset)
		}
	}
}

func linearEvalGo(value, slope []Row, z *Row, f *Linear) {
	for l, v := range z {
		i, offset := f.locate(v)
		inside := pick(v >= f.knots[0], 1, 0)
		for r := range value {
			i += len(f.knots)
			value[r][l], slope[r][l] = f.pieces[i][0]+f.pieces[i][1]*offset, f.pieces[i][1]*inside
		}
	}
}
