package tensor

import "gonum.org/v1/gonum/mat"

// Slopes returns the gradient and the Hessian along the first n axes. It costs
// rank × n², where asking [Jet.Derivative] for each entry would cost rank × n³.
func (j Jet) Slopes(n int) (gradient *mat.VecDense, hessian *mat.SymDense) {
	gradient, hessian = mat.NewVecDense(n, nil), mat.NewSymDense(n, nil)
	after := make([]float64, j.axes) // the product of the factors past each axis
	for r := range j.rank {
		factor := func(order, axis int) float64 { return j.factors[order][axis*j.rank+r] }
		after[j.axes-1] = 1
		for a := j.axes - 1; a > 0; a-- {
			after[a-1] = after[a] * factor(0, a)
		}
		before := 1.0
		for a := range n {
			sloped := before * factor(1, a)
			gradient.SetVec(a, gradient.AtVec(a)+sloped*after[a])
			hessian.SetSym(a, a, hessian.At(a, a)+before*factor(2, a)*after[a])
			for b := a + 1; b < n; b++ {
				hessian.SetSym(a, b, hessian.At(a, b)+sloped*factor(1, b)*after[b])
				sloped *= factor(0, b)
			}
			before *= factor(0, a)
		}
	}
	return gradient, hessian
}
