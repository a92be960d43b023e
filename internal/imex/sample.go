package imex

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/sobol"
	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// A block is up to 64 points of the cube, with the payoff at each.
type block struct {
	x      []simd.Row // one row for each axis
	payoff simd.Row
	used   simd.Row // 1 for a point, 0 for padding
}

// sample returns n blocks of Sobol points. They follow the weight of the
// meshes. If covariance is not nil, half follow the paths instead, widened:
// correlated assets stay near a diagonal, which a product weight hardly sees.
func sample(p Problem, meshes []*mesh, covariance []float64, n int, seed uint64) ([]block, error) {
	const widen = 1.7
	d := len(meshes)
	weighted, root := n, (*simd.Matrix)(nil)
	if covariance != nil {
		weighted, root = n/2, squareRoot(covariance, d, widen)
	}
	weight, paths := sobol.New(d, seed, 0), sobol.New(d, seed, 1)
	blocks, y, z := make([]block, n), simd.Rows(d), simd.Rows(d)
	for i := range blocks {
		if i < weighted {
			weight.Uniforms(z, uint64(i))
			for j, m := range meshes {
				for lane, q := range &z[j] {
					y[j][lane] = m.quantile(q)
				}
			}
		} else {
			paths.Normals(z, uint64(i-weighted))
			root.Apply(y, z, nil)
		}
		b := &blocks[i]
		b.x = simd.Rows(d)
		simd.Fill(&b.used, 1)
		simd.Exp(y, y)
		for j, centre := range p.Centres {
			simd.Affine(&y[j], &y[j], centre, 0)
			toCube(&b.x[j], &y[j], centre)
		}
		p.Payoff(&b.payoff, y)
		if !tensor.Finite(b.payoff[:]) {
			return nil, errors.New("the payoff is not a finite number at some spots")
		}
	}
	return blocks, nil
}

// toCube sets dst = F/(F+centre). It must not be the row of forwards.
func toCube(dst, forwards *simd.Row, centre float64) {
	simd.Affine(dst, forwards, 1, centre)
	simd.Div(dst, forwards, dst)
}

// squareRoot returns scale times a root of the covariance, with the principal
// components first, where Sobol points are best.
func squareRoot(covariance []float64, d int, scale float64) *simd.Matrix {
	var svd mat.SVD
	if !svd.Factorize(mat.NewSymDense(d, covariance), mat.SVDFullU) {
		panic("imex: the covariance is not finite")
	}
	var root mat.Dense
	svd.UTo(&root)
	values := svd.Values(nil)
	root.Apply(func(_, j int, v float64) float64 { return scale * v * math.Sqrt(values[j]) }, &root)
	return simd.NewMatrix(d, d, root.RawMatrix().Data)
}

// magnitudes returns the root mean square of the payoff, and its greatest size.
func magnitudes(blocks []block) (rms, greatest float64) {
	for i := range blocks {
		for _, v := range &blocks[i].payoff {
			rms, greatest = rms+v*v, max(greatest, math.Abs(v))
		}
	}
	return math.Sqrt(rms / float64(len(blocks)*simd.Lanes)), greatest
}
