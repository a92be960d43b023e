package paths

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// CoupleNormals makes a bumped model's paths stay close to those of its base, so that the
// difference of their prices has little noise. It takes each model's factor for each step,
// and returns for each step the matrix that [Source.Replay] applies to width common
// normals. The base is driven by the first of those normals, as they are.
//
// The same normals alone would not do, since a small change of market can change a
// factor a lot: a pivot moves, the rank grows, or principal axes of equal size turn.
// With F and B the two factors, their rows scaled to length 1, the matrix is the Q with
// orthonormal rows that makes FQ nearest to B. That is the orthogonal Procrustes problem
// (Schönemann 1966): Q = UVᵀ, where UΣVᵀ = FᵀB. Such a Q takes independent standard
// normals to others, so it changes no price.
func CoupleNormals(factors, base []*mat.Dense, width int) []*simd.Matrix {
	mix := make([]*simd.Matrix, len(factors))
	for k, factor := range factors {
		if k > 0 && factor == factors[k-1] && base[k] == base[k-1] {
			mix[k] = mix[k-1]
			continue
		}
		var shared mat.Dense
		shared.Mul(directions(factor).T(), directions(base[k]))
		overlap := mat.NewDense(factor.RawMatrix().Cols, width, nil)
		overlap.Copy(&shared)
		var svd mat.SVD
		var u, v mat.Dense
		if !svd.Factorize(overlap, mat.SVDThin) {
			panic("paths: a factor is not finite")
		}
		svd.UTo(&u)
		svd.VTo(&v)
		overlap.Mul(&u, v.T())
		mix[k] = Pack(overlap)
	}
	return mix
}

// directions scales each row of a factor to length 1, which leaves the asset's
// Brownian motion without its vol.
func directions(factor *mat.Dense) *mat.Dense {
	unit := mat.DenseCopyOf(factor)
	for i := range unit.RawMatrix().Rows {
		if norm := floats.Norm(unit.RawRowView(i), 2); norm > 0 {
			floats.Scale(1/norm, unit.RawRowView(i))
		}
	}
	return unit
}
