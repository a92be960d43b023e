package cv

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/pde"
)

// brackets fails unless the estimate's bounds, with four errors and its bias, hold a reference.
func brackets(t *testing.T, e Estimate, want, precision float64) {
	t.Helper()
	upper, slack := e.Price, 4*e.StdErr+e.StepBias+precision
	if e.Upper != nil {
		upper = *e.Upper + 4*(*e.UpperStdErr)
	}
	if !(e.Price-slack <= want && want <= upper+slack) {
		t.Errorf("%.8g ± %.2g, up to %.8g, with bias %.2g: want %.8g", e.Price, e.StdErr, upper, e.StepBias, want)
	}
}

func TestContinuousBarriersMatchHaug(t *testing.T) {
	t.Parallel()
	// Haug, The Complete Guide to Option Pricing Formulas, 2nd edition, tables 4-13 and 4-15.
	const haug = "rate: 0.08, assets: [{name: A, spot: 100, vol: 0.25, dividend: 0.04}]"
	single := func(option, kind string, strike, level float64) string {
		return fmt.Sprintf("type: %s, strike: %v, maturity: 0.5, barrier: {kind: %s, level: %v, times: continuous, rebate: 3}", option, strike, kind, level)
	}
	for _, c := range []struct {
		market, terms string
		want          float64
	}{
		{haug, single("call", "down-out", 100, 95), 6.7924},
		{haug, single("call", "up-out", 90, 105), 2.6789},
		{haug, single("call", "down-in", 100, 100), 7.8494}, // touched from the start
		{haug, single("put", "down-in", 110, 95), 11.9752},
		{haug, single("put", "up-in", 90, 105), 1.4653},
		{"rate: 0.1, assets: [{name: A, spot: 100, vol: 0.25}]", `type: events, maturity: 0.25, events: [
			{at: continuous, do: [end if A <= 80, end if A >= 120]}, {do: ["end max(A - 100, 0)"]}]`, 2.6387},
	} {
		e := pricedBy(t, c.market, c.terms, Options{Tol: 3e-4})
		if brackets(t, e, c.want, 6e-5); e.StepBias > 3e-4 {
			t.Errorf("%s: the bias is %.2g", c.terms, e.StepBias)
		}
	}
}

func TestContinuousBarrierIsRefusedWhereNoBridgeServes(t *testing.T) {
	const terms = "type: put, strike: 100, maturity: 1, barrier: {kind: down-in, level: 80, times: continuous}"
	for _, c := range []struct {
		market string
		o      Options
	}{{pair + "0.5", Options{}}, {lone, Options{Solver: pde.Principal}}, {lone, Options{Method: Antithetic}}, {lone, Options{Method: Ito}}} {
		m, contract := trade(t, c.market, terms)
		if _, err := Prepare(t.Context(), m, contract, c.o); err == nil {
			t.Errorf("%s with %+v was not refused", c.market, c.o)
		}
	}
}

func TestAmericanOptionsMatchPublishedPrices(t *testing.T) {
	t.Parallel()
	const put = "type: put, strike: %v, maturity: %v, exercise: american"
	// Ju, "An approximate formula for pricing American options" (1999), exhibits 3 and 5.
	e := pricedBy(t, "rate: 0.0488, assets: [{name: A, spot: 40, vol: 0.2}]", fmt.Sprintf(put, 45, 0.5833), Options{Tol: 1e-3})
	brackets(t, e, 5.267, 5e-4)
	e = pricedBy(t, "rate: 0.08, assets: [{name: A, spot: 80, vol: 0.2, dividend: 0.12}]", fmt.Sprintf(put, 100, 3), Options{Tol: 3e-3})
	brackets(t, e, 25.658, 5e-4)
	// Deep in the money it is exercised at once.
	if e = pricedBy(t, lone, fmt.Sprintf(put, 200, 1), Options{Tol: 1e-2}); e.Price != 100 {
		t.Errorf("the deep put is worth %v", e.Price)
	}
}

