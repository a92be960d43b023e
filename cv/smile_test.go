package cv

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/market"
)

// quoted has a cash dividend of 3 at 0.4 years, and a proportional one of 2% at an expiry.
const quoted = `rate: 0.03, assets: [{name: A, spot: 100, dividend: 0.01, dividends: [{time: 0.4, cash: 3}, {time: 1, proportional: 0.02}],
  vol: {implied: {times: [0.25, 1], strikes: [70, 80, 90, 100, 110, 125],
  values: [[null, 0.32, 0.265, 0.215, 0.18, null], [0.31, 0.275, 0.245, 0.22, 0.2, 0.18]]}}}]`

// quotedBlack returns Black's price of a one-year put (side −1) or call (1) in that market.
func quotedBlack(side, spot, strike, vol float64) float64 {
	forward := (spot*math.Exp(0.02*0.4) - 3) * math.Exp(0.02*0.6) * 0.98
	d := math.Log(forward/strike)/vol + vol/2
	return math.Exp(-0.03) * side * (forward*distuv.UnitNormal.CDF(side*d) - strike*distuv.UnitNormal.CDF(side*(d-vol)))
}

// Puts and calls both match Black's formula on one forward, so this holds their parity too.
func TestPathsRepriceASmileWithDividends(t *testing.T) {
	slow(t)
	for _, o := range []Options{{Method: PDE, Tol: 2e-3}, {Method: Plain, Sampler: Sobol, Tol: 2e-3}} {
		for strike, vol := range map[float64]float64{70: 0.31, 100: 0.22, 125: 0.18} {
			for kind, side := range map[string]float64{"put": -1, "call": 1} {
				got := pricedBy(t, quoted, fmt.Sprintf("type: %s, strike: %v, maturity: 1", kind, strike), o)
				want := quotedBlack(side, 100, strike, vol)
				if slack := quotedBlack(side, 100, strike, vol+2e-4) - want; math.Abs(got.Price-want) > slack+3*got.StdErr {
					t.Errorf("%s %s at %v: %v ± %v, want %v", o.Method, kind, strike, got.Price, got.StdErr, want)
				}
			}
		}
	}
}

func TestAFlatSmileIsAConstantVol(t *testing.T) {
	const (
		asset   = "rate: 0.04, assets: [{name: A, spot: 100, vol: %s}]"
		flat    = "{implied: {times: [0.1, 1], strikes: [90, 100, 120], values: [[0.25, 0.25, null], [0.25, 0.25, 0.25]]}}"
		barrier = "type: put, strike: 100, maturity: 1.5, barrier: {kind: down-in, level: 70, times: {count: 6}}"
	)
	o := Options{Method: PDE, Tol: 1e-3}
	got, want := pricedBy(t, fmt.Sprintf(asset, flat), barrier, o), pricedBy(t, fmt.Sprintf(asset, "0.25"), barrier, o)
	if math.Abs(got.Price-want.Price) > 0.005 { // 1 bp of vol
		t.Errorf("got %v, want %v", got.Price, want.Price)
	}
}

func TestASmallChangeOfAQuoteMakesASmallChangeOfPrice(t *testing.T) {
	price := func(h float64) float64 {
		m, c := trade(t, quoted, "type: put, strike: 100, maturity: 1, barrier: {kind: down-in, level: 80, times: {count: 4}}")
		m.Assets[0].Vol.Smile.Values[1][2] += h
		return finished(t, prepared(t, m, c, Options{Method: PDE, Steps: 16, Paths: 128})).Price
	}
	base := price(0)
	narrow, wide := (price(1e-5)-base)/1e-5, (price(2e-4)-base)/2e-4
	if math.Abs(wide) < 5 || math.Abs(wide) > 100 || math.Abs(narrow/wide-1) > 0.02 {
		t.Errorf("the slope in the quote is %v, and %v by a wider bump", narrow, wide)
	}
}

func TestStickyGreeks(t *testing.T) {
	slow(t)
	const put = "type: put, strike: 90, maturity: 1"
	// Under each rule the put's vol is a known function of the spot.
	for sticky, volAt := range map[market.Sticky]func(spot float64) float64{
		market.StickyStrike:    func(float64) float64 { return 0.245 },
		market.StickyMoneyness: func(spot float64) float64 { return 0.245 - 0.00275*(9000/spot-90) },
	} {
		value := func(spot, h float64) float64 { return quotedBlack(-1, spot, 90, volAt(spot)+h) }
		delta, vega := (value(100.1, 0)-value(99.9, 0))/0.2, (value(100, 1e-4)-value(100, -1e-4))/2e-4
		for _, o := range []Options{{Method: PDE, Tol: 5e-3}, {Method: Plain, Sampler: Sobol, Paths: 1 << 15, Steps: 48}} {
			o.Greeks, o.Sticky = true, sticky
			m, c := trade(t, quoted, put)
			job := prepared(t, m, c, o)
			g := finished(t, job).Greeks
			if math.Abs(g.Delta["A"].Value-delta) > 0.004 || math.Abs(g.Vega["A"].Value/vega-1) > 0.01 {
				t.Errorf("%s, %s: delta %v and vega %v, want %v and %v", sticky, o.Method, g.Delta["A"], g.Vega["A"], delta, vega)
			}
			// A tick keeps the local vol, and the fits that the bumps have made.
			ticked := scaled(m, 0.98)
			got, want := repriced(t, job, ticked).Greeks.Delta["A"], finished(t, prepared(t, ticked, c, o)).Greeks.Delta["A"]
			if math.Abs(got.Value-want.Value) > 0.002 || got.Value > g.Delta["A"].Value-0.01 {
				t.Errorf("%s, %s: delta after a tick is %v, want %v", sticky, o.Method, got, want)
			}
		}
	}
}
