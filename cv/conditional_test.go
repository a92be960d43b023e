package cv

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// pairCall integrates, over the second asset, Black's price of what is then a call
// on the first. Both spots are 100, there is no rate, and maturity is a year.
func pairCall(vol1, vol2, rho, weight2, strike float64, digital bool) float64 {
	given := func(y float64) float64 {
		left, sd := strike-weight2*100*math.Exp(vol2*y-vol2*vol2/2), vol1*math.Sqrt(1-rho*rho)
		forward, d := 100*math.Exp(rho*vol1*y-rho*rho*vol1*vol1/2), math.Inf(1)
		if left > 0 {
			d = math.Log(forward/left)/sd - sd/2
		}
		value := distuv.UnitNormal.CDF(d)
		if !digital {
			value = forward*distuv.UnitNormal.CDF(d+sd) - left*value
		}
		return value * math.Exp(-y*y/2) / math.Sqrt(2*math.Pi)
	}
	sum := 0.0
	for y := -10.0; y < 10; y += 0.125 {
		sum += quad.Fixed(given, y, y+0.125, 30, nil, 0)
	}
	return sum
}

func TestConditionalMatchesQuadratureOnTwoAssets(t *testing.T) {
	for name, c := range map[string]struct{ vol1, vol2, rho, weight2, strike float64 }{
		"basket":                         {0.3, 0.2, 0.4, 1, 210},
		"basket that the gradient bends": {0.15, 0.5, -0.8, 1, 200},
		"wild basket":                    {1.2, 0.9, 0.1, 1, 150},
		"far out of the money":           {0.2, 0.2, 0.5, 1, 450},
		"spread":                         {0.3, 0.4, 0.6, -0.9, 10},
		"spread that the gradient bends": {0.2, 0.4, 0.9, -1, -5},
		"exchange":                       {0.3, 0.2, 0.2, -1, 0},
	} {
		for _, kind := range []string{"call", "digital-call"} {
			t.Run(name+"/"+kind, func(t *testing.T) {
				want := pairCall(c.vol1, c.vol2, c.rho, c.weight2, c.strike, kind != "call")
				for _, method := range []Method{Conditional, ConditionalPDE} {
					e := pricedBy(t,
						fmt.Sprintf("rate: 0, correlation: %g, assets: [{name: A, spot: 100, vol: %g}, {name: B, spot: 100, vol: %g}]", c.rho, c.vol1, c.vol2),
						fmt.Sprintf("type: %s, weights: [1, %g], strike: %g, maturity: 1", kind, c.weight2, c.strike),
						Options{Method: method, Sampler: Sobol, Paths: 1 << 16, Seed: 3})
					if withinErrors(t, e, want, 0); e.StdErr > 2e-5*want {
						t.Errorf("%s: the standard error %.2g is too large to show a small bias in %g", method, e.StdErr, want)
					}
				}
			})
		}
	}
}

