package cv

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/pde"
)

// steppedVols has one vol for each way in which paths step: exactly, in Lamperti's coordinate, and by Euler's scheme.
var steppedVols = map[string]string{
	"lognormal": "0.3",
	"cev":       "{cev: {level: 0.3, beta: 0.5, at: 100}}",
	"skew":      "{local: {times: [0.25, 2], spots: [50, 75, 100, 125], values: [[0.62, 0.39, 0.21, 0.17], [0.41, 0.31, 0.22, 0.18]]}}",
	"euler":     "{local: {times: [1], spots: [50, 100, 160, 200], values: [[0.4, 0.3, 0.2, 0.01]]}}",
}

// A way is a method with its solver.
type way struct {
	method Method
	solver pde.Solver
}

var steppingWays = []way{{Plain, ""}, {PDE, pde.Principal}, {PDE, pde.Axes}}

func (w way) options(tol float64) Options {
	return Options{Method: w.method, Solver: w.solver, Tol: tol}
}

// withinErrorsAndBias is withinErrors for an estimate whose steps may have a bias.
func withinErrorsAndBias(t *testing.T, got Estimate, want, stderr float64) {
	t.Helper()
	withinErrors(t, got, want, math.Hypot(stderr, got.StepBias/4))
}

func TestACallLessAPutIsTheForwardAfterDividends(t *testing.T) {
	// The last is at maturity, which reads the spot after it. The one after that has no effect.
	const dividends = "[{time: 0.3, cash: 4}, {time: 0.5, proportional: 0.03}, {time: 0.5, cash: 1}, {time: 1, cash: 2}, {time: 1.1, cash: 50}]"
	forward := ((100*math.Exp(0.04*0.3)-4)*math.Exp(0.04*0.2)*0.97-1)*math.Exp(0.04*0.5) - 2
	for name, vol := range steppedVols {
		for _, w := range steppingWays {
			t.Run(fmt.Sprint(name, w), func(t *testing.T) {
				m := fmt.Sprintf("rate: 0.05, assets: [{name: A, spot: 100, dividend: 0.01, vol: %s, dividends: %s}]", vol, dividends)
				call, put := pricedBy(t, m, "type: call, strike: 95, maturity: 1", w.options(0.02)), pricedBy(t, m, "type: put, strike: 95, maturity: 1", w.options(0.02))
				withinErrorsAndBias(t, call, put.Price+math.Exp(-0.05)*(forward-95), math.Hypot(put.StdErr, put.StepBias/4))
			})
		}
	}
}

func TestCashDividendsGiveKnownPricesUnderEveryKindOfStep(t *testing.T) {
	for _, c := range []struct {
		rate, vol         float64
		dividends, option string
		want              float64
	}{
		// Haug, Haug and Lewis's integral, as AQFED.jl computes it.
		{0, 0.3, "[{time: 0.9, cash: 7}]", "call", 9.07480013},
		// By nested quadrature. One path in seven is taken to zero.
		{0.05, 0.8, "[{time: 0.3, cash: 25}, {time: 0.7, cash: 25}]", "call", 13.970732},
		{0.05, 0.8, "[{time: 0.3, cash: 25}, {time: 0.7, cash: 25}]", "put", 56.549787},
	} {
		for _, vol := range []string{"%v", "{local: {times: [1], spots: [100], values: [[%v]]}}"} {
			for _, w := range steppingWays {
				t.Run(fmt.Sprint(c, vol, w), func(t *testing.T) {
					m := fmt.Sprintf("rate: %v, assets: [{name: A, spot: 100, vol: "+vol+", dividends: %s}]", c.rate, c.vol, c.dividends)
					withinErrorsAndBias(t, pricedBy(t, m, "strike: 100, maturity: 1, type: "+c.option, w.options(0.01)), c.want, 0)
				})
			}
		}
	}
}

func TestProportionalDividendsKeepClosedFormsAndCashRefusesThem(t *testing.T) {
	const paying = "rate: 0.03, assets: [{name: A, spot: 100, vol: 0.15, dividends: [{time: %s}]}]"
	const call = "type: call, strike: 100, maturity: 0.5"
	for _, method := range []Method{Conditional, ConditionalPDE, Geometric, Ito} {
		o := Options{Method: method, Tol: 0.005}
		// BENCHOP (2015), problem 2.
		withinErrors(t, pricedBy(t, fmt.Sprintf(paying, "0.4, proportional: 0.03}, {time: 0.6, cash: 3"), call, o), 3.422712192881193, 1e-7)
		m, c := trade(t, fmt.Sprintf(paying, "0.4, cash: 3"), call)
		if _, err := Prepare(t.Context(), m, c, o); !errors.Is(err, ErrInput) || !strings.Contains(err.Error(), "cash dividends") {
			t.Errorf("%s with cash: %v", method, err)
		}
	}
}

func TestWithNoVolTheSpotFollowsItsDividendsToZero(t *testing.T) {
	const m = "rate: 0, assets: [{name: A, spot: 100, vol: 0, dividends: [{time: 0.5, cash: 30}, {time: 1.5, cash: 90}]}]"
	withinErrors(t, pricedBy(t, m, "type: put, strike: 100, maturity: 1", Options{}), 30, 0)
	withinErrors(t, pricedBy(t, m, "type: put, strike: 100, maturity: 2", Options{}), 100, 0)
}

func TestAJobInYearsSeesADatedDividendPass(t *testing.T) {
	m, c := trade(t, "date: 2027-01-04, rate: 0, assets: [{name: A, spot: 100, vol: 0.2, dividends: [{time: 2027-01-06, cash: 5}]}]", "type: call, strike: 0, maturity: 1")
	j := prepared(t, m, c, Options{Tol: 0.01})
	withinErrors(t, repriced(t, j, m.At(m.Date.Add(47*time.Hour))), 95, 0)
	withinErrors(t, repriced(t, j, m.At(m.Date.Add(48*time.Hour))), 100, 0)
}

func TestEarlyExerciseOfACallPaysBeforeADividend(t *testing.T) {
	// Nothing is left after the dividend, so the holder has a call that expires before it.
	const m = "rate: 0.05, assets: [{name: A, spot: 100, vol: 0.2, dividends: [{time: 0.6, cash: 95}]}]"
	want := pricedBy(t, m, "type: call, strike: 100, maturity: 0.5", Options{}).Price
	for _, w := range steppingWays[1:] {
		withinErrors(t, pricedBy(t, m, "type: call, strike: 100, maturity: 1, exercise: [0.25, 0.5, 0.75, 1]", w.options(0.005)), want, 0.001)
	}
}

// A local vol that is flat has the lognormal law, but takes other steps and other bumps.
func TestGreeksWithDividendsAndQuantoAreTheSameInEveryKindOfStep(t *testing.T) {
	paying := func(vol string) string {
		return abroad(vol+", dividends: [{time: 0.001, cash: 1}, {time: 2, cash: 3}]", "0.2", 0.5)
	}
	want := pricedBy(t, paying("0.3"), putOnA, Options{Method: Plain, Sampler: Sobol, Greeks: true, Paths: 1 << 16})
	for _, w := range steppingWays {
		o := w.options(0.01)
		o.Greeks = true
		sameGreeks(t, byLabel(pricedBy(t, paying("{local: {times: [1], spots: [100], values: [[0.3]]}}"), putOnA, o).Greeks), byLabel(want.Greeks), 1e-3)
	}
}
