package axes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A copula writes a correlation matrix as common factors plus each asset's own noise.
type copula struct {
	// own holds each asset's loading on its own noise.
	own []float64
	// A major factor is integrated by quadrature, and a minor one is sampled.
	major, minor []factor
}

// A factor is one that the assets have in common.
type factor struct {
	loadings []float64
	// strength is its variance in units of the assets' own noise, summed over them.
	// The stronger it is, the more nodes it needs.
	strength float64
}

// majorStrength is the least for which a factor after the first gets nodes of its own.
const majorStrength = 0.3

// newCopula returns nil if the matrix is singular, or nearly so.
func newCopula(correlation *mat.SymDense) *copula {
	variances := ownVariances(correlation)
	if variances == nil {
		return nil
	}
	d, c := len(variances), &copula{}
	for _, v := range variances {
		c.own = append(c.own, math.Sqrt(v))
	}
	scaled := mat.NewSymDense(d, nil)
	for i := range d {
		for j := i; j < d; j++ {
			scaled.SetSym(i, j, correlation.At(i, j)/(c.own[i]*c.own[j]))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(scaled, true) {
		return nil
	}
	eigen.VectorsTo(&vectors)
	for k, value := range slices.Backward(eigen.Values(nil)) {
		f := factor{mat.Col(nil, k, &vectors), value - 1}
		floats.Mul(f.loadings, c.own)
		floats.Scale(math.Copysign(math.Sqrt(max(f.strength, 0)), floats.Sum(f.loadings)), f.loadings)
		switch {
		case f.strength < 1e-7:
		case f.strength >= majorStrength || len(c.major) == 0:
			c.major = append(c.major, f)
		default:
			c.minor = append(c.minor, f)
		}
	}
	return c
}

// ownVariances returns the diagonal D with the largest product for which C − D is
// still a covariance. That makes the common factors as weak as they can be together.
// It follows the maximum of Σ log Dⱼ + μ log det(C − D) by Newton's method, as μ falls.
func ownVariances(correlation *mat.SymDense) []float64 {
	d := correlation.SymmetricDim()
	if d == 1 {
		return []float64{1}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(correlation, false) || eigen.Values(nil)[0] < 1e-3 {
		return nil
	}
	own := slices.Repeat([]float64{eigen.Values(nil)[0] / 2}, d)
	common, inverse, hessian := mat.NewSymDense(d, nil), mat.NewSymDense(d, nil), mat.NewSymDense(d, nil)
	gradient, move := mat.NewVecDense(d, nil), mat.NewVecDense(d, nil)
	var cholesky mat.Cholesky
	for mu := 1.0; mu > 2e-9; {
		common.CopySym(correlation)
		for j, v := range own {
			common.SetSym(j, j, 1-v)
		}
		if !cholesky.Factorize(common) || cholesky.InverseTo(inverse) != nil {
			break
		}
		for i := range d {
			gradient.SetVec(i, 1/own[i]-mu*inverse.At(i, i))
			for j := i; j < d; j++ {
				hessian.SetSym(i, j, mu*inverse.At(i, j)*inverse.At(i, j))
			}
			hessian.SetSym(i, i, hessian.At(i, i)+1/(own[i]*own[i]))
		}
		if !cholesky.Factorize(hessian) || cholesky.SolveVecTo(move, gradient) != nil {
			break
		}
		// Damped by the Newton decrement, a step cannot leave the valid matrices.
		decrement := math.Sqrt(mat.Dot(move, gradient) / mu)
		floats.AddScaled(own, 1/(1+decrement), move.RawVector().Data)
		if decrement < 1 {
			mu /= 10
		}
	}
	return own
}

// majorOnly returns a copula near c that has no minor factors. Its loadings are moved, one
// at a time, toward the least squares fit of the correlations.
func (c *copula) majorOnly(correlation *mat.SymDense) *copula {
	const sweeps, leastShare = 8, 0.6 // of an asset's own variance that it keeps
	if len(c.minor) == 0 {
		return c
	}
	near := &copula{own: slices.Clone(c.own)}
	for _, f := range c.major {
		near.major = append(near.major, factor{loadings: slices.Clone(f.loadings)})
	}
	common := func(i, j int) (sum float64) {
		for _, f := range near.major {
			sum += f.loadings[i] * f.loadings[j]
		}
		return sum
	}
	for range sweeps {
		for _, f := range near.major {
			for j, old := range f.loadings {
				var miss, squares float64
				for i, loading := range f.loadings {
					if i != j {
						miss, squares = miss+(correlation.At(i, j)-common(i, j))*loading, squares+loading*loading
					}
				}
				most := math.Sqrt(max(1-leastShare*c.own[j]*c.own[j]-common(j, j)+old*old, 0))
				f.loadings[j] = min(max(old+miss/(squares+1e-3), -most), most)
			}
		}
	}
	for j := range near.own {
		near.own[j] = math.Sqrt(1 - common(j, j))
		for k, f := range near.major {
			near.major[k].strength += f.loadings[j] * f.loadings[j] / (near.own[j] * near.own[j])
		}
	}
	return near
}

// normals returns how many independent normals make one draw.
func (c *copula) normals() int { return len(c.own) + len(c.major) + len(c.minor) }

// draw sets scores to correlated normals, from independent ones.
func (c *copula) draw(scores, normals []float64) {
	floats.MulTo(scores, c.own, normals[:len(c.own)])
	normals = normals[len(c.own):]
	for k, f := range c.major {
		floats.AddScaled(scores, normals[k], f.loadings)
	}
	for k, f := range c.minor {
		floats.AddScaled(scores, normals[len(c.major)+k], f.loadings)
	}
}