func TestClosedFormControlsAgreeWithPlain(t *testing.T) {
	const curves = "rate: {times: [0.5, 2], values: [0.01, 0.04]}, correlation: 0.5, assets: [{name: A, spot: 100, vol: {times: [0.5, 2], values: [0.4, 0.25]}}, " +
		"{name: B, spot: 90, vol: {times: [0.5, 2], values: [0.15, 0.3]}}, {name: C, spot: 110, vol: 0}]"
	for name, c := range map[string][2]string{
		"pooled terms":       {unlike(24, 0.3, 0.3), "type: call, strike: 104, maturity: 1"},
		"digital, sold":      {unlike(5, 0.3, -0.2), "type: digital-put, strike: 97, maturity: 2, notional: -50"},
		"term structures":    {curves, "type: put, strike: 100, maturity: 1.5"},
		"average from today": {curves, "type: call, strike: 95, maturity: 2, averaging: [0, 0.25, 1, 1.75]"},
		"geometric average":  {unlike(3, 0.4, 0.2), "type: put, underlying: geometric, weights: [1, 0.5, -0.5], strike: 100, maturity: 1, averaging: {count: 5}"},
		"negative weights":   {unlike(3, 0.3, 0.5), "type: call, weights: [-0.5, 0, -0.5], strike: -100, maturity: 1"},
		"never crosses":      {unlike(3, 0.3, 0.5), "type: call, strike: -10, maturity: 1"},
		"one factor":         {unlike(3, 0.3, 1), "type: put, strike: 100, maturity: 1"},
		"long and short":     {unlike(6, 0.3, 0.6), "type: put, weights: [1, -1, 0.5, -0.3, 0.2, -0.4], strike: 3, maturity: 1"},
		"worst-of":           {unlike(4, 0.3, 0.4), "type: put, underlying: worst-of, weights: [1, 1.1, 0.9, 1], strike: 90, maturity: 1"},
		"best-of":            {unlike(3, 0.3, -0.3), "type: digital-call, underlying: best-of, strike: 130, maturity: 1"},
	} {
		t.Run(name, func(t *testing.T) {
			m, terms := trade(t, c[0], c[1])
			want := finished(t, prepared(t, m, terms, Options{Method: Plain, Sampler: Sobol, Paths: 1 << 20}))
			for _, method := range []Method{Conditional, Geometric} {
				j, err := Prepare(t.Context(), m, terms, Options{Method: method, Paths: 1 << 19, Seed: 1})
				if method == Geometric && errors.Is(err, ErrInput) && (strings.HasSuffix(name, "-of") || name == "long and short") {
					continue
				} else if err != nil {
					t.Fatal(err)
				}
				e := finished(t, j)
				withinErrors(t, e, want.Price, want.StdErr)
				if ratio := e.PlainVariance / want.PlainVariance; math.Abs(ratio-1) > 0.08 || e.Variance > want.PlainVariance/1.5 {
					t.Errorf("%s: variance %g and plain variance %g, beside plain's own %g", method, e.Variance, e.PlainVariance, want.PlainVariance)
				}
			}
		})
	}
}

func TestOneLognormalIsExactHoweverFarOut(t *testing.T) {
	const world = "rate: 0.05, correlation: 0.3, assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 80, vol: 0.3}]"
	for _, strike := range []float64{100, 300, 2000} {
		for text, weights := range map[string][]float64{"assets: [A]": {1, 0}, "underlying: geometric": {0.5, 0.5}} {
			for _, method := range []Method{Conditional, ConditionalPDE, Geometric, Auto} {
				m, c := trade(t, world, fmt.Sprintf("type: call, strike: %g, maturity: 1, %s", strike, text))
				e, want := finished(t, prepared(t, m, c, Options{Method: method, Tol: 1e-12})), geometricCall(strike, false, weights...)(m, 1)
				if e.Status != StatusConverged || e.StdErr != 0 || e.Warning != "" || !(math.Abs(e.Price/want-1) < 1e-9) {
					t.Errorf("%s, %s, strike %g: %s at %g ± %g %s, want %g", method, text, strike, e.Status, e.Price, e.StdErr, e.Warning, want)
				}
			}
		}
	}
}

func TestRepricingKeepsTheFitAndItsMean(t *testing.T) {
	const put = "type: put, strike: 100, maturity: 1"
	m, c := trade(t, unlike(4, 0.3, 0.2), put)
	job := prepared(t, m, c, Options{Method: ConditionalPDE, Paths: 1 << 16})
	first, alone := finished(t, job), pricedBy(t, unlike(4, 0.3, 0.2), put, Options{Method: Conditional, Paths: 1 << 16})
	if first.Surface == "" || first.Rank == 0 || first.Variance > alone.Variance/10 || math.Abs(first.SurfacePrice-first.Price) > 1e-4 {
		t.Errorf("the fit gave %+v, beside a variance of %g without it", first, alone.Variance)
	}
	if again := finished(t, prepared(t, m, c, job.Options())); again.Price != first.Price || again.Surface != first.Surface {
		t.Errorf("the job's own options gave %v on %s, not %v on %s", again.Price, again.Surface, first.Price, first.Surface)
	}
	crashed, err := m.WithSpots(map[string]float64{"S0": 50, "S3": 70})
	if err != nil {
		t.Fatal(err)
	}
	wilder, _ := trade(t, unlike(4, 0.5, 0.6), put)
	for _, other := range []*market.Market{crashed, wilder} {
		moved, err := job.Reprice(other)
		if err != nil {
			t.Fatal(err)
		}
		e, want := finished(t, moved), finished(t, prepared(t, other, c, Options{Method: Conditional, Sampler: Sobol, Paths: 1 << 16}))
		if withinErrors(t, e, want.Price, want.StdErr); e.Surface != first.Surface {
			t.Errorf("repricing fitted %s in place of %s", e.Surface, first.Surface)
		}
	}
}

