package tensor

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// A Jet holds the heat flow of a separated function at one point, as tensor
// factors: those of its value, and their first and second derivatives. A
// derivative of the function is separated too, with the same rank.
type Jet struct {
	// factors is indexed by order of derivative, and then by axis × rank + term.
	factors    [3][]float64
	rank, axes int
}

// Heat returns the jet of z ↦ E f(z + sigma ξ) at one point, which is laid out
// like a block of a [Kernel].
func (f *Func) Heat(z, sigma []float64) Jet {
	jet := Jet{rank: f.Rank, axes: len(f.Axes)}
	for order := range jet.factors {
		jet.factors[order] = make([]float64, f.Rank*len(f.Axes))
	}
	var basis [3][MaxKnots]float64
	var bends [MaxKnots]float64
	for j, column := range f.columns() {
		a := &f.Axes[j]
		switch a.Basis {
		case State:
			copy(basis[0][:], z[column:column+a.Size])
			clear(basis[1][:a.Size])
			clear(basis[2][:a.Size])
		case Quadratic:
			x := z[column]
			copy(basis[0][:], []float64{1, x, x*x + sigma[j]*sigma[j]})
			copy(basis[1][:], []float64{0, 1, 2 * x})
			copy(basis[2][:], []float64{0, 0, 2})
		case Hats:
			for k, knot := range a.Knots {
				basis[0][k], basis[1][k], basis[2][k] = softRamp(z[column]-knot, sigma[j])
			}
		}
		for r := range f.Rank {
			coef := a.Factor(r)
			if a.Basis == Hats {
				jet.factors[0][j*f.Rank+r], coef = coef[0], a.appendBends(bends[:0], r)
			}
			for order := range basis {
				jet.factors[order][j*f.Rank+r] += floats.Dot(coef, basis[order][:a.Size])
			}
		}
	}
	return jet
}

// softRamp returns E max(x + sigma ξ, 0) and its first two derivatives in x.
func softRamp(x, sigma float64) (value, slope, curvature float64) {
	if sigma == 0 {
		if x > 0 {
			return x, 1, 0
		}
		return 0, 0, 0
	}
	u := x / sigma
	density, below := math.Exp(-u*u/2)/(math.Sqrt2*math.SqrtPi), scalar.NormalCDF(u)
	return x*below + sigma*density, below, density / sigma
}

// Value returns the function's value.
func (j Jet) Value() float64 { return j.Derivative() }

// Derivative returns the derivative along the given axes, at most two of them.
func (j Jet) Derivative(along ...int) float64 {
	sum := 0.0
	for r := range j.rank {
		product := 1.0
		for axis := range j.axes {
			order := 0
			for _, a := range along {
				if a == axis {
					order++
				}
			}
			product *= j.factors[order][axis*j.rank+r]
		}
		sum += product
	}
	return sum
}
