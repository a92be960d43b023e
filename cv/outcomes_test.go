package cv

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/estimate"
)

func checkMean(t *testing.T, what string, got estimate.Mean, want float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= 4*got.StdErr+1e-9) {
		t.Errorf("%s is %v ± %v, want %v", what, got.Value, got.StdErr, want)
	}
}

// above returns the chance that the lone market's asset is above a level after half a year.
func above(level float64) float64 {
	const years = 0.5
	return distuv.UnitNormal.CDF((math.Log(100/level) + (0.05-0.02-0.25*0.25/2)*years) / (0.25 * math.Sqrt(years)))
}

func TestOutcomesAgreeWithClosedForms(t *testing.T) {
	o := Options{Method: Plain, Paths: 1 << 18, Outcomes: true}
	got := pricedBy(t, lone, `type: events, maturity: 2, notional: 100, payment: 20bd, state: {low: 0}, events: [
  {at: 0.5, do: [pay 3% if A >= 90, end 1 if A >= 105, low = 1 if A < 80]}, {do: [end 1]}]`, o).Outcomes
	called := above(105)
	checkMean(t, "the chance of a call", got.Dates[0].End, called)
	checkMean(t, "the first payment", got.Dates[0].Payment, 3*above(90)+100*called)
	checkMean(t, "the last payment", got.Dates[1].Payment, 100*(1-called))
	checkMean(t, "the life", got.Life, 0.5*called+2*(1-called))
	checkMean(t, "the flag", got.State["low"], 1-above(80))
	if want := math.Sqrt(called * (1 - called) / (1 << 18)); math.Abs(got.Dates[0].End.StdErr/want-1) > 0.01 {
		t.Errorf("the chance of a call has the error %v, want %v", got.Dates[0].End.StdErr, want)
	}
	for _, terms := range []string{
		"type: put, strike: 100, barrier: {kind: down-in, level: 90, times: [0.5]}",
		"type: put, strike: 100, barrier: {kind: down-out, level: 90, times: [0.5]}",
		"type: put, strike: 100, barrier: {kind: down-out, level: 90, times: [0.5], rebate: 1}",
		"type: autocall, strike: 100, observations: [0.5, 1], trigger: 80, barrier: {kind: down-in, level: 90, times: [0.5]}",
	} {
		checkMean(t, terms, *pricedBy(t, lone, "maturity: 1, "+terms, o).Outcomes.Touched, 1-above(90))
	}
}

func TestOutcomesAddUp(t *testing.T) {
	const note = "type: autocall, underlying: worst-of, initial: [100, 95], strike: 1, observations: {count: 8}, trigger: 1, coupon_barrier: 0.7, memory: true, "
	for _, terms := range []string{
		note + "coupon: 0.02, barrier: {kind: down-in, level: 0.6, times: {count: 24}}",
		note + "coupon: [0.01, 0.01, 0.01, 0.01, 0.02, 0.02, 0.02, 0.02]",
		"type: call, strike: 95, barrier: {kind: up-out, level: 130, times: {count: 12}}",
		"type: call, strike: 95, averaging: [0.5, 1]",
		"type: events, events: [{at: [0, 1], do: [pay 1, end 2 if A > B + 10]}, {do: [pay A - B]}]",
		"type: events, events: [{at: [0, 1], do: [end 2 if A > B]}]",
		"type: events, events: [{at: [0.5, 1], do: [pay 1, end 2 if i == 2]}]",
	} {
		e := pricedBy(t, strings.Replace(pair, "0.04", "0", 1)+"0.4", "maturity: 2, "+terms, Options{Method: Plain, Paths: 4096, Seed: 1, Outcomes: true})
		var chance, paid, life float64
		for _, d := range e.Outcomes.Dates {
			chance, paid, life = chance+d.End.Value, paid+d.Payment.Value, life+d.Time*d.End.Value
		}
		if math.Abs(chance-1) > 1e-12 || math.Abs(life-e.Outcomes.Life.Value) > 1e-12 || math.Abs(paid-e.Price) > 5*e.StdErr+1e-12 {
			t.Errorf("%s: the chances add up to %v, the life to %v of %v, and the payments to %v of %v", terms, chance, life, e.Outcomes.Life, paid, e.Price)
		}
	}
}

func TestOutcomesWithNoVol(t *testing.T) {
	e := pricedBy(t, "rate: 0.1, assets: [{name: A, spot: 100, vol: 0}]", "type: events, maturity: 3, events: [{at: [1, 2, 3], do: [end 1 if A > 120]}]", Options{Outcomes: true})
	if o := e.Outcomes; o.Life != (estimate.Mean{Value: 2}) || o.Dates[1].Payment.Value != 1 || o.Paths != 0 {
		t.Errorf("outcomes %+v", o)
	}
}