func TestWhatDoesNotSuitIsRefusedBeforeAnySolve(t *testing.T) {
	const put = "type: put, strike: 100, maturity: 1"
	usual, cev := unlike(2, 0.3, 0.5), "rate: 0, assets: [{name: A, spot: 100, vol: {cev: {level: 0.3, beta: 0.5, at: 100}}}]"
	noSolve, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		market, terms string
		options       Options
		want          string
	}{
		{usual, put + ", exercise: {count: 4}", Options{Method: Conditional}, "does not suit early exercise: use pde or plain"},
		{usual, put + ", barrier: {kind: up-out, level: 130}", Options{Method: Geometric}, "a barrier"},
		{usual, "type: formula, payoff: S0, maturity: 1", Options{Method: ConditionalPDE}, "a formula"},
		{cev, put, Options{Method: Conditional}, "local vol"},
		{usual, put + ", weights: [2, -1]", Options{Method: Geometric}, "a spread: use conditional, pde or plain"},
		{usual, put + ", underlying: worst-of, averaging: {count: 3}", Options{Method: Conditional}, "averaged"},
		{usual, put + ", averaging: {count: 600}", Options{Method: Conditional}, "more than 1024 prices"},
		{unlike(2, 0.3, -1), put, Options{Method: Conditional}, "no factor moves"}, // it crosses the strike twice
		{usual, put, Options{Method: Plain, Rank: 3}, "uses no surface"},
		{usual, put, Options{Method: ConditionalPDE, Solver: pde.Principal}, "a surface of its own"},
		{usual, put, Options{Steps: 10}, "steps have no effect"},
	} {
		m, terms := trade(t, c.market, c.terms)
		if _, err := Prepare(noSolve, m, terms, c.options); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %s: got %v, want %q", c.terms, c.options.Method, err, c.want)
		}
	}
}

func BenchmarkConditional(b *testing.B) {
	for _, d := range []int{4, 8, 20, 50} {
		b.Run(fmt.Sprint(d), func(b *testing.B) {
			m, c := trade(b, unlike(d, 0.3, 0.3), "type: put, strike: 100, maturity: 1")
			j := prepared(b, m, c, Options{Method: Conditional, Sampler: Sobol})
			paths := 0.0
			for b.Loop() {
				paths += j.Batch(20).moments.Channels[priceChannel].N
			}
			b.ReportMetric(float64(b.Elapsed())/paths, "ns/path")
		})
	}
}

func TestAPriceTooSmallForItsFourthMomentConverges(t *testing.T) {
	e := pricedBy(t, unlike(3, 0.3, 0.5), "type: put, strike: 0.5, maturity: 1", Options{Method: Conditional, Tol: 1e-3, Paths: 1 << 20})
	if e.Status != StatusConverged || !(e.Price > 0 && e.Price < 1e-80) || e.StdErr == 0 {
		t.Errorf("got %+v", e)
	}
}

func TestAnErrorBarIsNoFinerThanRounding(t *testing.T) {
	const twins = "rate: 0, correlation: 0.999, assets: [{name: A, spot: 100, vol: 0.1}, {name: B, spot: 100, vol: 0.1}]"
	e := pricedBy(t, twins, "type: put, strike: 100, maturity: 1", Options{Method: Conditional, Sampler: Sobol, Paths: 1 << 18})
	if e.StdErr != 1e-12*e.Price {
		t.Errorf("got %v ± %v", e.Price, e.StdErr)
	}
}
