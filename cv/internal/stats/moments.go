// Package stats holds running moments, and the interval that they give for a mean.
package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Moments holds a sample's size, its mean, and the sums of the second to fourth
// powers of its deviations from that mean.
type Moments struct {
	N    float64 `json:"n"`
	Mean float64 `json:"mean"`
	M2   float64 `json:"m2"`
	M3   float64 `json:"m3"`
	M4   float64 `json:"m4"`
}

// Merge adds another sample, by the formulas of Pébay (2008), which never
// subtract large sums.
func (a *Moments) Merge(b Moments) {
	if b.N == 0 {
		return
	}
	n, d := a.N+b.N, b.Mean-a.Mean
	p, q := a.N/n, b.N/n
	a.M4 += b.M4 + d*d*d*d*a.N*q*(p*p-p*q+q*q) + 6*d*d*(p*p*b.M2+q*q*a.M2) + 4*d*(p*b.M3-q*a.M3)
	a.M3 += b.M3 + d*d*d*a.N*q*(p-q) + 3*d*(p*b.M2-q*a.M2)
	a.M2 += b.M2 + d*d*a.N*q
	a.N, a.Mean = n, a.Mean+d*q
}

// Add adds one value.
func (a *Moments) Add(x float64) { a.Merge(Moments{N: 1, Mean: x}) }

// Variance returns the sample's variance, or 0 if it has one value or none.
func (a *Moments) Variance() float64 {
	if a.N < 2 {
		return 0
	}
	return a.M2 / (a.N - 1)
}

// Effective returns about how many of the values carry the variance: the
// sample's size over its kurtosis.
func (a *Moments) Effective() float64 {
	switch {
	case a.M2 <= 0:
		return 0
	case a.M4 <= 0: // the values are so small that their fourth powers are lost
		return a.N
	}
	return a.M2 * a.M2 / a.M4
}

// Finite reports whether every moment is a number.
func (a *Moments) Finite() bool {
	return scalar.Finite(a.Mean + a.M2 + a.M3 + a.M4)
}

// An Accumulator takes the moments of blocks of values.
type Accumulator struct {
	sums simd.Sums
	// shift is near the mean, so that sums of powers lose no digits.
	shift float64
	n     int
}

// Add takes the first lanes values of x, which it may change.
func (a *Accumulator) Add(x *simd.Row, lanes int) {
	if a.n == 0 {
		a.shift = x[0]
	}
	for i := lanes; i < simd.Lanes; i++ {
		x[i] = a.shift
	}
	a.sums.Add(x, a.shift)
	a.n += lanes
}

// Take returns the moments so far, and starts again.
func (a *Accumulator) Take() Moments {
	if a.n == 0 {
		return Moments{}
	}
	s, n := a.sums.Total(), float64(a.n)
	d := s[0] / n
	m := Moments{
		N: n, Mean: a.shift + d,
		M2: max(s[1]-d*s[0], 0),
		M3: s[2] - 3*d*s[1] + 2*d*d*s[0],
		M4: max(s[3]-4*d*s[2]+6*d*d*s[1]-3*d*d*d*s[0], 0),
	}
	*a = Accumulator{}
	return m
}

// Extent returns how far from the mean those values lie that carry the variance.
// Where there are two values, it is from half of the gap between them to all of it.
func (a *Moments) Extent() float64 {
	if a.M2 <= 0 {
		return 0
	}
	return math.Sqrt(a.M4 / a.M2)
}

// LeastEffective is how many values have to carry the variance before it can be trusted.
const LeastEffective = 16

// HalfWidth returns half the width of the mean's 95% interval, in standard errors.
// It is Student's, widened for skewness by the Edgeworth term of the studentised
// mean (Hall 1992).
func (a *Moments) HalfWidth() float64 {
	// With heavy tails, the variance is known only as well as the few values that
	// carry it allow, and a run tends to stop while they happen to agree.
	freedom := min(max(a.N-1, 1), max(a.Effective(), LeastEffective))
	z := distuv.UnitNormal.Quantile(0.975)
	if freedom < 1000 {
		z = student975(freedom)
	}
	if a.M2 == 0 {
		return z
	}
	skew := a.M3 / a.M2 / math.Sqrt(a.M2)      // that of the mean
	return z * (1 + min(1.08*skew*skew, 0.25)) // the expansion holds only while it is small
}
