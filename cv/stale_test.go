package cv

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/market"
)

func TestAStaleSurfaceCostsVarianceAndNoBias(t *testing.T) {
	slow(t)
	for _, kind := range []string{"put", "call"} {
		m, c := trade(t, unlike(8, 0.3, 0.5), "strike: 100, maturity: 1, type: "+kind)
		j := prepared(t, m, c, Options{Method: PDE, Paths: 1 << 18})
		fresh := finished(t, j)
		for factor, kept := range map[float64]float64{0.9: 0.2, 1.1: 0.2, 0.5: 0} {
			e := repriced(t, j, scaled(m, factor))
			want := finished(t, prepared(t, scaled(m, factor), c, Options{Method: Conditional, Sampler: Sobol, Paths: 1 << 15}))
			withinErrors(t, e, want.Price, want.StdErr)
			if e.Surface != fresh.Surface || e.VarianceReduction < kept*fresh.VarianceReduction || fresh.VarianceReduction < 5000 {
				t.Errorf("%s at %g: surface %s reduces %.0f times, and %s did %.0f", kind, factor, e.Surface, e.VarianceReduction, fresh.Surface, fresh.VarianceReduction)
			}
		}
	}
}

func TestASurfaceServesAsDatesPass(t *testing.T) {
	slow(t)
	const dates = "[2026-04-01, 2026-07-01, 2026-10-01]"
	for _, terms := range []string{
		"type: call, strike: 95, averaging: " + dates,
		"type: put, strike: 100, barrier: {kind: down-in, level: 85, times: " + dates + "}",
		"type: autocall, trigger: 103, coupon: 0.05, coupon_barrier: 95, memory: true, observations: " + dates,
	} {
		m, c := trade(t, pair+"0.4, date: 2026-01-01, fixings: {2026-04-01: {A: 80, B: 85}, 2026-07-01: {A: 95, B: 90}}", terms+", maturity: 2026-10-01")
		j := prepared(t, m, c, Options{Method: PDE, Rank: 3, Paths: 1 << 14})
		for _, days := range []int{30, 90, 91, 250} { // the second is a date of the contract
			later := *m
			later.Date = m.Date.AddDate(0, 0, days)
			e := repriced(t, j, &later)
			want, stderr := reference(&later, c, 50_000)
			if withinErrors(t, e, want, stderr); e.Surface != j.Surface().ID() || e.VarianceReduction < 3 {
				t.Errorf("%s after %d days: surface %s reduces %.1f times", c.Type, days, e.Surface, e.VarianceReduction)
			}
		}
	}
}

func TestATickCanSettleAJobAndReviveIt(t *testing.T) {
	m, c := trade(t, lone, "type: call, strike: 100, maturity: 1, barrier: {kind: down-out, level: 90, times: [0]}")
	out, err := prepared(t, m, c, Options{Method: PDE, Paths: 1 << 12}).Reprice(scaled(m, 0.8))
	if err != nil {
		t.Fatal(err)
	}
	if e := finished(t, out); e.Status != StatusSettled || e.Price != 0 {
		t.Errorf("knocked out: %+v", e)
	}
	withinErrors(t, repriced(t, out, m), geometricCall(100, false, 1)(m, 1), 0)
}

func TestWhatIsCertainIsSettled(t *testing.T) {
	const still = "rate: 0.05, assets: [{name: A, spot: 100, vol: 0}]"
	for _, c := range []struct {
		market, terms string
		want          float64
	}{
		{still, "type: call, strike: 100", 100 - 100*math.Exp(-0.05)},
		{still, "type: put, strike: 110, exercise: [0.5], notional: -1", 100 - 110*math.Exp(-0.025)},
		{lone, "type: call, strike: 90, averaging: [0]", 10 * math.Exp(-0.05)},
		{lone, "type: call, strike: 90, notional: 0", 0},
		{lone, "type: formula, payoff: '5'", 5 * math.Exp(-0.05)},
		{lone, "type: autocall, observations: [0], trigger: 110, coupon: 0.1, coupon_barrier: 90", 0.1 + math.Exp(-0.05)},
	} {
		if e := pricedBy(t, c.market, c.terms+", maturity: 1", Options{}); e.Status != StatusSettled || math.Abs(e.Price-c.want) > 1e-12 {
			t.Errorf("%s: %s at %g, want %g", c.terms, e.Status, e.Price, c.want)
		}
	}
}

func TestAPayoffThatIsNotANumberIsAnError(t *testing.T) {
	for _, maturity := range []string{"0", "1"} {
		m, c := trade(t, lone, "type: formula, payoff: 'log(A - 99)', maturity: "+maturity)
		if _, err := Price(t.Context(), scaled(m, 0.5), c, Options{Paths: 100}); !errors.Is(err, ErrInput) {
			t.Errorf("maturity %s: got %v", maturity, err)
		}
	}
	m, c := trade(t, lone, "type: formula, payoff: '1 / (A - 50)', maturity: 0")
	if _, err := prepared(t, m, c, Options{}).Reprice(scaled(m, 0.5)); !errors.Is(err, ErrInput) {
		t.Errorf("after a tick: got %v", err)
	}
}

func TestStepBiasIsReportedForTheSchemeThatRuns(t *testing.T) {
	const put, asset = "type: put, strike: 100, maturity: 2", "rate: 0, assets: [{name: A, spot: 100, vol: %s}]"
	m, c := trade(t, fmt.Sprintf(asset, "{cev: {level: 0.6, beta: 0.75, at: 100}}"), put)
	j := prepared(t, m, c, Options{Method: Plain, Sampler: Sobol, Paths: 1 << 18, Steps: 1})
	coarse := finished(t, j)
	chosen := finished(t, prepared(t, m, c, Options{Method: Plain, Sampler: Sobol, Tol: 0.005}))
	if coarse.Warning == "" || chosen.Price < coarse.Low-4*chosen.StdErr || chosen.Price > coarse.High+4*chosen.StdErr {
		t.Errorf("one step gives %+v, and %d steps %g", coarse, chosen.Steps, chosen.Price)
	}
	if chosen.Warning != "" || chosen.StepBias > 0.005/3 || chosen.StepBias == 0 {
		t.Errorf("the steps that were chosen give %+v", chosen)
	}
	for _, vol := range []market.Vol{market.ConstantVol(0.6), {CEV: &market.CEV{Level: 0.1, Beta: 0.75, At: 100}}} {
		calm := scaled(m, 1)
		calm.Assets[0].Vol = vol
		if e := repriced(t, j, calm); e.StepBias > coarse.StepBias/10 {
			t.Errorf("a new vol keeps a bias of %g", e.StepBias)
		}
	}
}
