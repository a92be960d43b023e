package paths

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Follow returns, for [Source.Replay], the mix of width common normals under
// which m's paths stay nearest to those that the first of them give base. The
// two models have the same steps.
//
// A small change of market can change a factor a lot: a pivot moves, the rank
// grows, or principal axes of equal size turn. The mix undoes that. Its rows are
// orthonormal, so it changes no law. It solves the orthogonal Procrustes problem.
func (m *Model) Follow(base *Model, width int) []*simd.Matrix {
	mix := make([]*simd.Matrix, len(m.Steps))
	for k, s := range m.Steps {
		if k > 0 && s.Factor == m.Steps[k-1].Factor && base.Steps[k].Factor == base.Steps[k-1].Factor {
			mix[k] = mix[k-1]
			continue
		}
		overlap := mat.NewDense(m.Width, width, nil)
		overlap.Slice(0, m.Width, 0, base.Width).(*mat.Dense).Mul(directions(s.Factor).T(), directions(base.Steps[k].Factor))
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