// By a change of numeraire, the right to swap B for A is a call on A/B at B's yield as the rate.
func TestAmericanExchangeIsAOneAssetCall(t *testing.T) {
	t.Parallel()
	vol := math.Sqrt(0.3*0.3 + 0.2*0.2 - 2*0.4*0.3*0.2)
	const market = "rate: 0.04, correlation: 0.4, assets: [{name: A, spot: 100, vol: 0.3, dividend: 0.09}, {name: B, spot: 95, vol: 0.2, dividend: 0.01}]"
	one := pricedBy(t, fmt.Sprintf("rate: 0.01, assets: [{name: A, spot: 100, vol: %v, dividend: 0.09}]", vol),
		"type: call, strike: 95, maturity: 1, exercise: american", Options{Tol: 2e-3})
	brackets(t, pricedBy(t, market, exchange+", exercise: american", Options{Tol: 2e-2}), one.Price, 2e-3)
}

const (
	notePair = "underlying: worst-of, initial: [100, 95], notional: 100, maturity: 2, "
	builtIn  = notePair + `type: autocall, observations: {count: 8}, trigger: 1, coupon: 0.02, coupon_barrier: 0.7, memory: true, strike: 1,
		barrier: {kind: down-in, level: 0.6, times: {count: 8}}`
	written = notePair + `type: events, state: {owed: 0, hit: 0}, events: [
		{at: {count: 8}, do: [hit = 1 if U <= 0.6, owed = owed + 0.02, pay owed if U >= 0.7, owed = 0 if U >= 0.7, end 1 if U >= 1]},
		{do: [end U if hit, end 1]}]`
)

func TestEventsPriceAsTheBuiltInNote(t *testing.T) {
	t.Parallel()
	for _, o := range []Options{{Paths: 256}, {Paths: 1 << 14, Method: Plain, Sampler: Pseudo}} {
		want, got := pricedBy(t, pair+"-0.3", builtIn, o), pricedBy(t, pair+"-0.3", written, o)
		if withinErrors(t, got, want.Price, want.StdErr); got.StdErr > 2*want.StdErr {
			t.Errorf("the error is %.2g, and the built-in note's %.2g", got.StdErr, want.StdErr)
		}
	}
}

// Both solvers bracket the same price, and the issuer's right takes value away.
func TestIssuerCallIsBracketedByBothSolvers(t *testing.T) {
	t.Parallel()
	const terms = `type: events, initial: [100], notional: 100, maturity: 2, state: {hit: 0}, events: [
		{at: {count: 8}, do: [hit = 1 if U <= 0.7, pay 0.025, %s]}, {do: [end U if hit and U < 1, end 1]}]`
	callable := fmt.Sprintf(terms, "issuer may end 1 if i >= 2")
	axes := pricedBy(t, lone, callable, Options{Tol: 1e-3})
	if *axes.Upper-axes.Price > 5e-3 {
		t.Errorf("the bounds are %v and %v", axes.Price, *axes.Upper)
	}
	brackets(t, pricedBy(t, lone, callable, Options{Paths: 1 << 15, Solver: pde.Principal}), axes.Price, 5e-3)
	if free := pricedBy(t, lone, fmt.Sprintf(terms, "pay 0"), Options{Tol: 1e-2}); free.Price < axes.Price+1 {
		t.Errorf("the note is worth %v with the call, and %v without", axes.Price, free.Price)
	}
}

