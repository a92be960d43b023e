package cv

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// moments holds a sample's size, its mean, and the sums of the second to fourth
// powers of its deviations from that mean.
type moments struct {
	N    float64 `json:"n"`
	Mean float64 `json:"mean"`
	M2   float64 `json:"m2"`
	M3   float64 `json:"m3"`
	M4   float64 `json:"m4"`
}

// merge adds another sample, by the formulas of Pébay (2008), which never
// subtract large sums.
func (a *moments) merge(b moments) {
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

func (a *moments) add(x float64) { a.merge(moments{N: 1, Mean: x}) }

func (a *moments) variance() float64 {
	if a.N < 2 {
		return 0
	}
	return a.M2 / (a.N - 1)
}

// effective returns about how many of the values carry the variance: the
// sample's size over its kurtosis.
func (a *moments) effective() float64 {
	switch {
	case a.M2 <= 0:
		return 0
	case a.M4 <= 0: // the values are so small that their fourth powers are lost
		return a.N
	}
	return a.M2 * a.M2 / a.M4
}

func (a *moments) finite() bool {
	sum := a.Mean + a.M2 + a.M3 + a.M4
	return !math.IsNaN(sum) && !math.IsInf(sum, 0)
}

// An accumulator takes the moments of blocks of values.
type accumulator struct {
	sums simd.Sums
	// shift is near the mean, so that sums of powers lose no digits.
	shift float64
	n     int
}

// add takes the first lanes values of x, which it may change.
func (a *accumulator) add(x *simd.Row, lanes int) {
	if a.n == 0 {
		a.shift = x[0]
	}
	for i := lanes; i < simd.Lanes; i++ {
		x[i] = a.shift
	}
	a.sums.Add(x, a.shift)
	a.n += lanes
}

// take returns the moments so far, and starts again.
func (a *accumulator) take() moments {
	if a.n == 0 {
		return moments{}
	}
	s, n := a.sums.Total(), float64(a.n)
	d := s[0] / n
	m := moments{
		N: n, Mean: a.shift + d,
		M2: max(s[1]-d*s[0], 0),
		M3: s[2] - 3*d*s[1] + 2*d*d*s[0],
		M4: max(s[3]-4*d*s[2]+6*d*d*s[1]-3*d*d*d*s[0], 0),
	}
	*a = accumulator{}
	return m
}
