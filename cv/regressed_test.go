package cv

import (
	"math"
	"strings"
	"testing"
)

// unevenHestons has variances that fall and rise with their spots, a lognormal asset in another currency, and a dividend.
const unevenHestons = `rate: 0.06, currency: USD, currencies: [{name: EUR, rate: 0.01, fx: FX}], assets: [
  {name: A, spot: 100, dividend: 0.02, vol: {heston: {v0: 0.09, kappa: 1, theta: 0.04, xi: 0.6, rho: 0.3}}},
  {name: B, spot: 45, vol: {heston: {v0: 0.01, kappa: 4, theta: 0.08, xi: 0.9, rho: -0.8}}},
  {name: C, spot: 120, currency: EUR, vol: {times: [0.5, 2], values: [0.2, 0.3]}, dividends: [{time: 0.4, proportional: 0.03}]},
  {name: FX, spot: 1.1, vol: 0.2}],
  correlation: [[1], [0.5, 1], [-0.3, 0.2, 1], [0.1, 0.2, 0.6, 1]]`

// Both methods take the same long steps, so only a gain whose mean is not zero could part them.
func TestHedgeMethodAgreesWithPlain(t *testing.T) {
	for _, contract := range []string{
		"assets: [A, B, C], weights: [1, -2, 0.2], type: call, strike: 30, maturity: 2",
		"assets: [A, B, C], weights: [-1, 1, 0.3], type: put, strike: -15, maturity: 1, averaging: {count: 6}, notional: -3",
		"assets: [B], type: call, strike: 40, maturity: 3, averaging: {count: 12}",
	} {
		want := pricedBy(t, unevenHestons, contract, Options{Method: Plain, Sampler: Sobol, Steps: 24, Paths: 1 << 17})
		got := pricedBy(t, unevenHestons, contract, Options{Method: Hedge, Sampler: Pseudo, Steps: 24, Paths: 1 << 16})
		if withinErrors(t, got, want.Price, want.StdErr); got.VarianceReduction < 10 {
			t.Errorf("%s: a reduction of only %.3g", contract, got.VarianceReduction)
		}
	}
}

func TestHedgeMethodDoesNotMindUnits(t *testing.T) {
	o := Options{Method: Hedge, Steps: 12, Paths: 2048}
	want := pricedBy(t, oneHeston, hestonCall, o)
	got := pricedBy(t, strings.Replace(oneHeston, "spot: 100", "spot: 1e-6", 1), "type: call, strike: 1e-6, maturity: 1", o)
	if math.Abs(got.VarianceReduction/want.VarianceReduction-1) > 1e-3 {
		t.Errorf("a reduction of %v at a spot of 1e-6, and of %v at 100", got.VarianceReduction, want.VarianceReduction)
	}
}

// The references are by Fourier inversion.
func TestHedgeMethodGivesPriceAndGreeks(t *testing.T) {
	got := pricedBy(t, oneHeston, hestonCall, Options{Method: Hedge, Greeks: true, Steps: 48, Paths: 8192})
	if got.Method != Hedge || math.Abs(got.Price-5.78515545) > 3*got.StdErr+got.StepBias {
		t.Errorf("%s gives %v ± %.2g", got.Method, got.Price, got.StdErr)
	}
	if delta := got.Greeks.Delta["A"]; math.Abs(delta.Value-0.624916) > 4*delta.StdErr || delta.StdErr > 0.003 {
		t.Errorf("delta is %v ± %.2g", delta.Value, delta.StdErr)
	}
}

func TestAutoHedgesAnAverageAndServesTicks(t *testing.T) {
	m, c := trade(t, oneHeston, hestonCall+", averaging: {count: 12}")
	got := repriced(t, prepared(t, m, c, Options{Tol: 0.002}), scaled(m, 1.01))
	if got.Method != Hedge || got.VarianceReduction < 100 || got.Warning != "" {
		t.Errorf("%s has a reduction of %.0f, and the warning %q", got.Method, got.VarianceReduction, got.Warning)
	}
}

func TestHedgeMethodRefuses(t *testing.T) {
	const call = "type: call, strike: 100, maturity: 1, assets: "
	for _, c := range [][3]string{
		{mixedVols, call + "[D]", "no asset under stochastic vol"},
		{mixedVols, call + "[A]", "in a quanto"},
		{mixedVols, call + "[B]", "dividends"},
		{unevenHestons, call + "[A, B], underlying: worst-of", "not a weighted sum"},
		{oneHeston, hestonCall + ", exercise: american", "early exercise"},
	} {
		m, contract := trade(t, c[0], c[1])
		if _, err := Prepare(t.Context(), m, contract, Options{Method: Hedge}); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %q", c[1], err, c[2])
		}
	}
}
