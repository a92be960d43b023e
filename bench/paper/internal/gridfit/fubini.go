package gridfit

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// An Integral is the expectation of a payoff of lognormal spots.
type Integral struct {
	// Forwards are the means of the spots, and Covariance that of their logs.
	Forwards   []float64
	Covariance *mat.SymDense
	// Payoff must not be negative, nor rise with any spot.
	Payoff func(spots []float64) float64
}

// Fubini separates the product of payoff and density by the pure greedy
// algorithm, on a grid of size nodes to an axis, and integrates each term one
// axis at a time. It returns the integral after each of up to the given number
// of terms.
//
// The axes are the log spots, out to four standard deviations. Integrating hats
// is then the trapezoid rule on a bell curve, which is accurate as long as the
// nodes are no further apart than the bell is wide, given the other spots.
func (in Integral) Fubini(ctx context.Context, size, terms int, seed uint64) ([]float64, error) {
	const reach = 4
	dims := len(in.Forwards)
	density, ok := distmv.NewNormal(make([]float64, dims), in.Covariance, nil)
	if !ok {
		return nil, errors.New("the spots have no density: their covariance is singular")
	}
	logs, levels, volume := make([][]float64, dims), make([][]float64, dims), 1.0
	for j := range dims {
		variance := in.Covariance.At(j, j)
		half := reach * math.Sqrt(variance)
		logs[j], volume = floats.Span(make([]float64, size), -half, half), volume*2*half
		for _, y := range logs[j] {
			levels[j] = append(levels[j], in.Forwards[j]*math.Exp(y-variance/2))
		}
	}
	point := make([]float64, dims)
	at := func(table [][]float64, node []int) []float64 {
		for j, i := range node {
			point[j] = table[j][i]
		}
		return point
	}
	target := Walk(dims, size,
		func(node []int) bool { return in.Payoff(at(levels, node)) > 0 },
		func(node []int) float64 {
			payoff := in.Payoff(at(levels, node))
			return volume * payoff * density.Prob(at(logs, node))
		})
	f, _, err := Fit(ctx, target, Pure, tensor.Limits{Rank: terms}, seed)
	if err != nil {
		return nil, err
	}
	integrals, image := make([]float64, f.Rank), make([]float64, size)
	for r := range integrals {
		integrals[r] = 1
		for j := range f.Axes {
			applyMass(image, f.Axes[j].Factor(r))
			integrals[r] *= floats.Sum(image)
		}
	}
	return floats.CumSum(integrals, integrals), nil
}