// With no vol and no rate, value plus cash paid is the same on every day of a trade's life.
func TestRunningTradeAtAndAroundEachDate(t *testing.T) {
	const terms = `type: events, strike_date: 2027-01-04, notional: 100, maturity: 2027-07-05, payment: 2bd, state: {hit: 0}, events: [
		{at: [2027-02-04], do: [hit = 1 if U <= 1]}, {at: [2027-04-05], do: [pay 0.03 if hit, issuer may end 1.5]}, {do: [end U + hit]}]`
	fixings := []string{"2027-01-04: {A: 80}", "2027-02-04: {A: 80}", "2027-04-05: {A: 80}", "2027-07-05: {A: 80}"}
	for _, c := range []struct {
		day   string
		fixed int
		want  float64
	}{
		{"2027-01-03", 0, 153}, {"2027-01-04", 0, 153}, {"2027-01-05", 1, 153}, // the strike date
		{"2027-02-03", 1, 153}, {"2027-02-04", 1, 153}, {"2027-02-05", 2, 153}, // the barrier
		{"2027-04-04", 2, 153}, {"2027-04-05", 2, 153}, {"2027-04-06", 3, 203}, // the call, which once past was not used
		{"2027-04-07", 3, 203}, {"2027-04-08", 3, 200}, // the coupon's payment
		{"2027-07-04", 3, 200}, {"2027-07-05", 3, 200}, {"2027-07-06", 4, 200}, // maturity
		{"2027-07-07", 4, 200}, {"2027-07-08", 4, 0}, // the last payment
	} {
		market := fmt.Sprintf("date: %s, rate: 0, assets: [{name: A, spot: 80, vol: 0}], fixings: {%s}", c.day, strings.Join(fixings[:c.fixed], ", "))
		if e := pricedBy(t, market, terms, Options{}); math.Abs(e.Price-c.want) > 1e-9 {
			t.Errorf("on %s it is worth %v, want %v", c.day, e.Price, c.want)
		}
	}
}

func TestGreeksOfNewTermsMatchFreshPrices(t *testing.T) {
	t.Parallel()
	for _, terms := range []string{
		"type: put, strike: 100, maturity: 1, exercise: american",
		"type: call, strike: 100, maturity: 1, barrier: {kind: down-out, level: 85, times: continuous, rebate: 2}",
		"type: put, strike: 100, maturity: 1, payment: [1.5], funding: 0.03",
	} {
		at := func(rate, spot float64) float64 {
			market := fmt.Sprintf("rate: %v, assets: [{name: A, spot: %v, vol: 0.25, dividend: 0.02}]", rate, spot)
			return pricedBy(t, market, terms, Options{Tol: 2e-3}).Price
		}
		g := byLabel(pricedBy(t, lone, terms, Options{Tol: 5e-3, Greeks: true}).Greeks)
		for label, want := range map[string]float64{"delta A": (at(0.05, 101) - at(0.05, 99)) / 2, "rho": (at(0.06, 100) - at(0.04, 100)) / 0.02} {
			if got := g[label]; math.Abs(got.Value-want) > 4*got.StdErr+0.01*math.Abs(want) {
				t.Errorf("%s: %s is %v, want %v", terms, label, got, want)
			}
		}
	}
}

func TestAmericanDigitalIsAOneTouch(t *testing.T) {
	// Haug, table 4-22: cash at the hit, up and in.
	e := pricedBy(t, "rate: 0.1, assets: [{name: A, spot: 95, vol: 0.2}]", "type: digital-call, strike: 100, maturity: 0.5, notional: 15, exercise: american", Options{Tol: 1e-3})
	brackets(t, e, 11.6553, 1e-4)
}

