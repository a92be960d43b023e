package cv

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/pde"
)

const (
	// hestonAsset is that of Fang and Oosterlee (2008). It is far from Feller's condition.
	hestonAsset = "{name: A, spot: 100, vol: {heston: {v0: 0.0175, kappa: 1.5768, theta: 0.0398, xi: 0.5751, rho: -0.5711}}}"
	oneHeston   = "rate: 0, assets: [" + hestonAsset + "]"
	hestonCall  = "type: call, strike: 100, maturity: 1"

	// mixedVols has every kind of vol, both kinds of dividend, and an asset in another currency.
	mixedVols = `rate: 0.03, currency: USD, currencies: [{name: EUR, rate: 0.01, fx: FX}], funding: {own: 0.01}, assets: [
  {name: A, spot: 100, currency: EUR, vol: {heston: {v0: 0.09, kappa: 1, theta: 0.04, xi: 0.8, rho: 0.3}}},
  {name: B, spot: 95, vol: {heston: {v0: 0.03, kappa: 4, theta: 0.06, xi: 0.5, rho: -0.8}}, dividends: [{time: 0.4, cash: 3}]},
  {name: C, spot: 105, currency: EUR, vol: {cev: {level: 0.25, beta: 0.5, at: 100}}},
  {name: D, spot: 100, vol: {times: [0.5, 2], values: [0.2, 0.3]}, dividends: [{time: 0.7, proportional: 0.02}]},
  {name: FX, spot: 1.1, vol: 0.2}],
  correlation: [[1], [0.5, 1], [0.3, 0.4, 1], [-0.2, 0.1, 0.3, 1], [0.6, 0.2, 0.4, 0, 1]]`
)

func TestHestonMatchesPublishedPrices(t *testing.T) {
	slow(t)
	for name, c := range map[string]struct {
		market, contract string
		o                Options
		want             float64
	}{
		"plain": {oneHeston, hestonCall, Options{Method: Plain, Sampler: Sobol, Tol: 0.008}, 5.78515545},
		"pde":   {oneHeston, hestonCall, Options{Method: PDE, Tol: 0.002}, 5.78515545},
		// With no correlation and no drift, put-call symmetry gives this from European prices.
		"continuous barrier": {
			"rate: 0.03, assets: [{name: A, spot: 100, dividend: 0.03, vol: {heston: {v0: 0.04, kappa: 2, theta: 0.04, xi: 0.6, rho: 0}}}]",
			hestonCall + ", barrier: {kind: down-out, level: 90, times: continuous}", Options{Tol: 0.003}, 5.60709,
		},
		// Ikonen and Toivanen (2008).
		"American": {
			"rate: 0.1, assets: [{name: A, spot: 11, vol: {heston: {v0: 0.0625, kappa: 5, theta: 0.16, xi: 0.9, rho: 0.1}}}]",
			"type: put, strike: 10, maturity: 0.25, exercise: american", Options{Tol: 0.0003}, 0.213677,
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := pricedBy(t, c.market, c.contract, c.o)
			if math.Abs(got.Price-c.want) > 3*got.StdErr+got.StepBias || got.StepBias > c.o.Tol || got.StepBias == 0 {
				t.Errorf("%v ± %.2g with a bias of %.2g, want %v", got.Price, got.StdErr, got.StepBias, c.want)
			}
			if got.Upper != nil && (*got.Upper < got.Price || *got.Upper > got.Price+0.001) {
				t.Errorf("bounds %v and %v", got.Price, *got.Upper)
			}
			if c.o.Method != Plain && (got.VarianceReduction < 1000 || math.Abs(got.SurfacePrice/c.want-1) > 0.002) {
				t.Errorf("a reduction of %.0f, from a surface whose price is %v", got.VarianceReduction, got.SurfacePrice)
			}
		})
	}
}

