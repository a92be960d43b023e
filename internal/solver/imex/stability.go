package imex

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// A BlowUpError is the error for a time step whose energy had no minimum, or whose
// result outgrew the payoff.
type BlowUpError struct {
	Step, Steps int
	// Length is that of a step in years. Bound is the length below which the
	// paper proves the scheme stable; it is 0 for a singular covariance.
	Length, Bound float64
}

func (e *BlowUpError) Error() string {
	return fmt.Sprintf("the imex scheme blew up at step %d of %d: take more steps "+
		"(each is %.3g years; the paper's stability bound, which is far from sharp, is %.3g)", e.Step, e.Steps, e.Length, e.Bound)
}

// stabilityBound is the paper's sufficient condition on the time step,
//
//	Δt < 1 / (8 (‖ã‖ + ‖div a‖) / α + α),
//
// for the yearly covariance c, whose least eigenvalue is α. The drift is
// aᵢ = xᵢ(1−xᵢ) ãᵢ with ãᵢ = −½ (cᵢᵢ + Σⱼ cᵢⱼ gⱼ), where gⱼ is the slope of the
// logarithm of weight j. Both norms are bounded above term by term.
func stabilityBound(meshes []*mesh, c *mat.SymDense) float64 {
	var drift, divergence float64
	for i, m := range meshes {
		size := c.At(i, i) / 2
		for j, other := range meshes {
			slope, _ := other.steepest()
			size += math.Abs(c.At(i, j)) * slope / 2
		}
		slope, bend := m.steepest()
		drift, divergence = max(drift, size), divergence+size*slope+c.At(i, i)*bend/2
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(c, false) {
		return 0
	}
	alpha := max(eigen.Values(nil)[0], 0)
	return 1 / (8*(drift+divergence)/alpha + alpha)
}
