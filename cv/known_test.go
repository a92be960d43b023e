package cv

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestPricesMatchClosedForms(t *testing.T) {
	slow(t)
	const call = "type: call, underlying: geometric, strike: 100, maturity: "
	for name, c := range map[string]struct {
		market, terms string
		form          closedPrice
	}{
		"Black and Scholes":    {lone, "type: call, strike: 105, maturity: 1", geometricCall(105, false, 1)},
		"a minute":             {lone, call + "0.000002", geometricCall(100, false, 1)},
		"fifty years":          {lone, "type: call, strike: 100, maturity: 50", geometricCall(100, false, 1)},
		"a digital":            {lone, "type: digital-call, strike: 90, maturity: 2", geometricCall(90, true, 1)},
		"Margrabe":             {pair + "0.4", exchange, margrabeCall},
		"Margrabe at rho 1":    {pair + "1", exchange, margrabeCall},
		"Margrabe at rho -1":   {pair + "-1", exchange, margrabeCall},
		"term structures":      {curved, call + "1.5, weights: [0.7, 0.8, -0.5]", geometricCall(100, false, 0.7, 0.8, -0.5)},
		"a singular geometric": {unlike(3, 0.4, -0.5), call + "1", geometricCall(100, false, 1.0/3, 1.0/3, 1.0/3)},
		"500 assets":           {unlike(500, 0.3, 0.3), call + "1", geometricCall(100, false, slices.Repeat([]float64{0.002}, 500)...)},
	} {
		t.Run(name, func(t *testing.T) {
			m, terms := trade(t, c.market, c.terms)
			want := c.form(m, terms.Maturity.Years)
			for _, o := range []Options{{Method: PDE}, {Method: Plain}, {Method: Antithetic}, {Method: Plain, Sampler: Sobol}} {
				if len(m.Assets) > 3 && o.Method != PDE {
					continue
				}
				o.Paths = 1 << 16
				e := finished(t, prepared(t, m, terms, o))
				if withinErrors(t, e, want, 0); o.Method == PDE && e.StdErr > 3e-4*want {
					t.Errorf("an error of %.2g proves little", e.StdErr)
				}
			}
		})
	}
}

// alike returns a market of d assets that differ only in their names.
func alike(d int, rate, rho float64, asset string) string {
	var assets []string
	for i := range d {
		assets = append(assets, fmt.Sprintf("{name: S%d, %s}", i, asset))
	}
	return fmt.Sprintf("rate: %g, correlation: %g, assets: [%s]", rate, rho, strings.Join(assets, ", "))
}

func TestPricesMatchPublishedOnes(t *testing.T) {
	slow(t)
	for source, c := range map[string]struct {
		market, terms    string
		price, precision float64
	}{
		"Krekel et al. 2004, in Choi 2018, Table 6": {
			alike(4, 0, 0.5, "spot: 100, vol: 0.4"), "type: call, strike: 60, maturity: 5", 47.481126, 2e-5,
		},
		"Hurd and Zhou 2010, in Choi 2018, Table 4": {
			"rate: 0.1, correlation: 0.5, assets: [{name: A, spot: 100, vol: 0.2, dividend: 0.05}, {name: B, spot: 96, vol: 0.1, dividend: 0.05}]",
			"type: call, weights: [1, -1], strike: 1.2, maturity: 1", 7.920820, 1e-6,
		},
		"Haug 1998, page 58": {
			"rate: 0.05, correlation: 0.63, assets: [{name: A, spot: 100, vol: 0.11}, {name: B, spot: 105, vol: 0.16}]",
			"type: call, underlying: best-of, strike: 98, maturity: 0.5", 11.6323, 1e-4,
		},
		"Haug 1998, page 88": {
			alike(1, 0.06, 0, "spot: 100, vol: 0.35, dividend: 0.06"), "type: digital-put, strike: 80, maturity: 0.75", 0.2671, 1e-5,
		},
		"Stulz's formula, in QuantLib's tests": {
			alike(2, 0.05, 0.7, "spot: 100, vol: 0.3"), "type: call, underlying: worst-of, strike: 100, maturity: 1", 8.483, 1e-3,
		},
		"Černý and Kyriakou 2011, Table 4": {
			alike(1, 0.0367, 0, "spot: 100, vol: 0.17801"), "type: call, strike: 100, maturity: 1, averaging: " + monthly(), 4.8819616, 1e-6,
		},
		"Schroder's formula, in PyFENG's documentation": {
			alike(1, 0.05, 0, "spot: 100, dividend: 0.1, vol: {cev: {level: 0.2, beta: 0.5, at: 100}}"), "type: call, strike: 80, maturity: 1.2", 16.0290539, 1e-6,
		},
		"Longstaff and Schwartz 2001": {
			alike(1, 0.06, 0, "spot: 36, vol: 0.2"), "type: put, strike: 40, maturity: 1, exercise: {count: 50}", 4.478, 1e-3,
		},
		"Becker, Cheridito and Jentzen 2019, Table 1": {
			alike(2, 0.05, 0, "spot: 110, vol: 0.2, dividend: 0.1"), "type: call, underlying: best-of, strike: 100, maturity: 3, exercise: {count: 9}", 21.345, 0.009,
		},
	} {
		t.Run(source, func(t *testing.T) {
			e := pricedBy(t, c.market, c.terms, Options{Method: PDE, Rank: 6, Paths: 1 << 15})
			if margin := 2*e.StdErr + c.precision; c.price < e.Low-margin || c.price > e.High+margin || e.High-e.Low > 0.005*c.price {
				t.Errorf("%.7g to %.7g, want %.7g", e.Low, e.High, c.price)
			}
		})
	}
}