func TestHestonStepBiasCoversTheError(t *testing.T) {
	got := pricedBy(t, oneHeston, hestonCall, Options{Method: Plain, Sampler: Sobol, Steps: 3, Paths: 1 << 16})
	if err := math.Abs(got.Price - 5.78515545); err < 4*got.StdErr || got.StepBias < err || got.StepBias > 6*err {
		t.Errorf("three steps are out by %.3g ± %.2g, and their bias is given as %.3g", err, got.StdErr, got.StepBias)
	}
}

// The variance then follows its mean, and the spots keep their correlation whatever rho is.
func TestHestonWithoutVolOfVarianceIsLognormal(t *testing.T) {
	const two = "rate: 0.03, correlation: 0.6, assets: [{name: A, spot: 100, vol: %s}, {name: B, spot: 100, vol: 0.25}]"
	want := pricedBy(t, fmt.Sprintf(two, "0.2"), exchange, Options{Method: Conditional, Paths: 4096})
	for _, xi := range []string{"0", "0.0001"} {
		vol := "{heston: {v0: 0.04, kappa: 2, theta: 0.04, xi: " + xi + ", rho: -0.7}}"
		withinErrors(t, pricedBy(t, fmt.Sprintf(two, vol), exchange, Options{Method: Plain, Sampler: Sobol, Steps: 8, Paths: 1 << 16}), want.Price, want.StdErr)
	}
}

func TestHestonKnockInWithEarlyExercise(t *testing.T) {
	slow(t)
	const market, put = "rate: 0.08, assets: [{name: A, spot: 100, vol: %s}]", "type: put, strike: 100, maturity: 1, exercise: {count: 4}, barrier: {kind: down-in, level: 80, times: continuous}"
	want := pricedBy(t, fmt.Sprintf(market, "0.2"), put, Options{Tol: 0.001})
	got := pricedBy(t, fmt.Sprintf(market, "{heston: {v0: 0.04, kappa: 2, theta: 0.04, xi: 0, rho: 0}}"), put, Options{Steps: 128, Paths: 4096})
	if withinErrors(t, got, want.Price, want.StdErr); got.StdErr > 0.015 || *got.Upper-got.Price > 0.005 {
		t.Errorf("bounds %v and %v, with an error of %.2g", got.Price, *got.Upper, got.StdErr)
	}
}

// A long step and a surface from another market leave the hedge's terms large, so a mean that is not zero would show.
func TestHedgeHasMeanZero(t *testing.T) {
	slow(t)
	const on = "assets: [A, B, C, D], maturity: 1, funding: own, "
	for _, contractText := range []string{
		on + "type: call, strike: 60",
		on + "type: put, strike: 100, underlying: geometric",
		on + "type: autocall, underlying: worst-of, initial: [100, 95, 105, 100], notional: 100, observations: {count: 4}, " +
			"trigger: 0.9, coupon: 0.03, coupon_barrier: 0.7, memory: true, strike: 1, barrier: {kind: down-in, level: 0.6, times: {count: 4}}",
		"assets: [A], maturity: 1, type: call, strike: 90",
	} {
		m, c := trade(t, mixedVols, contractText)
		other, _ := trade(t, strings.Replace(mixedVols, "xi: 0.8", "xi: 0.5", 1), contractText)
		surface, err := pde.Solve(t.Context(), scaled(other, 1.05), c, pde.Options{Steps: 12})
		if err != nil {
			t.Fatal(err)
		}
		want := finished(t, prepared(t, m, c, Options{Method: Plain, Sampler: Sobol, Steps: 12, Tol: 1e-9, Paths: 1 << 17}))
		got := finished(t, prepared(t, m, c, Options{Surface: surface, Sampler: Sobol, Steps: 12, Tol: 1e-9, Paths: 1 << 15}))
		if withinErrors(t, got, want.Price, want.StdErr); got.VarianceReduction < 5 {
			t.Errorf("%s: a reduction of only %.3g", contractText, got.VarianceReduction)
		}
	}
}

