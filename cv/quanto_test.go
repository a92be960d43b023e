package cv

import (
	"fmt"
	"maps"
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/pde"
)

// abroad returns a market in dollars whose asset A is in euros.
func abroad(vol, fxVol string, correlation float64) string {
	return fmt.Sprintf(`currency: USD, rate: 0.05, currencies: [{name: EUR, rate: 0.02, fx: FX}], correlation: %v,
  assets: [{name: A, spot: 100, currency: EUR, dividend: 0.01, vol: %s}, {name: FX, spot: 1.25, vol: %s}]`, correlation, vol, fxVol)
}

const putOnA = "type: put, assets: [A], strike: 100, maturity: 2"

func TestZeroCorrelationWithTheExchangeRateRemovesTheQuantoDrift(t *testing.T) {
	for name, vol := range steppedVols {
		o := Options{Method: Plain, Sampler: Sobol, Paths: 1 << 14}
		home := pricedBy(t, fmt.Sprintf("rate: 0.02, assets: [{name: A, spot: 100, dividend: 0.01, vol: %s}]", vol), putOnA, o).Price
		quanto := func(correlation float64) float64 {
			return pricedBy(t, abroad(vol, "0.2", correlation), putOnA, o).Price * math.Exp(2*(0.05-0.02))
		}
		if none, some := quanto(0), quanto(0.1); math.Abs(none-home) > 0.01 || some < home+0.2 {
			t.Errorf("%s: %v at home, and abroad %v with no correlation and %v with some", name, home, none, some)
		}
	}
}

// A payment in euros is worth the same, whichever currency it is priced in. The two prices
// have no drift in common.
func TestAChangeOfCurrencyKeepsAPaymentsValue(t *testing.T) {
	vols := map[string]string{"term structure": "{times: [0.5, 1.2], values: [0.4, 0.3]}"}
	maps.Copy(vols, steppedVols)
	for name, vol := range vols {
		t.Run(name, func(t *testing.T) {
			m, o := abroad(vol, "{times: [0.8, 1.5], values: [0.1, 0.25]}", -0.7), Options{Method: Plain, Sampler: Sobol, Tol: 0.01}
			euros := pricedBy(t, m, putOnA+", currency: EUR", o)
			withinErrorsAndBias(t, pricedBy(t, m, `type: formula, payoff: "max(100 - A, 0) * FX / 1.25", maturity: 2`, o), euros.Price, math.Hypot(euros.StdErr, euros.StepBias/4))
		})
	}
}

func TestTheSolversAgreeWithPathsOnAQuantoDriftThatDependsOnTheSpot(t *testing.T) {
	for _, name := range []string{"cev", "skew"} {
		for _, terms := range []string{putOnA, "type: call, assets: [A], strike: 100, maturity: 2"} {
			m := abroad(steppedVols[name], "{times: [0.8, 1.5], values: [0.1, 0.25]}", 0.7)
			want := pricedBy(t, m, terms, Options{Method: Plain, Sampler: Sobol, Tol: 0.002})
			for _, w := range steppingWays[1:] {
				withinErrorsAndBias(t, pricedBy(t, m, terms, w.options(0.003)), want.Price, math.Hypot(want.StdErr, want.StepBias/4))
			}
		}
	}
}

func TestAThirdCurrencyIsSeenThroughTheCrossRate(t *testing.T) {
	const m = `currency: USD, rate: 0.05, currencies: [{name: EUR, rate: 0.02, fx: E}, {name: GBP, rate: 0.04, fx: G}],
  assets: [{name: A, spot: 100, currency: EUR, vol: 0.3}, {name: B, spot: 100, vol: 0.2}, {name: E, spot: 1.1, vol: 0.1}, {name: G, spot: 1.3, vol: 0.15}],
  correlation: [[1, 0.3, 0.5, -0.2], [0.3, 1, 0.1, 0.4], [0.5, 0.1, 1, 0.6], [-0.2, 0.4, 0.6, 1]]`
	for asset, forward := range map[string]float64{
		"A": 100 * math.Exp(0.02-0.3*(0.5*0.1+0.2*0.15)),
		"B": 100 * math.Exp(0.05+0.2*0.4*0.15),
		"E": 1.1 * math.Exp(0.05-0.02+0.1*0.6*0.15),
		"G": 1.3 * math.Exp(0.05-0.04+0.15*0.15),
	} {
		withinErrors(t, pricedBy(t, m, "type: call, strike: 0, maturity: 1, currency: GBP, assets: ["+asset+"]", Options{}), math.Exp(-0.04)*forward, 1e-9)
	}
}

func TestALocalVolOfTheExchangeRateGivesNearlyTheRightDriftAndFollowsItsSpot(t *testing.T) {
	const smile = "{local: {times: [1], spots: [0.9, 1.25, 1.7], values: [[0.18, 0.1, 0.15]]}}"
	o := Options{Method: Plain, Sampler: Sobol, Tol: 0.005}
	// The whole quanto drift is worth 3.5 of this.
	withinErrors(t, pricedBy(t, abroad("0.3", smile, 0.5), `type: formula, payoff: "A * FX / 1.25", maturity: 2`, o), 100*math.Exp(-0.02), 0.025)

	m, c := trade(t, abroad("0.3", smile, 0.5), putOnA)
	moved, err := m.WithSpots(map[string]float64{"FX": 1})
	if err != nil {
		t.Fatal(err)
	}
	j := prepared(t, m, c, Options{})
	if before, got, want := finished(t, j).Price, repriced(t, j, moved).Price, finished(t, prepared(t, moved, c, Options{})).Price; got != want || got == before {
		t.Errorf("the price goes from %v to %v, want %v", before, got, want)
	}
}

func TestGreeksByLikelihoodRatioAgreeWithBumpsAcrossCurrencies(t *testing.T) {
	const m = `currency: USD, rate: 0.05, currencies: [{name: EUR, rate: {times: [0.5, 2], values: [0.01, 0.03]}, fx: FX}], funding: {BANK: 0.02}, correlation: 0.6,
  assets: [{name: A, spot: 100, currency: EUR, vol: {times: [0.4, 2], values: [0.4, 0.3]}, dividends: [{time: 1, proportional: 0.03}]},
    {name: B, spot: 100, vol: 0.2}, {name: FX, spot: 1.25, vol: {times: [0.7, 2], values: [0.3, 0.25]}}]`
	for _, c := range []struct {
		terms   string
		byScore bool
	}{
		{"assets: [A, B]", true},
		{"assets: [A, B], currency: EUR, funding: BANK", true},
		{"assets: [A, FX], weights: [0.5, 40]", false},
	} {
		t.Run(c.terms, func(t *testing.T) {
			mk, put := trade(t, m, "type: put, strike: 100, maturity: 1, "+c.terms)
			j := prepared(t, mk, put, Options{Method: PDE, Solver: pde.Principal, Greeks: true, Paths: 1 << 15})
			if _, byScore := j.greeks.(*scored); byScore != c.byScore {
				t.Errorf("by likelihood ratio: %v", byScore)
			}
			want := finished(t, prepared(t, mk, put, Options{Method: Conditional, Greeks: true, Paths: 1 << 13}))
			sameGreeks(t, byLabel(finished(t, j).Greeks), byLabel(want.Greeks), 1e-4)
		})
	}
}
