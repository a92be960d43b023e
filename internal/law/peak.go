package law

import "math"

// Sharpness returns the width of the sharpest feature in the log spot's density after some years,
// as a share of its standard deviation. It is 1 unless the variance is random.
//
// A variance that falls to zero and stays there leaves the density with a peak. Heston's characteristic
// function falls off as exp(−δ u), with δ = √(1 − ρ²) (v₀ + κ θ t) / ξ (Lord and Kahl, 2007). So does that of a
// Cauchy law whose peak is 2δ wide.
func (l Law) Sharpness(years float64) float64 {
	// With ρ at ±1 the density has an edge in place of the peak, which is less sharp than δ says.
	const leastRhoBar, least = 0.3, 0.02
	s := l.stochastic
	if s == nil || s.Xi == 0 || !(years > 0) {
		return 1
	}
	peak := 2 * max(math.Sqrt(1-s.Rho*s.Rho), leastRhoBar) * (s.V0 + s.Kappa*s.Theta*years) / s.Xi
	if deviation := math.Sqrt(s.MeanVariance(0, years) * years); peak < deviation {
		return max(peak/deviation, least)
	}
	return 1
}
