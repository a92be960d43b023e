package tt

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// factorise writes m as basis × loadingsᵀ, where basis has as few orthonormal columns
// as the limits allow, and at least one. It also returns the sum of squares that is
// left out.
//
// This is QR with column pivoting, by way of a Cholesky factor of mᵀm. That cannot see
// directions under about a millionth of the largest, which no price needs, and it is
// many times faster than a singular value decomposition.
func factorise(m simd.View, limits Limits) (basis, loadings simd.View, rest float64) {
	const unseen = 1e-13
	n := m.Cols
	gram := make([]float64, n*n)
	simd.Gemm(simd.Dense(gram, n, n), m.T(), m)

	// Row k of factor holds the loadings on column k of the basis, and row k of mix
	// makes that column from those of m.
	most := min(limits.Rank, n)
	factor, mix, left := make([]float64, most*n), make([]float64, most*n), make([]float64, n)
	for i := range left {
		left[i] = gram[i*n+i]
	}
	rank, floor := 0, 0.0
	for ; ; rank++ {
		pivot := 0
		rest = 0
		for i, v := range left {
			if rest += max(v, 0); v > left[pivot] {
				pivot = i
			}
		}
		if rank == 0 {
			floor = unseen * left[pivot]
		}
		if rank == most || !(left[pivot] > floor) || rank > 0 && rest <= limits.Error*limits.Error {
			break
		}
		f, x, scale := factor[rank*n:][:n], mix[rank*n:][:n], 1/math.Sqrt(left[pivot])
		copy(f, gram[pivot*n:])
		x[pivot] = 1
		for k := range rank {
			share, earlierF, earlierX := factor[k*n+pivot], factor[k*n:][:n], mix[k*n:][:n]
			for i := range f {
				f[i] -= share * earlierF[i]
				x[i] -= share * earlierX[i]
			}
		}
		for i := range f {
			f[i], x[i] = f[i]*scale, x[i]*scale
			left[i] -= f[i] * f[i]
		}
		left[pivot] = 0
	}
	rank = max(rank, 1) // a matrix of zeros gets a column of zeros
	basis = simd.Dense(make([]float64, m.Rows*rank), m.Rows, rank)
	simd.Gemm(basis, m, transposed(simd.Dense(mix, rank, n)))
	return basis, transposed(simd.Dense(factor, rank, n)), rest
}
