package cv

import (
	"math"
	"testing"
)

// Each of these prices rests on paths that an ordinary sample can miss.
func TestUnevenBooksHaveTrueErrorBars(t *testing.T) {
	const one = "rate: 0.03, assets: [{name: A, spot: 100, vol: 0.29}]"
	for name, c := range map[string]struct {
		market, terms string
		want, most    float64
	}{
		"a second way to pay": { // by quadrature over either asset
			"rate: 0.03, correlation: -0.4, assets: [{name: A, spot: 100, vol: 0.15}, {name: B, spot: 100, vol: 1.2}]",
			"type: call, maturity: 2, strike: 230, weights: [0.95, 0.05]", 0.312214022387, 0.01,
		},
		// The others are from Black's formula.
		"one coordinate decides a jump": {one, "type: formula, payoff: 'A > 101 ? 1 : 0', maturity: 2", 0.439724808316, 0.01},
		"a rare leg beside a common one": {
			"rate: 0.03, correlation: 0.3, assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 100, vol: 0.2}]",
			"type: formula, payoff: 'max(A-100, 0) + 100000*(B > 260)', maturity: 1", 9.523663965769, 0.3,
		},
		"a call at high vol": {"rate: 0, assets: [{name: A, spot: 100, vol: 1.5}]", "type: call, strike: 100, maturity: 16", 99.730020393674, 2},
	} {
		t.Run(name, func(t *testing.T) {
			m, terms := trade(t, c.market, c.terms)
			for _, method := range []Method{Plain, Antithetic, PDE} {
				for _, sampler := range []Sampler{Pseudo, Sobol} {
					o := prepared(t, m, terms, Options{Method: method, Sampler: sampler, Paths: 1 << 14}).Options()
					for o.Seed = range 4 {
						e := finished(t, prepared(t, m, terms, o))
						if withinErrors(t, e, c.want, 0); e.StdErr > c.most {
							t.Errorf("%s %s: the error is %.2g", method, sampler, e.StdErr)
						}
					}
				}
			}
		})
	}
}

func TestAControlThatJumpsBesideThePayoffIsNotExact(t *testing.T) {
	const market = "rate: 0, correlation: 0, assets: [{name: A, spot: 100, vol: 0.002}, {name: B, spot: 100, vol: 0.0021}]"
	const terms = "type: digital-put, strike: 99.8, maturity: 0.5"
	want := pricedBy(t, market, terms, Options{Method: Conditional, Sampler: Sobol})
	withinErrors(t, pricedBy(t, market, terms, Options{Method: Geometric, Paths: 2048}), want.Price, want.StdErr)
}

// The true values are those of one asset, from finite differences. Two assets that move
// as one keep the contracts with the solver for baskets.
func TestEarlyExerciseOnUnevenBooks(t *testing.T) {
	twins := func(rate, asset string) string {
		return "rate: " + rate + ", correlation: 1, assets: [{name: A, " + asset + "}, {name: B, " + asset + "}]"
	}
	e := pricedBy(t, twins("0.05", "spot: 100, vol: 0.59, dividend: 0.07"), "type: call, strike: 115.9, maturity: 10, exercise: {count: 4}", Options{Paths: 1 << 16})
	if want := 38.9245; e.Low > want || e.High < want || e.High-e.Low > 0.5 {
		t.Errorf("a call at high vol lies from %v to %v, want %v", e.Low, e.High, want)
	}
	for name, c := range map[string]struct {
		market, terms string
		rho           float64
	}{
		"nine days to go": {twins("0.05", "spot: 0.28, vol: 1.7") + ", date: 2019-07-11", "type: put, strike: 0.5, maturity: 2019-07-19, exercise: {every: 1d}", -0.003407},
		"a rate of zero":  {twins("0", "spot: 100, vol: 0.2"), "type: call, strike: 100, maturity: 1, exercise: {count: 12}", 46.0172},
	} {
		rho := pricedBy(t, c.market, c.terms, Options{Paths: 1 << 15, Greeks: true}).Greeks.Rho
		if size := math.Abs(c.rho); math.Abs(rho.Value-c.rho) > 4*rho.StdErr+0.005*size || rho.StdErr > 0.05*size {
			t.Errorf("%s: rho is %+v, want %v", name, *rho, c.rho)
		}
	}
}

func TestAGreeksErrorAllowsForItsBump(t *testing.T) {
	// At the money with no rate, a call's vega is S √T φ(σ√T / 2).
	g := pricedBy(t, "rate: 0, assets: [{name: A, spot: 100, vol: 1}]", "type: call, strike: 100, maturity: 4", Options{Method: Conditional, Greeks: true}).Greeks
	want := 200 * math.Exp(-0.5) / math.Sqrt(2*math.Pi)
	if vega := g.Vega["A"]; math.Abs(vega.Value-want) > 3*vega.StdErr || vega.StdErr > 1e-5*want {
		t.Errorf("vega is %+v, want %v", vega, want)
	}
}

func TestAGreeksErrorAllowsForTimeSteps(t *testing.T) {
	m, c := trade(t, "rate: 0.03, assets: [{name: A, spot: 100, vol: {local: {times: [0], spots: [70, 100, 120], values: [[0.7, 0.2, 0.15]]}}}]", "type: put, strike: 100, maturity: 2")
	delta := func(steps int) Greek {
		return finished(t, prepared(t, m, c, Options{Method: Plain, Sampler: Sobol, Steps: steps, Paths: 1 << 16, Greeks: true})).Greeks.Delta["A"]
	}
	if coarse, fine := delta(4), delta(64); math.Abs(coarse.Value-fine.Value) > 3*math.Hypot(coarse.StdErr, fine.StdErr) || fine.StdErr > coarse.StdErr/2 {
		t.Errorf("delta is %+v with few steps, and %+v with many", coarse, fine)
	}
}