// One variance starts at zero, and the other is huge and gone in days.
func TestHestonBoundsOnUnlikeAssets(t *testing.T) {
	const unlikeVariances = `rate: 0.03, correlation: 0.3, assets: [
  {name: A, spot: 100, vol: {heston: {v0: 0, kappa: 2, theta: 0.04, xi: 0.5, rho: -1}}},
  {name: B, spot: 100, vol: {heston: {v0: 4, kappa: 80, theta: 0.04, xi: 8, rho: -0.5}}}]`
	got := pricedBy(t, unlikeVariances, "type: put, strike: 100, maturity: 1, exercise: {count: 6}", Options{Steps: 48, Paths: 4096})
	if gap := *got.Upper - got.Price; !(gap >= 0 && gap < got.Price/10) {
		t.Errorf("bounds %v and %v", got.Price, *got.Upper)
	}
}

func TestHestonSurfaceIsSavedAndServesTicks(t *testing.T) {
	m, c := trade(t, oneHeston, hestonCall)
	o := Options{Method: PDE, Steps: 48, Paths: 4096}
	job := prepared(t, m, c, o)
	read, err := pde.Unmarshal(pde.Marshal(job.Surface()))
	if err != nil {
		t.Fatal(err)
	}
	moved := scaled(m, 1.08)
	ticked := repriced(t, job, moved)
	o.Surface = read[0]
	if fresh := finished(t, prepared(t, moved, c, o)); fresh.Price != ticked.Price || fresh.Surface != job.Surface().ID() {
		t.Errorf("%v after a tick, and %v from the saved surface", ticked.Price, fresh.Price)
	}
	if ticked.VarianceReduction < 300 || math.Abs(ticked.SurfacePrice-ticked.Price) > 0.03 {
		t.Errorf("after a tick the reduction is %.0f, and the surface gives %v for %v", ticked.VarianceReduction, ticked.SurfacePrice, ticked.Price)
	}
}

// The references are differences of prices by Fourier inversion.
func TestHestonGreeks(t *testing.T) {
	slow(t)
	g := pricedBy(t, oneHeston, hestonCall, Options{Greeks: true, Steps: 48, Paths: 8192}).Greeks
	for name, c := range map[string]struct {
		got  Greek
		want float64
	}{"delta": {g.Delta["A"], 0.624916}, "gamma": {g.Gamma["A"], 0.0305533}, "vega": {g.Vega["A"], 39.5397}, "theta": {*g.Theta, -3.56076}, "rho": {*g.Rho, 56.7065}} {
		if math.Abs(c.got.Value-c.want) > 4*c.got.StdErr || c.got.StdErr > 0.03*math.Abs(c.want) {
			t.Errorf("%s is %v ± %.2g, want %v", name, c.got.Value, c.got.StdErr, c.want)
		}
	}
}

// The variance is soon at zero on most paths, so the spot's density has a peak a tenth as wide as itself, at the strike.
func TestHestonGreeksAtAPeak(t *testing.T) {
	slow(t)
	const market = "rate: 0.08, assets: [{name: A, spot: 100, vol: {heston: {v0: 0.0089, kappa: 0.551, theta: 0.0048, xi: 1.203, rho: -0.6}}}]"
	g := pricedBy(t, market, "type: digital-put, strike: 105.9, maturity: 0.5422", Options{Greeks: true, Method: Plain, Sampler: Sobol, Steps: 256, Paths: 1 << 14}).Greeks
	for name, c := range map[string]struct {
		got  Greek
		want float64
	}{"delta": {g.Delta["A"], -0.16669}, "gamma": {g.Gamma["A"], -0.23641}} {
		if math.Abs(c.got.Value-c.want) > 3*c.got.StdErr || c.got.StdErr > math.Abs(c.want) {
			t.Errorf("%s is %v ± %.2g, want %v", name, c.got.Value, c.got.StdErr, c.want)
		}
	}
}

