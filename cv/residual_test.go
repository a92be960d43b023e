package cv

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

const (
	smiling = "rate: 0.03, correlation: 0.6, assets: [{name: B, spot: 96, vol: 0.3}, " +
		"{name: A, spot: 100, vol: {local: {times: [0.1, 1], spots: [50, 80, 100, 120], values: [[0.7, 0.4, 0.22, 0.2], [0.5, 0.33, 0.22, 0.18]]}}}]"
	phoenix = "type: autocall, underlying: worst-of, strike: 100, notional: 100, maturity: 1, observations: {count: 4}, trigger: 100, " +
		"coupon: 0.03, coupon_barrier: 80, memory: true, barrier: {kind: down-in, level: 70}"
)

func solverOf(j *Job) pde.Solver {
	if j.Surface() == nil {
		return ""
	}
	return j.Surface().Report().Solver
}

func TestAxesAreChosenWhereTheyPay(t *testing.T) {
	for name, c := range map[string]struct {
		market, terms string
		options       Options
		want          pde.Solver
	}{
		"a note on a smile":       {smiling, phoenix, Options{Tol: 0.01}, pde.Axes},
		"a flat note, roughly":    {pair + "0.5", phoenix, Options{Tol: 1}, ""},
		"a flat note, closely":    {pair + "0.5", phoenix, Options{Tol: 0.002}, pde.Axes},
		"by the method's name":    {pair + "0.5", phoenix, Options{Tol: 1, Method: PDE}, pde.Axes},
		"a singular correlation":  {pair + "1", phoenix, Options{Tol: 1, Method: PDE}, pde.Principal},
		"a basket":                {pair + "0.5", "type: put, strike: 100, maturity: 1, exercise: {count: 2}", Options{Tol: 1}, pde.Principal},
		"one exact step":          {lone, "type: put, strike: 100, maturity: 1", Options{Tol: 1, Method: PDE}, pde.Principal},
		"one asset with exercise": {lone, "type: put, strike: 100, maturity: 1, exercise: {count: 73}", Options{Tol: 1e-3}, pde.Axes},
	} {
		if m, terms := trade(t, c.market, c.terms); solverOf(prepared(t, m, terms, c.options)) != c.want {
			t.Errorf("%s: the solver is not %q", name, c.want)
		}
	}
}

func TestGreeksInTheAxesAgreeWithTheLikelihoodRatio(t *testing.T) {
	m, c := trade(t, pair+"-0.3", phoenix)
	got := finished(t, prepared(t, m, c, Options{Greeks: true, Tol: 0.01}))
	want := finished(t, prepared(t, m, c, Options{Greeks: true, Rank: 6, Paths: 1 << 19}))
	sameGreeks(t, byLabel(got.Greeks), byLabel(want.Greeks), 1e-3)
	if gamma := got.Greeks.Gamma["A"]; got.Paths > 512 || gamma.StdErr > 0.02*math.Abs(gamma.Value) {
		t.Errorf("gamma is %+v after %d paths", gamma, got.Paths)
	}
}

func TestSurfaceDeltaUnderASmile(t *testing.T) {
	m, c := trade(t, smiling, phoenix)
	j := prepared(t, m, c, Options{Greeks: true, Tol: 0.01})
	own, err := j.Surface().Value(m, c)
	if err != nil {
		t.Fatal(err)
	}
	got := finished(t, j).Greeks
	want := finished(t, prepared(t, m, c, Options{Method: Plain, Sampler: Sobol, Greeks: true, Steps: 48, Paths: 1 << 16})).Greeks
	sameGreeks(t, byLabel(got), byLabel(want), 5e-3)
	for name, delta := range got.Delta {
		if math.Abs(own.Delta[name]/delta.Value-1) > 0.005 {
			t.Errorf("the surface's delta in %s is %v, want %v", name, own.Delta[name], delta.Value)
		}
	}
}

func TestAxesFollowTheMarket(t *testing.T) {
	m, c := trade(t, smiling, phoenix)
	first := prepared(t, m, c, Options{Method: PDE, Tol: 0.02})
	for name, test := range map[string]struct {
		change          func(m *market.Market)
		measured, keeps bool
	}{
		"a fall":                {func(m *market.Market) { m.Assets[0].Spot, m.Assets[1].Spot = 75, 82 }, true, true},
		"a point of vol":        {func(m *market.Market) { m.Assets[0].Vol = market.ConstantVol(0.31) }, true, true},
		"another smile":         {func(m *market.Market) { m.Assets[0].Vol = m.Assets[1].Vol }, false, true},
		"a perfect correlation": {func(m *market.Market) { m.Correlation = [][]float64{{1, 1}, {1, 1}} }, false, false},
	} {
		moved, _ := m.WithSpots(nil)
		test.change(moved)
		j, err := first.Reprice(moved)
		if err != nil || j.StepsMeasured() != test.measured || (j.Surface() == first.Surface()) != test.keeps {
			t.Fatalf("after %s: %v, or its bias or its surface is not as expected", name, err)
		}
		got, want := finished(t, j), finished(t, prepared(t, moved, c, Options{Tol: 0.02}))
		if math.Abs(got.Price-want.Price) > 4*math.Hypot(got.StdErr, want.StdErr)+got.StepBias+want.StepBias || got.StepBias == 0 {
			t.Errorf("after %s: got %+v, want %v", name, got, want.Price)
		}
	}
}
