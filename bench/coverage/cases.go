package coverage

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/pde"
)

// A subject is a contract, its true price, and the ways to price it.
type subject struct {
	name     string
	assets   int
	rho      float64
	contract string
	// cev makes the vol fall as the root of the spot.
	cev bool
	// skewed gives each asset a local vol that rises as the spot falls, most at short times.
	skewed bool
	// solver, if set, is the one that makes the surface.
	solver pde.Solver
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
	model := fmt.Sprint(vol)
	if s.cev {
		model = fmt.Sprintf("{cev: {level: %v, beta: 0.5, at: 100}}", vol)
	}
	if s.skewed {
		model = "{local: {times: [0.1, 1], spots: [40, 70, 100, 130, 180], values: [[0.65, 0.45, 0.3, 0.23, 0.25], [0.5, 0.38, 0.3, 0.25, 0.24]]}}"
	}
	var assets []string
	for i := range s.assets {
		assets = append(assets, fmt.Sprintf("{name: S%d, spot: %v, vol: %v}", i+1, spot, model))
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

// note returns the terms of a quarterly worst-of autocall, whose barrier is watched on so many dates.
func note(assets, watches int) string {
	return fmt.Sprintf("type: autocall, underlying: worst-of, initial: [100%s], strike: 1, observations: {count: 4}, trigger: 1, "+
		"coupon: 0.02, coupon_barrier: 0.7, memory: true, barrier: {kind: down-in, level: 0.6, times: {count: %d}}",
		strings.Repeat(", 100", assets-1), watches)
}

func subjects() []subject {
	const put, worst = "type: put, strike: 100", "underlying: worst-of, "
	common, auto := both(cv.Plain, cv.PDE), way{cv.Auto, cv.AutoSampler}
	with := func(ways []way, more ...way) []way { return append(slices.Clip(ways), more...) }
	every := with(both(cv.Plain, cv.Antithetic, cv.Geometric, cv.PDE, cv.Conditional, cv.ConditionalPDE), auto)
	return []subject{
		{name: "basket-4-rho10", assets: 4, rho: 0.1, contract: put, truth: func() float64 { return basketOf(4, 0.1).put() }, ways: with(every, way{cv.Ito, cv.Pseudo})},
		{name: "basket-8-rho90", assets: 8, rho: 0.9, contract: put, truth: func() float64 { return basketOf(8, 0.9).put() }, ways: with(both(cv.PDE, cv.Conditional), auto)},
		{name: "stale-basket-8", assets: 8, rho: 0.9, contract: put, solvedAt: 125, truth: func() float64 { return basketOf(8, 0.9).put() }, ways: both(cv.PDE)},
		{name: "one-asset", assets: 1, contract: put, truth: func() float64 { return worstOfPut(1, 0, 100) }, ways: with(both(cv.PDE), auto)},
		{name: "one-asset-digital", assets: 1, contract: "type: digital-put, strike: 100", truth: func() float64 { return worstBelow(1, 0, 100) }, ways: common},
		{name: "digital-8", assets: 8, rho: 0.5, contract: "type: digital-put, strike: 100", truth: func() float64 { return basketOf(8, 0.5).below(100) }, ways: with(both(cv.PDE, cv.Conditional), auto)},
		{name: "worst-of-3", assets: 3, rho: 0.5, contract: worst + put, truth: func() float64 { return worstOfPut(3, 0.5, 100) }, ways: with(common, auto)},
		{name: "worst-of-3-digital", assets: 3, rho: 0.5, contract: worst + "type: digital-put, strike: 80", truth: func() float64 { return worstBelow(3, 0.5, 80) }, ways: both(cv.PDE)},
		{name: "out-of-the-money", assets: 3, rho: 0.5, contract: worst + "type: put, strike: 50", truth: func() float64 { return worstOfPut(3, 0.5, 50) }, ways: with(common, auto)},
		{name: "far-put", assets: 1, contract: "type: put, strike: 22", truth: func() float64 { return worstOfPut(1, 0, 22) }, ways: with(common, auto)},
		{name: "far-worst-of", assets: 3, rho: 0.5, contract: worst + "type: put, strike: 28", truth: func() float64 { return worstOfPut(3, 0.5, 28) }, ways: with(common, auto)},
		{name: "far-basket-call", assets: 4, rho: 0.5, contract: "type: call, strike: 260", truth: func() float64 { return basketOf(4, 0.5).call(260) }, ways: with(both(cv.PDE, cv.Conditional), auto)},
		{name: "asian", assets: 2, rho: 0.4, contract: "type: call, strike: 100, averaging: {count: 6}", ways: with(both(cv.PDE, cv.Conditional), auto)},
		{name: "barrier", solver: pde.Principal, assets: 2, rho: 0.5, contract: worst + put + ", barrier: {kind: down-in, level: 70, times: {count: 4}}", ways: with(common, auto)},
		{
			name: "autocall", solver: pde.Principal, assets: 2, rho: 0.5, ways: both(cv.PDE),
			contract: worst + "type: autocall, initial: [100, 100], strike: 1, observations: {count: 4}, trigger: 1, " +
				"coupon: 0.02, coupon_barrier: 0.7, memory: true, barrier: {kind: down-in, level: 0.6}",
		},
		{name: "cev", solver: pde.Principal, assets: 1, cev: true, contract: put, truth: cevPut, ways: with(common, auto)},
		{name: "bermudan", solver: pde.Principal, assets: 1, contract: put + ", exercise: {count: 4}", truth: func() float64 { return bermudanPut(4) }, ways: both(cv.PDE)},

		// These are for the solver in the asset axes. At flat vols with few dates its steps
		// are exact, so no step bias widens the interval and hides a fault in it.
		{name: "note-1", assets: 1, contract: note(1, 1), ways: both(cv.PDE)},
		{name: "note-3", assets: 3, rho: 0.5, contract: note(3, 1), ways: both(cv.PDE)},
		{name: "note-5", assets: 5, rho: 0.5, contract: note(5, 1), ways: both(cv.PDE)},
		{name: "skew-note-1", assets: 1, skewed: true, contract: note(1, 1), ways: both(cv.PDE)},
		{name: "skew-note-3", assets: 3, rho: 0.5, skewed: true, contract: note(3, 1), ways: both(cv.PDE)},
		{name: "skew-note-5", assets: 5, rho: 0.5, skewed: true, contract: note(5, 1), ways: both(cv.PDE)},
		{name: "skew-note-daily", assets: 2, rho: 0.5, skewed: true, contract: note(2, 252), ways: both(cv.PDE)},
		{name: "bermudan-monthly", assets: 1, contract: put + ", exercise: {count: 12}", truth: func() float64 { return bermudanPut(12) }, ways: both(cv.PDE)},
	}
}