// touches returns the chance that the lone market's asset has fallen to 85 within some years.
func touches(years float64) float64 {
	const vol, drift = 0.25, 0.05 - 0.02 - 0.25*0.25/2
	b, deviation := math.Log(0.85), vol*math.Sqrt(years)
	return distuv.UnitNormal.CDF((b-drift*years)/deviation) + math.Exp(2*drift*b/(vol*vol))*distuv.UnitNormal.CDF((b+drift*years)/deviation)
}

func TestOutcomesOfAContinuousBarrier(t *testing.T) {
	o := Options{Method: Plain, Paths: 1 << 14, Outcomes: true}
	in := pricedBy(t, lone, "type: put, strike: 100, maturity: 1, barrier: {kind: down-in, level: 85, times: continuous}", o).Outcomes
	checkMean(t, "the chance of a knock-in", *in.Touched, touches(1))
	checkMean(t, "its life", in.Life, 1)

	out := pricedBy(t, lone, "type: call, strike: 100, maturity: 1, barrier: {kind: down-out, level: 85, times: continuous, rebate: 2}", o).Outcomes
	life := 0.0
	for k := 0.5; k < 1000; k++ {
		life += (1 - touches(k/1000)) / 1000
	}
	checkMean(t, "the chance of a knock-out", *out.Touched, touches(1))
	checkMean(t, "its life", out.Life, life)
	checkMean(t, "the chance of reaching maturity", out.Dates[len(out.Dates)-1].End, 1-touches(1))
	checkMean(t, "a rebate", out.Dates[5].Payment, 2*out.Dates[5].End.Value)
}

func TestOutcomesOfARightToStop(t *testing.T) {
	// The holder takes 100 after half a year, or else the asset half a year later, which is worth e^−0.01 of its spot.
	o := Options{Method: Plain, Paths: 1 << 14, Outcomes: true}
	got := pricedBy(t, lone, "type: events, maturity: 1, events: [{at: [0.5], do: [holder may end 100]}, {do: [end A]}]", o).Outcomes
	stops := 1 - above(100*math.Exp(0.01))
	checkMean(t, "the chance of a stop", got.Dates[0].End, stops)
	checkMean(t, "what it pays", got.Dates[0].Payment, 100*stops)

	deep := pricedBy(t, lone, "type: put, strike: 300, maturity: 1, exercise: american", Options{Paths: 64, Outcomes: true}).Outcomes
	if deep.Life.Value != 0 || deep.Dates[0].Payment.Value != 200 || deep.Dates[len(deep.Dates)-1].Payment.Value != 0 {
		t.Errorf("a put that is exercised now: %+v", deep)
	}
}

func TestOutcomesOfASolversPathsAddUpToThePrice(t *testing.T) {
	const paths = 4096
	const note = "type: autocall, underlying: worst-of, initial: [100, 95], strike: 1, observations: {count: 4}, coupon: 0.04, coupon_barrier: 0.7, "
	for _, terms := range []string{
		"type: put, strike: 110, exercise: {count: 4}",
		"type: put, strike: 110, underlying: geometric, exercise: {count: 4}",
		"type: put, assets: [A], strike: 110, exercise: american",
		note + "callable: issuer, call_dates: [0.5, 0.75], barrier: {kind: down-in, level: 0.75, times: {count: 100}}",
		note + "trigger: 1, barrier: {kind: down-in, level: 0.75, times: continuous}",
		"type: events, assets: [A], events: [{at: continuous, do: [end 1 if A <= 80, end 3 if A >= 130]}, {do: [pay 2]}]",
	} {
		m, c := trade(t, pair+"0.4", "maturity: 1, "+terms)
		e := finished(t, prepared(t, m, c, Options{Method: Plain, Paths: paths, Outcomes: true}))
		if e.Outcomes == nil {
			t.Fatalf("%s: %s", terms, e.Warning)
		}
		var chance, paid float64
		for _, d := range e.Outcomes.Dates {
			chance, paid = chance+d.End.Value, paid+d.Payment.Value*math.Exp(-0.04*d.Time)
		}
		if math.Abs(chance-1) > 1e-12 || math.Abs(paid-e.Price) > 4*math.Sqrt(2*e.PlainVariance/paths) {
			t.Errorf("%s: the chances add up to %v, and the payments to %v of %v", terms, chance, paid, e.Price)
		}
	}
}

func TestOutcomesThatPathsCannotGive(t *testing.T) {
	e := pricedBy(t, lone, "type: put, strike: 100, maturity: 1, exercise: american, barrier: {kind: down-out, level: 80, times: continuous}", Options{Paths: 64, Outcomes: true})
	if e.Outcomes != nil || e.Price <= 0 || !strings.Contains(e.Warning, "there are no outcomes: an American exercise") {
		t.Errorf("price %v, outcomes %v, warning %q", e.Price, e.Outcomes, e.Warning)
	}
}
