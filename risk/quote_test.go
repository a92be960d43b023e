package risk_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/risk"
)

const (
	couponEvents = `
  - id: c
    type: events
    assets: [A]
    initial: [99]
    notional: 100
    maturity: 1
    params: {rate: 0, unused: 3}
    events: [{at: {count: 4}, do: [pay rate if U >= 0.8, end 1 if U >= 1.1]}, {do: ["end min(U, 1)"]}]`
	knockOut = "  - {id: c, type: call, assets: [A], strike: 100, maturity: 0.5, barrier: {kind: up-out, level: 120, times: continuous}}"
)

func TestAQuoteRepricesToItsTarget(t *testing.T) {
	note := strings.Replace(quarterlyNote, "2027-03-16, ", "", 1)
	for _, c := range []struct {
		terms, name string
		price       float64
	}{
		{note, "coupon", 98.5},
		{note, "coupon_barrier", 97},
		{note, "barrier", 97},
		{note, "strike", 102},
		{strings.Replace(note, "trigger: 1", "trigger: [null, 1, 0.9]", 1), "trigger", 102.5},
		{strings.Replace(note, "coupon: 0.03", "coupon: [0, 0.02, 0.04]", 1), "coupon", 100},
		{couponEvents, "rate", 99},
		{strings.Replace(couponEvents, "pay rate", "pay (rate - 0.13)*(rate - 0.13)", 1), "rate", 93.7}, // in a dip between two trials
		{knockOut, "barrier", 4},
		{"  - {id: c, type: put, assets: [A], strike: 100, maturity: 1, exercise: american}", "strike", 3},
		{"  - {id: c, type: call, weights: [1, -2], strike: 0, maturity: 0.5}", "strike", 25},
		{"  - {id: c, type: put, assets: [A], strike: 100, maturity: 0.004}", "strike", 0.001},
	} {
		b := edited(t, twoShares+c.terms)
		tol := 5e-5 * c.price
		q, err := risk.Quote(t.Context(), b.Market, b.Contracts[0], c.name, c.price, cv.Options{Tol: 2 * tol})
		if err != nil {
			t.Errorf("%s of %s: %v", c.name, c.terms, err)
			continue
		}
		b.Contracts[0] = q.Contract
		e, claimed := priceOf(t, b, 0, cv.Options{Tol: tol, Seed: 7}), q.StdErr*math.Abs(q.Slope)
		within(t, "the price at the "+c.name+" of "+c.terms, e.Price, c.price, 4*math.Hypot(e.StdErr, claimed)+e.StepBias+1e-12)
		if claimed > 3*tol {
			t.Errorf("%s of %s: its error is worth %v of the price", c.name, c.terms, claimed)
		}
	}
}

func TestAQuoteKeepsTheShapeOfAList(t *testing.T) {
	b := edited(t, twoShares+quarterlyNote, "trigger: 1", "trigger: [null, 1, 0.95, 0.9]", "coupon: 0.03", "coupon: [0, 0.02, 0.04, 0.06]")
	for name, want := range map[string]func(x float64) []float64{
		"coupon":  func(x float64) []float64 { return []float64{0, x, 2 * x, 3 * x} },
		"trigger": func(x float64) []float64 { return []float64{math.Inf(1), x, x - 0.05, x - 0.1} },
	} {
		q, err := risk.Quote(t.Context(), b.Market, b.Contracts[0], name, 102, cv.Options{Tol: 0.01})
		if err != nil || !slices.EqualFunc(q.Values, want(q.Value), func(a, b float64) bool { return a == b || math.Abs(a-b) < 1e-12 }) {
			t.Errorf("%s: %v, %v", name, q.Values, err)
		}
	}
}

func TestTheErrorOfAQuoteIsTrue(t *testing.T) {
	b := edited(t, twoShares+"  - {id: c, type: digital-put, underlying: worst-of, weights: [1, 2], strike: 100, maturity: 1}")
	quote := func(o cv.Options) risk.Quotation {
		q, err := risk.Quote(t.Context(), b.Market, b.Contracts[0], "strike", 0.3, o)
		if err != nil {
			t.Fatal(err)
		}
		return q
	}
	const seeds = 150
	truth, squares := quote(cv.Options{Tol: 1e-6}), 0.0
	for seed := range uint64(seeds) {
		q := quote(cv.Options{Method: cv.Plain, Paths: 20_000, Seed: seed, Threads: 1})
		squares += squared((q.Value - truth.Value) / q.StdErr)
	}
	within(t, "the deviation, in errors,", math.Sqrt(squares/seeds), 1, 0.15)
}

func TestAQuoteIsRefusedWithItsCause(t *testing.T) {
	for _, c := range []struct {
		terms, name string
		price       float64
		want        string
	}{
		{quarterlyNote, "coupon", 50, "no coupon from 0 to"},
		{quarterlyNote, "barrier", 150, "as high as 150"},
		{quarterlyNote, "cupon", 100, `did you mean "coupon"`},
		{"  - {id: c, type: put, strike: 100, maturity: 1}", "barrier", 5, `no "barrier"`},
		{"  - {id: c, type: put, strike: 100, maturity: 1}", "strike", -1, "as low as -1"},
		{"  - {id: c, type: formula, payoff: A, maturity: 1}", "strike", 5, "type formula"},
		{"  - {id: c, type: digital-put, strike: 100, maturity: 0}", "strike", 0.5, "jumps"},
		{couponEvents, "unused", 99, "unused has no effect"},
		{couponEvents, "coupon", 99, "rate, unused"},
	} {
		b := edited(t, twoShares+c.terms)
		q, err := risk.Quote(t.Context(), b.Market, b.Contracts[0], c.name, c.price, cv.Options{})
		if !errors.Is(err, cv.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s at %v: got %v and %v, want %q", c.name, c.price, q.Value, err, c.want)
		}
	}
}