// monthly lists today and the end of each of twelve months.
func monthly() string {
	times := []string{"0"}
	for month := 1.0; month <= 12; month++ {
		times = append(times, fmt.Sprint(month/12))
	}
	return "[" + strings.Join(times, ", ") + "]"
}

func TestOddContractsMatchTheScalarReference(t *testing.T) {
	slow(t)
	const (
		past    = ", date: 2026-06-01, fixings: {2026-02-01: {A: 65, B: 99}, 2026-04-01: {A: 92, B: 84}}"
		stalled = "rate: -0.02, correlation: 0.7, assets: [{name: A, spot: 100, vol: {times: [0.25, 1], values: [0.4, 0.2]}}, {name: B, spot: 95, vol: {times: [0.5, 1], values: [0, 0.3]}}]"
		frozen  = "rate: 0.05, correlation: 0.7, assets: [{name: A, spot: 100, vol: 0.9}, {name: B, spot: 95, vol: 0}]"
		local   = `rate: {times: [0.2, 1], values: [0.08, 0.01]}, correlation: -0.6, assets: [{name: A, spot: 100, vol: {cev: {level: 0.5, beta: 0.2, at: 90}}},
  {name: B, spot: 95, vol: {local: {times: [0, 1], spots: [50, 100, 150], values: [[0.5, 0.3, 0.2], [0.3, 0.15, 0.25]]}}}]`
	)
	for name, terms := range map[string]string{
		"a short spread":  "type: put, weights: [-1, 0.5], strike: -50, notional: -3",
		"a seasoned mean": "type: digital-call, underlying: best-of, strike: 103, averaging: [2026-02-01, 0, 0.4, 0.9]",
		"a fixed mean":    "type: put, strike: 100, averaging: [2026-02-01, 2026-04-01], barrier: {kind: up-in, level: 105, times: [0, 0.000001, 0.6]}",
		"a knock-out":     "type: call, underlying: geometric, initial: [100, 95], strike: 0.9, barrier: {kind: down-out, level: 0.8, times: [2026-04-01, 0.3, 1]}",
		"a seasoned note": `type: autocall, underlying: worst-of, initial: [100, 100], observations: [2026-02-01, 2026-04-01, 0.5, 1], trigger: [1, 1, 0.97, 0.9],
  coupon: 0.05, coupon_barrier: 0.85, memory: true, strike: 1, barrier: {kind: down-in, level: 0.7, times: [2026-02-01, 1]}`,
	} {
		t.Run(name, func(t *testing.T) {
			var jobs []*Job
			for _, text := range []string{pair + "-1", stalled, frozen, local} {
				m, c := trade(t, text+past, terms+", maturity: 1")
				want, stderr := reference(m, c, 10_000)
				plain := finished(t, prepared(t, m, c, Options{Method: Plain, Sampler: Sobol, Paths: 1 << 14}))
				withinErrors(t, plain, want, stderr)
				// Each surface is used in its own market, and in those that follow.
				jobs = append(jobs, prepared(t, m, c, Options{Method: PDE, Rank: 1, Sampler: Sobol, Paths: 1 << 13}))
				for _, j := range jobs {
					e := repriced(t, j, m)
					withinErrors(t, e, plain.Price, math.Hypot(plain.StdErr, e.StepBias))
				}
			}
		})
	}
}

// With these correlations the geometric mean stands still, at the strike.
func TestAGeometricMeanThatStandsStillIsNoControl(t *testing.T) {
	const digital = "type: digital-put, strike: 1, maturity: 1"
	for d, rho := range map[int]float64{2: -1, 3: -0.5} {
		m := alike(d, 0, rho, "spot: 1, vol: 0.3")
		want := pricedBy(t, m, digital, Options{Method: Plain, Paths: 1 << 14, Seed: 1})
		withinErrors(t, pricedBy(t, m, digital, Options{Method: Geometric, Paths: 1 << 14}), want.Price, want.StdErr)
	}
}
