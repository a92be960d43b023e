package paths

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Follow returns, for [Source.Replay], the mix of width common normals under
// which the given factors move their rows most as the base factors do, driven by
// the first of those normals. Each list has a factor for each step.
//
// A small change of market can change a factor a lot: a pivot moves, the rank
// grows, or principal axes of equal size turn. The mix undoes that. Its rows are
// orthonormal, so it changes no law. It solves the orthogonal Procrustes problem.
func Follow(factors, base []*mat.Dense, width int) []*simd.Matrix {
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
