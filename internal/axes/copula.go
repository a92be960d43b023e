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

// majorOnly returns the nearest copula that has no minor factors. Their variance goes
// into each asset's own noise.
func (c *copula) majorOnly() *copula {
	own := slices.Clone(c.own)
	for _, f := range c.minor {
		for j, loading := range f.loadings {
			own[j] = math.Hypot(own[j], loading)
		}
	}
	return &copula{own: own, major: c.major}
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
