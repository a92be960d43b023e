package smile

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// black returns the undiscounted price of the option that is out of the money, and its slope in
// the deviation σ√T, both over the forward. x is the logarithm of the strike over the forward.
func black(x, deviation float64) (price, slope float64) {
	d, side := deviation/2-x/deviation, math.Copysign(1, x)
	cdf := func(z float64) float64 { return scalar.NormalCDF(side * z) }
	return side * (cdf(d) - math.Exp(x)*cdf(d-deviation)), math.Exp(-d*d/2) / (math.Sqrt2 * math.SqrtPi)
}

// leastPrice is the smallest price over the forward that rounding leaves a meaning to.
const leastPrice = 1e-13

// implied inverts black, from a guess, by Newton's method on the logarithms of both.
func implied(x, price, guess float64) (deviation, slope float64) {
	price, deviation = min(max(price, leastPrice), (1-1e-9)*math.Exp(min(x, 0))), max(guess, math.Abs(x)/10)
	for range 50 {
		var now float64
		now, slope = black(x, deviation)
		change := min(max(math.Log(price/now)*now/(slope*deviation), -0.5), 0.5)
		if deviation *= math.Exp(change); math.Abs(change) < 1e-7 {
			break
		}
	}
	return deviation, slope
}