func TestCertainPricesOfRunningAndStillTrades(t *testing.T) {
	const (
		still   = "rate: 0.1, assets: [{name: A, spot: 100, vol: 0}]"
		running = "date: 2027-01-15, rate: 0, assets: [{name: A, spot: 100, vol: 0}], fixings: {2026-10-15: {A: 104}, 2026-11-16: {A: 60}, 2027-01-14: {A: 90}}"
		asian   = "type: put, strike: 100, maturity: 2027-03-15, averaging: [2026-11-16, 2027-03-15], barrier: {kind: down-out, level: 50, times: [2026-12-15], rebate: 1}"
	)
	for _, c := range []struct {
		market, terms string
		want          float64
	}{
		// The forward reaches the barrier when the discount factor is 100/105.
		{still, "type: call, strike: 90, maturity: 1, barrier: {kind: up-out, level: 105, times: continuous, rebate: 2.1}", 2},
		{running, "type: call, strike: 0.5, maturity: 1, strike_date: 2026-10-15, barrier: {kind: down-out, level: 0.7, times: continuous}", 0},
		{running, asian + ", known: {date: 2026-12-31, touched: false}", 20},
		{running, "type: events, maturity: 1, events: [{at: [2027-01-15], do: [holder may end 100, end 20 if U > 90]}, {do: [end U]}]", 100},
	} {
		if e := pricedBy(t, c.market, c.terms, Options{}); math.Abs(e.Price-c.want) > 1e-4 {
			t.Errorf("%s is worth %v, want %v", c.terms, e.Price, c.want)
		}
	}
	missing := "type: put, strike: 100, maturity: 2027-03-15, barrier: {kind: down-in, level: 70, times: {every: 1d, from: 2026-11-01}}"
	if e := pricedBy(t, strings.Replace(running, "spot: 100", "spot: 93", 1), missing, Options{}); math.Abs(e.Price-7) > 1e-9 {
		t.Errorf("a put that one fixing has knocked in is worth %v", e.Price)
	}
	for terms, cause := range map[string]string{
		"type: events, maturity: 1, payment: 5bd, state: {h: 0}, known: {date: 2027-01-14, state: {h: 1}}, events: [{at: [2027-01-14], do: [pay 7, h = 1]}, {do: [end h]}]": "still to be paid",
		"type: events, maturity: 1, strike_date: 0.5, events: [{at: [0.25], do: [pay U]}, {do: [end U]}]":                                                                   "before strike_date",
	} {
		m, c := trade(t, running, terms)
		if _, err := Prepare(t.Context(), m, c, Options{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: the error is %v", terms, err)
		}
	}
}

func TestDeltaCountsWhatTodaysEventPays(t *testing.T) {
	const terms = `type: events, maturity: 1, events: [{at: [0], do: [pay A, pay 5 if A >= 100]}, {do: ["end max(A - 100, 0)"]}]`
	o := Options{Tol: 1e-2, Greeks: true}
	got, call := pricedBy(t, lone, terms, o).Greeks.Delta["A"], pricedBy(t, lone, "type: call, strike: 100, maturity: 1", o).Greeks.Delta["A"]
	if math.Abs(got.Value-1-call.Value) > 4*(got.StdErr+call.StdErr)+1e-3 {
		t.Errorf("delta is %v, want 1 more than the call's %v", got, call)
	}
}

func TestThetaOfALaggedRebateMatchesFreshPrices(t *testing.T) {
	const terms = "type: call, strike: 100, maturity: 2027-07-15, payment: 20bd, barrier: {kind: down-out, level: 85, rebate: 30, times: continuous}"
	on := func(day int, greeks bool) Estimate {
		return pricedBy(t, fmt.Sprintf("date: 2027-01-%d, %s", day, lone), terms, Options{Tol: 3e-4, Greeks: greeks})
	}
	got, want := on(14, true).Greeks.Theta, (on(15, false).Price-on(13, false).Price)*365/2
	if math.Abs(got.Value-want) > 0.02*math.Abs(want) {
		t.Errorf("theta is %v, want %v", *got, want)
	}
}

// A step for each date is exact.
func TestBridgesOverDatesKeepWithinTheirBias(t *testing.T) {
	t.Parallel()
	for _, terms := range []string{
		"type: call, strike: 100, maturity: 1, barrier: {kind: down-out, level: 90, times: {count: 252}}",
		"type: put, strike: 100, maturity: 1, barrier: {kind: down-in, level: 75, times: {count: 150}}",
		"type: call, strike: 100, maturity: 1, barrier: {kind: down-out, level: 98, times: {count: 504}}",
	} {
		exact := pricedBy(t, lone, terms, Options{Solver: pde.Axes, Steps: 400, Paths: 256})
		e := pricedBy(t, lone, terms, Options{Solver: pde.Axes, Steps: 16, Paths: 2048})
		if brackets(t, e, exact.Price, 3*exact.StdErr); exact.StepBias != 0 || e.Steps > 20 {
			t.Errorf("%s: %d steps, against a bias of %v", terms, e.Steps, exact.StepBias)
		}
	}
}
