package payoff_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/internal/payoff"
)

func outlook(plan *payoff.Plan) string {
	var parts []string
	for _, l := range plan.Levels() {
		side, when := map[bool]string{true: "<", false: ">"}[l.Below], fmt.Sprintf("at %.2g", l.Time)
		if l.Continuous && l.Time == 0 {
			when = "always"
		}
		parts = append(parts, fmt.Sprintf("%s %s%s%.4g %s", l.Kind, l.Asset, side, l.Spot, when))
	}
	line, kind := plan.NextDate()
	return strings.Join(append(parts, fmt.Sprintf("next %s %.2g", kind, line.Time)), ", ")
}

func TestLevelsAndNextDate(t *testing.T) {
	const note = "type: autocall, initial: [125], strike: 1, maturity: 1, observations: [0.5, 0.75, 1], trigger: [1, 0.9, 0.8], coupon_barrier: 0.7, memory: true, "
	const phoenix = "barrier A<75 at 1, coupon A>87.5 at 0.5, call A>125 at 0.5, next observation 0.5"
	for _, c := range []struct{ terms, want string }{
		// One note: built in, built in with a script, and written as events.
		{note + "coupon: 0.02, barrier: {kind: down-in, level: 0.6}", phoenix},
		{note + "coupon: [0.02, 0.03, 0.04], barrier: {kind: down-in, level: 0.6}", phoenix},
		{`type: events, initial: [125], maturity: 1, state: {owed: 0}, events: [{at: [0.5, 0.75, 1], with: {call: [1, 0.9, 0.8]},
		  do: [owed = owed + 2%, pay owed if U >= 70%, owed = 0 if U >= 70%, end 1 if U >= call]}, {do: [end U if U < 60%, end 1]}]`, phoenix},

		{note + "coupon: 0, barrier: {kind: down-in, level: 0.6, times: {count: 100}}", "barrier A<75 at 0.01, call A>125 at 0.5, next observation 0.5"},
		{"type: put, strike: 100, maturity: 1", "next maturity 1"},
		{"type: put, strike: 100, maturity: 1, exercise: american", "next maturity 1"},
		{"type: put, strike: 100, maturity: 1, exercise: [0.5]", "next exercise 0.5"},
		{"type: put, strike: 100, maturity: 1, averaging: [0.25, 1]", "next averaging 0.25"},
		{"type: put, strike: 1, maturity: 1, strike_date: 0.1, barrier: {kind: down-in, level: 0.8}", "next strike 0.1"},
		{"type: put, strike: 100, maturity: 1, barrier: {kind: down-in, level: 80, times: continuous}", "barrier A<80 always, next maturity 1"},
		{"type: put, strike: 100, maturity: 1, barrier: {kind: down-in, level: 80, times: {every: continuous, from: 0.5}}", "barrier A<80 at 0.5, next maturity 1"},
		{"type: call, strike: 100, maturity: 1, barrier: {kind: down-out, level: 80, times: continuous}", "barrier A<80 always, next maturity 1"},
		{"type: call, strike: 100, maturity: 1, barrier: {kind: up-out, level: 130, times: [0.5], rebate: 1}", "barrier A>130 at 0.5, next maturity 1"},
		{"type: events, maturity: 1, events: [{at: continuous, do: [end if A <= 80 or A >= 120]}, {do: [pay 1]}]", "barrier A<80 always, barrier A>120 always, next maturity 1"},
		{"type: events, maturity: 1, state: {hit: 0}, events: [{at: [0.5], do: [hit = hit or U < 80]}, {do: [end U/100 if hit and U < 100, end 1]}]", "barrier A<80 at 0.5, next observation 0.5"},

		// A barrier that has been touched is none, and the strike behind it is only a kink.
		{"type: put, strike: 100, maturity: 2027-06-01, barrier: {kind: down-in, level: 80, times: [2026-02-01, 2027-01-01]}", "next maturity 1"},
		{"type: events, maturity: 1, state: {hit: 0}, events: [{at: continuous, do: [hit = 1 if U <= 100]}, {do: [end U/110 if hit and U < 110, end 1]}]", "next maturity 1"},
		{"type: put, strike: 100, maturity: 2027-06-01, barrier: {kind: down-out, level: 80, times: [2026-02-01, 2027-01-01]}", "next  0"},
	} {
		plan, err := resolve(t, c.terms)
		if err != nil {
			t.Errorf("%s: %v", c.terms, err)
		} else if got := outlook(plan); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.terms, got, c.want)
		}
	}
}

func TestALevelNamesTheAssetThatDecides(t *testing.T) {
	b, err := book.Parse([]byte(`
market: {rate: 0, correlation: 0.5, assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 40, vol: 0.2}]}
contracts:
  - {id: worst, type: put, underlying: worst-of, initial: [100, 50], strike: 1, maturity: 1, barrier: {kind: down-in, level: 0.6}}
  - {id: basket, type: put, initial: [100, 50], strike: 1, maturity: 1, barrier: {kind: down-in, level: 0.6}}
  - {id: named, type: events, initial: [100, 50], maturity: 1, events: [{at: [0.5], do: [end if A < 0.6]}, {do: [pay B]}]}
`), book.Options{})
	if err != nil || len(b.Invalid) > 0 {
		t.Fatal(err, b)
	}
	for i, want := range []string{"B 30 from 0.8", " 0 from 0.9", "A 60 from 1"} {
		plan, err := payoff.Resolve(b.Market, b.Contracts[i])
		if err != nil {
			t.Fatal(err)
		}
		if l := plan.Levels(); len(l) != 1 || fmt.Sprintf("%s %.6g from %.6g", l[0].Asset, l[0].Spot, l[0].Now) != want {
			t.Errorf("%s: got %+v, want %s", plan.ID, l, want)
		}
	}
}
