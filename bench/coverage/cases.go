package coverage

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/cv"
)

// A subject is a contract, its true price, and the ways to price it.
type subject struct {
	name     string
	assets   int
	rho      float64
	contract string
	// solvedAt, if set, is the spot at which the surface is solved.
	solvedAt float64
	// truth is nil if there is no independent value. A long run then stands in.
	truth func() float64
	ways  []way
}

// Every asset has this spot and vol, and no dividend.
const (
	spot = 100.0
	vol  = 0.3
	rate = 0.05
)

func (s subject) book(spot float64) string {
	var assets []string
	for i := range s.assets {
		assets = append(assets, fmt.Sprintf("{name: S%d, spot: %v, vol: %v}", i+1, spot, vol))
	}
	return fmt.Sprintf("market: {rate: %v, correlation: %v, assets: [%s]}\ncontracts: [{id: c, maturity: 1, %s}]",
		rate, s.rho, strings.Join(assets, ", "), s.contract)
}

type way struct {
	method  cv.Method
	sampler cv.Sampler
}

func both(methods ...cv.Method) (ways []way) {
	for _, m := range methods {
		ways = append(ways, way{m, cv.Pseudo}, way{m, cv.Sobol})
	}
	return ways
}

func subjects() []subject {
	const put, worst = "type: put, strike: 100", "underlying: worst-of, "
	common, auto := both(cv.Plain, cv.PDE), way{cv.Auto, cv.AutoSampler}
	with := func(ways []way, more ...way) []way { return append(ways[:len(ways):len(ways)], more...) }
	every := with(both(cv.Plain, cv.Antithetic, cv.Geometric, cv.PDE, cv.Conditional, cv.ConditionalPDE), auto)
	return []subject{
		// The basket's price is from quadrature over the common factor.
		{name: "basket-4-rho10", assets: 4, rho: 0.1, contract: put, truth: func() float64 { return 4.555440931 }, ways: with(every, way{cv.Ito, cv.Pseudo})},
		{name: "basket-8-rho90", assets: 8, rho: 0.9, contract: put, truth: func() float64 { return 8.8451654 }, ways: with(both(cv.PDE, cv.Conditional), auto)},
		{name: "stale-basket-8", assets: 8, rho: 0.9, contract: put, solvedAt: 125, truth: func() float64 { return 8.8451654 }, ways: both(cv.PDE)},
		{name: "one-asset", assets: 1, contract: put, truth: func() float64 { return worstOfPut(1, 0, 100) }, ways: with(both(cv.PDE), auto)},
		{name: "one-asset-digital", assets: 1, contract: "type: digital-put, strike: 100", truth: func() float64 { return worstBelow(1, 0, 100) }, ways: common},
		{name: "digital-8", assets: 8, rho: 0.5, contract: "type: digital-put, strike: 100", ways: with(both(cv.PDE, cv.Conditional), auto)},
		{name: "worst-of-3", assets: 3, rho: 0.5, contract: worst + put, truth: func() float64 { return worstOfPut(3, 0.5, 100) }, ways: with(common, auto)},
		{name: "worst-of-3-digital", assets: 3, rho: 0.5, contract: worst + "type: digital-put, strike: 80", truth: func() float64 { return worstBelow(3, 0.5, 80) }, ways: both(cv.PDE)},
		{name: "out-of-the-money", assets: 3, rho: 0.5, contract: worst + "type: put, strike: 50", truth: func() float64 { return worstOfPut(3, 0.5, 50) }, ways: with(common, auto)},
		{name: "far-put", assets: 1, contract: "type: put, strike: 22", truth: func() float64 { return worstOfPut(1, 0, 22) }, ways: with(common, auto)},
		{name: "far-worst-of", assets: 3, rho: 0.5, contract: worst + "type: put, strike: 28", truth: func() float64 { return worstOfPut(3, 0.5, 28) }, ways: with(common, auto)},
		{name: "far-basket-call", assets: 4, rho: 0.5, contract: "type: call, strike: 260", ways: with(both(cv.PDE, cv.Conditional), auto)},
		{name: "asian", assets: 2, rho: 0.4, contract: "type: call, strike: 100, averaging: {count: 6}", ways: with(both(cv.PDE), auto)},
		{name: "barrier", assets: 2, rho: 0.5, contract: worst + put + ", barrier: {kind: down-in, level: 70, times: {count: 4}}", ways: with(common, auto)},
		{
			name: "autocall", assets: 2, rho: 0.5, ways: both(cv.PDE),
			contract: worst + "type: autocall, initial: [100, 100], strike: 1, observations: {count: 4}, trigger: 1, " +
				"coupon: 0.02, coupon_barrier: 0.7, memory: true, barrier: {kind: down-in, level: 0.6}",
		},
		{name: "bermudan", assets: 1, contract: put + ", exercise: {count: 4}", truth: func() float64 { return bermudanPut(4) }, ways: both(cv.PDE)},
	}
}

// worstBelow returns the value of 1 paid in a year if the worst of d assets is
// below a level. Given their common factor, the assets are independent.
func worstBelow(d int, rho, level float64) float64 {
	normal, z := distuv.UnitNormal, (math.Log(level/spot)-rate+vol*vol/2)/vol
	return math.Exp(-rate) * quad.Fixed(func(common float64) float64 {
		below := normal.CDF((z - math.Sqrt(rho)*common) / math.Sqrt(1-rho))
		return -math.Expm1(float64(d)*math.Log1p(-below)) * normal.Prob(common)
	}, -10, 10, 200, nil, 0)
}

// worstOfPut integrates worstBelow over the levels up to the strike.
func worstOfPut(d int, rho, strike float64) float64 {
	return quad.Fixed(func(x float64) float64 { return worstBelow(d, rho, math.Exp(x)) * math.Exp(x) }, math.Log(strike)-4, math.Log(strike), 200, nil, 0)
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
