package coverage

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// A basket is the law of the mean of equal assets in a year. It is a lognormal
// common factor times the mean of their own independent parts, whose law is held
// on a grid. That law is smooth, so sums over the grid are exact to rounding.
type basket struct {
	common float64 // the factor's vol
	// Given the own parts, the basket's forward is forwards[i] with chance[i].
	forwards, chance []float64
}

func basketOf(d int, rho float64) basket {
	own := vol * math.Sqrt(1-rho)
	law, h := distuv.LogNormal{Mu: -own * own / 2, Sigma: own}, own/24
	one := make([]float64, int(math.Exp(9*own)/h))
	for i := 1; i < len(one); i++ {
		one[i] = law.Prob(float64(i)*h) * h
	}
	b := basket{common: vol * math.Sqrt(rho), chance: one}
	for range d - 1 {
		sum := make([]float64, len(b.chance)+len(one))
		for i, p := range b.chance {
			floats.AddScaled(sum[i:i+len(one)], p, one)
		}
		b.chance = sum
	}
	for i := range b.chance {
		b.forwards = append(b.forwards, spot*math.Exp(rate)*float64(i)*h/float64(d))
	}
	return b
}

// value averages a payoff's mean over the common factor, which is at z on the strike.
func (b basket) value(strike float64, mean func(forward, z float64) float64) (sum float64) {
	for i, forward := range b.forwards {
		sum += b.chance[i] * mean(forward, math.Log(strike/forward)/b.common+b.common/2)
	}
	return math.Exp(-rate) * sum
}

var normal = distuv.UnitNormal

func (b basket) below(strike float64) float64 {
	return b.value(strike, func(_, z float64) float64 { return normal.CDF(z) })
}

// put is struck at the spot.
func (b basket) put() float64 {
	return b.value(spot, func(f, z float64) float64 { return spot*normal.CDF(z) - f*normal.CDF(z-b.common) })
}

func (b basket) call(strike float64) float64 {
	return b.value(strike, func(f, z float64) float64 { return f*normal.CDF(b.common-z) - strike*normal.CDF(-z) })
}

// worstBelow returns the value of 1 paid in a year if the worst of d assets is
// below a level. Given their common factor, the assets are independent.
func worstBelow(d int, rho, level float64) float64 {
	z := (math.Log(level/spot) - rate + vol*vol/2) / vol
	return math.Exp(-rate) * quad.Fixed(func(common float64) float64 {
		below := normal.CDF((z - math.Sqrt(rho)*common) / math.Sqrt(1-rho))
		return -math.Expm1(float64(d)*math.Log1p(-below)) * normal.Prob(common)
	}, -10, 10, 200, nil, 0)
}

// worstOfPut integrates worstBelow over the levels up to the strike.
func worstOfPut(d int, rho, strike float64) float64 {
	return quad.Fixed(func(x float64) float64 { return worstBelow(d, rho, math.Exp(x)) * math.Exp(x) }, math.Log(strike)-4, math.Log(strike), 200, nil, 0)
}

// cevPut returns the put at the money under CEV with beta 1/2. The spot is then
// Feller's diffusion, and ends as the sum of a Poisson number of exponentials.
func cevPut() float64 {
	each := vol * vol * spot * math.Expm1(rate) / (2 * rate)
	count := distuv.Poisson{Lambda: spot * math.Exp(rate) / each}
	sum := count.Prob(0) * spot
	for n := 1.0; n < 10*count.Lambda; n++ {
		sum += count.Prob(n) * (spot*mathext.GammaIncReg(n, spot/each) - n*each*mathext.GammaIncReg(n+1, spot/each))
	}
	return math.Exp(-rate) * sum
}

// bermudanPut returns the one-asset put at the money with evenly spaced
// exercise dates, by backward quadrature on a fine grid of log spots.
func bermudanPut(dates int) float64 {
	const half, reach = 4000, 8 * vol
	dt, h := 1/float64(dates), reach/half
	step := distuv.Normal{Mu: (rate - vol*vol/2) * dt, Sigma: vol * math.Sqrt(dt)}
	kernel := make([]float64, 4*half+1)
	for k := range kernel {
		kernel[k] = math.Exp(-rate*dt) * step.Prob(float64(k-2*half)*h) * h
	}
	holding := make([]float64, 2*half+1)
	for range dates {
		values := make([]float64, len(holding))
		for i := range values {
			values[i] = max(holding[i], spot*(1-math.Exp(float64(i-half)*h)))
		}
		for i := range holding {
			holding[i] = floats.Dot(values, kernel[2*half-i:][:len(values)])
		}
	}
	return holding[half]
}
