package imex

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Solution is the expected payoff, as a function of the forwards and of how
// much randomness is left before maturity.
type Solution struct {
	Centres []float64 `json:"centres"`
	// Slices run back from maturity.
	Slices []Slice `json:"slices"`
	Steps  int     `json:"steps"`
	// Error is that of the separated payoff, as a root mean square on fresh
	// points, and Stop is why it has no more terms.
	Error float64     `json:"fit_error"`
	Stop  tensor.Stop `json:"stop"`
}

// A Slice is the solution at one time level, on the cube.
type Slice struct {
	// Variance is the [Trace] of the covariance that is left. It stands for the
	// time to maturity, and still picks the right slice once the vols have moved.
	Variance float64      `json:"variance"`
	Func     *tensor.Func `json:"value"`
}

// Trace returns the sum of the variances in a covariance matrix.
func Trace(covariance []float64) (sum float64) {
	d := int(math.Sqrt(float64(len(covariance))))
	for j := range d {
		sum += covariance[j*d+j]
	}
	return sum
}

// Rank returns the most terms in any slice.
func (s *Solution) Rank() (rank int) {
	for _, slice := range s.Slices {
		rank = max(rank, slice.Func.Rank)
	}
	return rank
}

// Validate reports whether s, which may come from a file, is safe to evaluate.
func (s *Solution) Validate() error {
	if d := len(s.Centres); d < 1 || d > MaxAssets || !tensor.Finite(s.Centres) || slices.Min(s.Centres) <= 0 {
		return errors.New("the imex solution has bad centres")
	}
	if len(s.Slices) < 2 || s.Slices[0].Variance != 0 || s.Steps < 1 || s.Steps > paths.MaxSteps {
		return errors.New("the imex solution has bad time steps")
	}
	var variance float64
	for _, slice := range s.Slices {
		f := slice.Func
		if !(slice.Variance >= variance) || math.IsInf(slice.Variance, 0) {
			return errors.New("the imex solution has its time levels out of order")
		}
		if f == nil || f.Rank > tensor.MaxRank || len(f.Axes) != len(s.Centres) ||
			slices.ContainsFunc(f.Axes, func(a tensor.Axis) bool { return a.Basis != tensor.Hats || a.Size > tensor.MaxKnots }) {
			return errors.New("the imex solution has a time level of the wrong shape")
		}
		if err := f.Validate(); err != nil {
			return err
		}
		variance = slice.Variance
	}
	return nil
}

// bracket returns the slice before the given variance, and the weight of the
// one after it. Past the last slice, that one has all the weight.
func (s *Solution) bracket(variance float64) (k int, weight float64) {
	k = sort.Search(len(s.Slices)-2, func(k int) bool { return s.Slices[k+1].Variance >= variance })
	lo, hi := s.Slices[k].Variance, s.Slices[k+1].Variance
	if variance >= hi {
		return k, 1
	}
	return k, max(variance-lo, 0) / (hi - lo)
}

// Value returns the expected payoff at the forwards, with the given variance
// left. It is linear in the variance between slices.
func (s *Solution) Value(variance float64, forwards []float64) float64 {
	k, weight := s.bracket(variance)
	return (1-weight)*s.sliceValue(k, forwards) + weight*s.sliceValue(k+1, forwards)
}

func (s *Solution) sliceValue(k int, forwards []float64) (sum float64) {
	f := s.Slices[k].Func
	terms := slices.Repeat([]float64{1}, f.Rank)
	for j := range f.Axes {
		piece, place := f.Axes[j].Locate(forwards[j] / (forwards[j] + s.Centres[j]))
		for r := range terms {
			c := f.Axes[j].Factor(r)
			terms[r] *= c[piece] + place*(c[piece+1]-c[piece])
		}
	}
	for _, term := range terms {
		sum += term
	}
	return sum
}

// Delta returns the derivative of Value by forward j. The slope of a P1
// function jumps at every knot, so it is taken across the width of one element,
// which makes it second-order accurate.
func (s *Solution) Delta(variance float64, forwards []float64, j int) float64 {
	axis, centre := &s.Slices[0].Func.Axes[j], s.Centres[j]
	x := forwards[j] / (forwards[j] + centre)
	piece, _ := axis.Locate(x)
	half := min((axis.Knots[piece+1]-axis.Knots[piece])/2, x/2, (1-x)/2)
	if !(half > 0) {
		return 0 // the forward is beyond what x can tell from 0 or infinity
	}
	moved := slices.Clone(forwards)
	at := func(x float64) float64 {
		moved[j] = centre * x / (1 - x)
		return s.Value(variance, moved)
	}
	return (at(x+half) - at(x-half)) / (2 * half) * x * (1 - x) / forwards[j]
}