// The references are by Fourier inversion. Solver principal would give the put 25.7 at the lower spot.
func TestAHestonSurfaceHasTheRightPriceOrNone(t *testing.T) {
	const market, put = "rate: 0.03, assets: [{name: A, spot: 100, vol: {heston: {v0: 0.04, kappa: 1.5, theta: 0.05, xi: 0.5, rho: -0.7}}}]", "type: put, strike: 90, maturity: 1"
	m, c := trade(t, market, put)
	job := prepared(t, m, c, Options{Method: PDE, Steps: 64, Paths: 4096})
	for scale, want := range map[float64]float64{0.7: 17.692, 1.3: 0.99758} {
		if got, err := job.Surface().Value(scaled(m, scale), c); err != nil || math.Abs(got.Price-want) > 0.03 {
			t.Errorf("at %v times the spot: %v, %v, want %v", scale, got.Price, err, want)
		}
	}
	for terms, cause := range map[string]string{
		", assets: [B], averaging: {count: 4}":                                      "cannot see a random variance",
		", assets: [B, D], underlying: worst-of":                                    "only approximates",
		", assets: [B, D], barrier: {kind: down-out, level: 80, times: {count: 4}}": "only approximates",
	} {
		m, c = trade(t, mixedVols, put+terms)
		job = prepared(t, m, c, Options{Method: PDE, Steps: 8, Paths: 4096})
		if e, ok := job.Instant(); ok {
			t.Errorf("%s: the instant price is %v", terms, e.Price)
		}
		if _, err := job.Surface().Value(m, c); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", terms, err, cause)
		}
	}
}

// With no vol of variance, the hedge, the bridge and the policy must agree with the asset axes, which share none of them.
func TestHestonWithoutVolOfVarianceAgreesBesideLocalVol(t *testing.T) {
	slow(t)
	const market = `rate: 0.05, currency: USD, currencies: [{name: EUR, rate: 0.01, fx: FX}], correlation: 0.5, assets: [
  {name: A, spot: 100, currency: EUR, vol: %s, dividends: [{time: 0.45, cash: 4}]},
  {name: B, spot: 100, vol: {cev: {level: 0.25, beta: 0.5, at: 100}}}, {name: FX, spot: 1.1, vol: 0.2}]`
	for _, contractText := range []string{
		"assets: [A], type: call, strike: 90, maturity: 0.5, exercise: american",
		"assets: [A], type: call, strike: 95, maturity: 1, barrier: {kind: down-out, level: 92, times: continuous, rebate: 2}",
		"assets: [A, B], underlying: worst-of, type: put, strike: 100, maturity: 1, barrier: {kind: down-in, level: 70, times: continuous}",
	} {
		want := pricedBy(t, fmt.Sprintf(market, "0.2"), contractText, Options{Tol: 0.003})
		got := pricedBy(t, fmt.Sprintf(market, "{heston: {v0: 0.04, kappa: 2, theta: 0.04, xi: 0, rho: -0.7}}"), contractText, Options{Steps: 64, Paths: 8192})
		if allowed := 3*math.Hypot(got.StdErr, want.StdErr) + got.StepBias + want.StepBias; math.Abs(got.Price-want.Price) > allowed || allowed > want.Price/50 {
			t.Errorf("%s: %v, want %v within %.2g", contractText, got.Price, want.Price, allowed)
		}
	}
}

func TestWhatHestonCannotDoIsRefused(t *testing.T) {
	const forwardStart = "type: put, strike: 100, maturity: 1, strike_date: 0.5, barrier: {kind: down-in, level: 80, times: continuous}"
	for _, c := range []struct {
		contract string
		o        Options
		want     string
	}{
		{hestonCall, Options{Method: Conditional}, "does not suit stochastic vol"},
		{hestonCall, Options{Solver: pde.Axes}, "stochastic vol"},
		{hestonCall, Options{Method: Ito}, "stochastic vol"},
		{hestonCall + ", averaging: {count: 4}", Options{Solver: pde.Variance}, "does not take an average"},
		{forwardStart, Options{}, "watch it on dates"},
	} {
		m, contract := trade(t, oneHeston, c.contract)
		if _, err := Prepare(t.Context(), m, contract, c.o); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %+v: got %v, want %q", c.contract, c.o, err, c.want)
		}
	}
}
