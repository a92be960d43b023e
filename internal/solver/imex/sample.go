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

// farthest is the greatest log of a spot over its centre at which the payoff is
// asked for. Much further out, rounding would spoil one such as a call spread.
const farthest = 16

// Bounded reports whether the payoff seems bounded. It is taken with each asset
// very low, at its centre and very high, and then much further out still. It
// must not grow, except up to the given size.
func (p Problem) Bounded(size float64) bool {
	d := len(p.Centres)
	spots, corners := simd.Rows(d), int(math.Pow(3, float64(d)))
	greatest := func(reach float64) (greatest float64) {
		levels := [3]float64{math.Exp(-reach), 1, math.Exp(reach)}
		var payoff simd.Row
		for first := 0; first < corners; first += simd.Lanes {
			for lane := range simd.Lanes {
				for j, corner := 0, first+lane; j < d; j, corner = j+1, corner/3 {
					spots[j][lane] = p.Centres[j] * levels[corner%3]
				}
			}
			p.Payoff(&payoff, spots)
			for _, v := range &payoff {
				greatest = max(greatest, math.Abs(v))
			}
		}
		return greatest
	}
	far := greatest(farthest)
	return !math.IsInf(far, 0) && far <= max(1.1*greatest(farthest/2), size)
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
					y[j][lane] = min(max(m.quantile(q), -farthest), farthest)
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
			simd.Affine(&b.x[j], &y[j], 1, 1)
			simd.Div(&b.x[j], &y[j], &b.x[j])
			simd.Affine(&y[j], &y[j], centre, 0)
		}
		p.Payoff(&b.payoff, y)
		if !tensor.Finite(b.payoff[:]) {
			return nil, errors.New("the payoff is not a finite number at some spots")
		}
	}
	return blocks, nil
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
