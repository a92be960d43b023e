package cv

import (
	"fmt"
	"math"
	"testing"
)

// The true values are from quadratures and closed forms.
func TestGreeksCoverTheTruthOnHardBooks(t *testing.T) {
	slow(t)
	const cev = "rate: %v, assets: [{name: A, spot: %v, dividend: %v, vol: {cev: {level: %v, beta: 0.5, at: %[2]v}}}]"
	unknown := math.NaN()
	for name, c := range map[string]struct {
		market, terms    string
		options          Options
		vega, rho, theta float64
	}{
		"a boundary of exercise that few paths come near": {
			"rate: 0.004099, assets: [{name: A, spot: 100, vol: 0.08634}]",
			"type: put, strike: 203.94025938060923, maturity: 21.08, exercise: [2.123, 5.131, 9.949, 16.32, 21.08]",
			Options{Seed: 934}, 0.365678, unknown, unknown,
		},
		"a short last step where knots are sparse": {
			fmt.Sprintf(cev, 0.0412, 100, 0, 0.4868), "type: call, strike: 4.85263744929475, maturity: 4.69",
			Options{Seed: 1, Steps: 160, Paths: 64}, 4.4932, 13.28281, unknown,
		},
		"a drift that outruns the vol": {
			fmt.Sprintf(cev, 0.05216, 1.808, 0.01134, 0.01947), "type: call, strike: 4.13992601492717, maturity: 19.84",
			Options{Seed: 666}, 2.061868, 11.22323, -0.02376974,
		},
		"a slope of a large total variance": {
			`currency: USD, rate: -0.0004242, currencies: [{name: EUR, rate: 0.005171, fx: B}], correlation: 0.1776,
			assets: [{name: A, spot: 100, vol: 1.431, dividend: 0.07962, currency: EUR}, {name: B, spot: 0.5786, vol: 0.07053}]`,
			"type: call, assets: [A], strike: 0.0031540957913300297, maturity: 17.94",
			Options{Seed: 465, Sampler: Sobol, Paths: 1 << 15}, unknown, unknown, quantoTheta(),
		},
	} {
		c.options.Greeks, c.options.Method = true, PDE
		g := pricedBy(t, c.market, c.terms, c.options).Greeks
		for _, greek := range []struct {
			name string
			got  Greek
			want float64
		}{{"vega", g.Vega["A"], c.vega}, {"rho", *g.Rho, c.rho}, {"theta", *g.Theta, c.theta}} {
			if math.Abs(greek.got.Value-greek.want) > 3*greek.got.StdErr || greek.got.StdErr > 0.1*math.Abs(greek.want) {
				t.Errorf("%s: %s is %.10g ± %.2g, want %.10g", name, greek.name, greek.got.Value, greek.got.StdErr, greek.want)
			}
		}
	}
}

// quantoTheta is Black's, for that call.
func quantoTheta() float64 {
	const years, rate, vol, strike = 17.94, -0.0004242, 1.431, 0.0031540957913300297
	const growth = 0.005171 - 0.07962 - 0.1776*vol*0.07053
	deviation, asset := vol*math.Sqrt(years), 100*math.Exp((growth-rate)*years)
	d := (math.Log(100/strike)+growth*years)/deviation + deviation/2
	cdf := func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
	decay := asset * math.Exp(-d*d/2) / math.Sqrt(2*math.Pi) * deviation / (2 * years)
	return -decay - (growth-rate)*asset*cdf(d) - rate*strike*math.Exp(-rate*years)*cdf(d-deviation)
}

// A put loses time at the rate that the local vol at its expiry gives. Tables
// start at whole hours, and the bump of time has to allow for that.
func TestThetaHoldsWhereTablesRoundTheirTimes(t *testing.T) {
	const vols = "rate: 0, assets: [{name: A, spot: 100, vol: {local: {times: [0, 0.04], spots: [100], values: [[0.6], [0.1]]}}}]"
	const years, variance = 0.03, 0.03 * (0.6*0.6 + 0.6*0.225 + 0.225*0.225) / 3
	want := -100 * math.Exp(-variance/8) / math.Sqrt(2*math.Pi) * 0.225 * 0.225 / (2 * math.Sqrt(variance))
	got := pricedBy(t, vols, fmt.Sprintf("type: put, strike: 100, maturity: %v", years), Options{Method: PDE, Greeks: true, Steps: 8, Paths: 64}).Greeks.Theta
	agrees(t, "theta", *got, want, 0)
}
