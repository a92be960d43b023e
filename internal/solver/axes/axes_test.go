package axes

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

const (
	one   = "assets: [{name: A, spot: 100, vol: 0.35, dividend: 0.02}]"
	two   = "correlation: -0.4, assets: [{name: A, spot: 100, vol: 0.15}, {name: B, spot: 92, vol: {times: [0.3, 2], values: [0.6, 0.4]}}]"
	three = "correlation: [[1, 0.8, 0.2], [0.8, 1, 0.5], [0.2, 0.5, 1]], " +
		"assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 110, vol: 0.45}, {name: C, spot: 95, vol: 0.3, dividend: 0.05}]"
	four = "correlation: [[1, 0.7, 0.3, -0.1], [0.7, 1, 0.4, 0.1], [0.3, 0.4, 1, 0.5], [-0.1, 0.1, 0.5, 1]], " +
		"assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 104, vol: 0.4}, {name: C, spot: 97, vol: 0.3}, {name: D, spot: 100, vol: 0.25}]"
	smile  = "{local: {times: [0.1, 1], spots: [50, 80, 100, 120], values: [[0.8, 0.45, 0.2, 0.22], [0.5, 0.33, 0.22, 0.18]]}}"
	skewed = "correlation: 0.6, assets: [{name: A, spot: 100, vol: " + smile + "}, {name: B, spot: 96, vol: {cev: {level: 0.3, beta: 0.4, at: 100}}}]"
	note   = "type: autocall, underlying: worst-of, strike: 100, notional: 100, maturity: 1, observations: {count: 4}, trigger: [105, 100, 95, 90], " +
		"coupon: 0.03, coupon_barrier: 80, memory: true, barrier: {kind: down-in, level: 70"
)

func resolved(t testing.TB, assets, terms string) (*market.Market, *payoff.Plan) {
	t.Helper()
	b, err := book.Parse(fmt.Appendf(nil, "market: {rate: 0.04, %s}\ncontracts: [{id: c, %s}]", assets, terms), book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	plan, err := payoff.Resolve(b.Market, b.Contracts[0])
	if err != nil {
		t.Fatal(err)
	}
	return b.Market, plan
}

func solved(t testing.TB, m *market.Market, plan *payoff.Plan) *Solution {
	t.Helper()
	s, err := Solve(t.Context(), m, plan, solver.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

type estimate struct{ mean, stderr float64 }

func estimateOf(values []float64) estimate {
	mean, deviation := stat.MeanStdDev(values, nil)
	return estimate{mean, deviation / math.Sqrt(float64(len(values)))}
}

func (e estimate) agrees(other estimate, slack float64) bool {
	return math.Abs(e.mean-other.mean) < 4*math.Hypot(e.stderr, other.stderr)+slack
}

// walk returns the means of a control's three values.
func walk(c *Control, blocks int) (price, paid, dual estimate) {
	arena := simd.NewArena()
	defer arena.Release()
	w, normals := c.NewWalker(arena), arena.Rows(c.Width())
	var source simd.Rand
	source.Seed(1, 2)
	var prices, payments, duals []float64
	for range blocks {
		for k := range c.steps {
			source.Normals(normals)
			w.Step(k, normals)
		}
		prices, payments, duals = append(prices, w.Price[:]...), append(payments, w.Paid[:]...), append(duals, w.Dual[:]...)
	}
	return estimateOf(prices), estimateOf(payments), estimateOf(duals)
}

// simulate is the reference: the payoff on Sobol paths that stop at every date, with
// another scheme for local vol.
func simulate(m *market.Market, plan *payoff.Plan, blocks int) estimate {
	const scrambles = 16
	arena := simd.NewArena()
	defer arena.Release()
	model := paths.NewModel(m, plan, paths.ModelOptions{Steps: 256})
	w, src := model.NewWalker(arena), paths.NewSobol(3, model.Width, model.Times(), scrambles).NewSource(arena)
	means := make([]float64, scrambles)
	for i := range means {
		src.Seek(i, 0)
		for range blocks {
			src.Begin()
			w.Walk(src)
			means[i] += simd.Sum(w.Cash) / float64(blocks*simd.Lanes)
		}
	}
	return estimateOf(means)
}

func TestPricesAgreeWithPlainPaths(t *testing.T) {
	for name, c := range map[string][2]string{
		"a note":                         {three, note + "}"},
		"a note with a monthly barrier":  {two, note + ", times: {count: 12}}"},
		"a note with a daily barrier":    {two, note + ", times: {count: 252}}"},
		"a note on smiles":               {skewed, note + ", times: {count: 100}}"},
		"a note on two factors":          {four, note + "}"},
		"a best-of call that knocks out": {three, "type: call, underlying: best-of, strike: 105, maturity: 0.5, barrier: {kind: up-out, level: 150, times: {count: 120}}"},
		"a best-of put that knocks in":   {two, "type: put, underlying: best-of, strike: 110, maturity: 2, barrier: {kind: down-in, level: 90, times: {count: 8}}"},
		"a written worst-of call":        {three, "type: call, notional: -2, underlying: worst-of, strike: 90, maturity: 1, barrier: {kind: up-in, level: 104, times: {count: 5}}"},
		"a digital at its barrier":       {one, "type: digital-call, notional: 100, strike: 90, maturity: 0.3, barrier: {kind: up-out, level: 100.5, times: {count: 75}}"},
		"a spot past its barrier":        {one, "type: call, strike: 90, maturity: 1, barrier: {kind: down-out, level: 101, times: {count: 252}}"},
		"dates a moment apart":           {skewed, "type: autocall, underlying: worst-of, strike: 100, maturity: 1, observations: [0.333333333, 1], trigger: 100, barrier: {kind: down-in, level: 70, times: {count: 12}}"},
		"an hour to go":                  {two, "type: put, underlying: worst-of, strike: 92, maturity: 0.0001, barrier: {kind: down-in, level: 91.9, times: {count: 2}}"},
		"a barrier on weekdays":          {"date: 2026-01-02, " + one, "type: put, strike: 100, maturity: 2026-07-01, barrier: {kind: down-out, level: 85, times: {every: 1d}}"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m, plan := resolved(t, c[0], c[1])
			s := solved(t, m, plan)
			control := s.Control(m, plan, s)
			price, paid, _ := walk(control, 8)
			bias, known := control.StepBias()
			want := simulate(m, plan, 1+40000/len(paths.NewModel(m, plan, paths.ModelOptions{Steps: 256}).Steps)/len(plan.Assets))
			if !known || !price.agrees(want, bias) || !paid.agrees(want, bias) || !price.agrees(estimate{mean: control.Price()}, 0.03) {
				t.Errorf("the price is %v with a bias of %.2g, its paths paid %v and the surface says %v; want %v", price, bias, paid, control.Price(), want)
			}
			if price.stderr > paid.stderr/50 || want.stderr > 0.03 {
				t.Errorf("the errors are %.2g with the control, %.2g without and %.2g in the reference", price.stderr, paid.stderr, want.stderr)
			}
		})
	}
}

// Any error in a quadrature's mean shows here, since the values are made rough.
func TestControlHasMeanZeroUnderABadSolution(t *testing.T) {
	for _, c := range [][2]string{{one, note + ", times: {count: 252}}"}, {skewed, note + "}"}, {three, note + "}"}} {
		m, plan := resolved(t, c[0], c[1])
		s := solved(t, m, plan)
		want, _, _ := walk(s.Control(m, plan, s), 8)
		random := rand.New(rand.NewPCG(1, 2))
		for _, stage := range s.Stages {
			for _, value := range stage.Values {
				for _, core := range value {
					for i := range core.Data {
						core.Data[i] *= 1.002 + 0.002*random.NormFloat64()
					}
				}
			}
		}
		spoilt := s.Control(m, plan, s)
		if got, _, _ := walk(spoilt, 64); !got.agrees(want, 0) || got.agrees(estimate{mean: spoilt.Price()}, 0) || got.stderr > 0.02 {
			t.Errorf("%s: the surface says %v and its paths %v; want %v", c[0], spoilt.Price(), got, want)
		}
	}
}

// Values that alternate from knot to knot make each asset's rule err in step with the other's.
func TestControlHasMeanZeroUnderAJaggedSolution(t *testing.T) {
	m, plan := resolved(t, "correlation: 0.3, assets: [{name: A, spot: 100, vol: 0.4}, {name: B, spot: 100, vol: 0.4}]",
		"type: put, underlying: worst-of, strike: 100, maturity: 1, barrier: {kind: down-out, level: 1, times: {count: 2}}")
	s := solved(t, m, plan)
	want, _, _ := walk(s.Control(m, plan, s), 8)
	knots := floats.Span(make([]float64, 60), 2.9, 2.9+59*0.2*0.4*math.Sqrt(0.5)) // two to a spacing of the rule
	core := tt.Core{Size: 62, Left: 1, Right: 1, Data: slices.Repeat([]float64{8, -8}, 31)}
	stage := s.Stages[0]
	stage.Axes, stage.Values = []*Axis{newAxis(knots), newAxis(knots)}, []tt.Train{{core, core}}
	if got, _, _ := walk(s.Control(m, plan, s), 256); !got.agrees(want, 0) || got.stderr > 0.2 {
		t.Errorf("the paths give %v, want %v", got, want)
	}
}

func TestStaleSolutionCostsOnlyVariance(t *testing.T) {
	m, plan := resolved(t, skewed, note+"}")
	old := solved(t, m, plan)
	m, plan = resolved(t, "correlation: 0.4, assets: [{name: A, spot: 88, vol: "+smile+"}, {name: B, spot: 101, vol: 0.36}]", note+"}")
	fresh, stale := solved(t, m, plan), old.Control(m, plan, old)
	if _, known := stale.StepBias(); known {
		t.Error("the old market's step bias is taken to hold")
	}
	if err := stale.Measure(t.Context()); err != nil {
		t.Fatal(err)
	}
	bias, known := stale.StepBias()
	want, _, _ := walk(fresh.Control(m, plan, fresh), 8)
	if got, _, _ := walk(stale, 128); !known || bias > 0.02 || !got.agrees(want, bias) || got.agrees(estimate{mean: stale.Price()}, 0.1) {
		t.Errorf("the surface says %v and its paths %v, with a bias of %v; want %v", stale.Price(), got, bias, want)
	}
}

func TestEarlyExerciseIsBracketed(t *testing.T) {
	const pair = "correlation: 0, assets: [{name: A, spot: 100, vol: 0.2, dividend: 0.09}, {name: B, spot: 100, vol: 0.2, dividend: 0.09}]"
	for _, c := range []struct {
		assets, terms     string
		rate, want, slack float64
	}{
		// Longstaff and Schwartz (2001), Table 1, by finite differences.
		{"assets: [{name: A, spot: 36, vol: 0.2}]", "type: put, strike: 40, maturity: 1, exercise: {count: 50}", 0.06, 4.478, 5e-4},
		{"assets: [{name: A, spot: 36, vol: 0.2}]", "type: put, notional: -1, strike: 40, maturity: 1, exercise: {count: 50}", 0.06, -4.478, 5e-4},
		// Andersen and Broadie (2004), Table 2, by a lattice.
		{pair, "type: call, underlying: best-of, strike: 100, maturity: 3, exercise: {count: 9}", 0.05, 13.902, 2e-3},
	} {
		m, plan := resolved(t, c.assets, c.terms)
		m.Rate = market.Flat(c.rate)
		for i := range m.Assets {
			if len(m.Assets) > 1 {
				m.Assets[i].Dividend = market.Flat(0.1)
			}
		}
		plan, _ = payoff.Resolve(m, plan.Contract())
		s := solved(t, m, plan)
		policy, paid, dual := walk(s.Control(m, plan, s), 16)
		want := estimate{mean: c.want}
		if !policy.agrees(want, c.slack) || !dual.agrees(want, c.slack) || !paid.agrees(want, 0) || (dual.mean-policy.mean)*c.want < 0 || policy.stderr > c.slack {
			t.Errorf("%s: the policy gives %v, its paths paid %v, and the dual bound is %v", c.terms, policy, paid, dual)
		}
	}
}

func TestCubatureIsUnbiased(t *testing.T) {
	m, plan := resolved(t, four, note+"}")
	model, _ := newModel(m, plan, nil)
	rule, random := model.rules.paths, rand.New(rand.NewPCG(3, 4))
	nodes, uniforms, normals := rule.newQuadrature(simd.NewArena()), make([]float64, rule.uniforms()), make([]float64, len(rule.minor))
	// E exp(a·ξ) is known, and reads every correlation and both tails.
	a, values := []float64{0.9, -0.5, 0.7, 0.8}, make([]float64, 4000)
	for k := range values {
		for i := range uniforms {
			uniforms[i] = random.Float64()
		}
		for i := range normals {
			normals[i] = random.NormFloat64()
		}
		rule.shift(nodes, uniforms, normals)
		for q, weight := range nodes.weights {
			exponent := 0.0
			for j, own := range rule.own {
				exponent += a[j]*nodes.means[j][q] + a[j]*a[j]*own*own/2
			}
			values[k] += weight * math.Exp(exponent)
		}
	}
	vector := mat.NewVecDense(len(a), a)
	want := math.Exp(mat.Inner(vector, model.correlation, vector) / 2)
	if got := estimateOf(values); !got.agrees(estimate{mean: want}, 0) || got.stderr > 0.005*want {
		t.Errorf("the mean is %v, want %v", got, want)
	}
}

func TestSplinesReproduceACubic(t *testing.T) {
	axis, cubic := newAxis([]float64{-3, -1, -0.9, 0, 0.2, 2.5}), func(x float64) float64 { return 1 + x*(2-x*(1+x/3)) }
	values := axis.nodes()
	for i, x := range values {
		values[i] = cubic(x)
	}
	axis.interpolator().interpolate(simd.Dense(values, len(values), 1))
	for x := -4.0; x < 3; x += 0.13 {
		s := axis.stencil(x)
		if got, want := floats.Dot(s.Weights[:], values[s.First:s.First+4]), cubic(min(max(x, -3), 2.5)); math.Abs(got-want) > 1e-12 {
			t.Errorf("at %v the spline is %v, want %v", x, got, want)
		}
	}
}

func TestSolutionSurvivesJSON(t *testing.T) {
	m, plan := resolved(t, skewed, note+", times: {count: 100}}")
	s, back := solved(t, m, plan), new(Solution)
	data, err := json.Marshal(s)
	if err = errors.Join(err, json.Unmarshal(data, back), back.validate(2)); err != nil {
		t.Fatal(err)
	}
	want, _, _ := walk(s.Control(m, plan, s), 1)
	if got, _, _ := walk(back.Control(m, plan, back), 1); got != want {
		t.Errorf("the copy gives %v, want %v", got, want)
	}
	if back.validate(3) == nil {
		t.Error("it is valid for another number of assets")
	}
}

func TestSolveRefusesAndStops(t *testing.T) {
	for _, c := range [][2]string{
		{three, "type: put, strike: 100, maturity: 1, exercise: {count: 4}"},
		{one, "type: put, strike: 100, maturity: 1, averaging: {count: 4}"},
		{"correlation: 1, assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 100, vol: 0.3}]", note + "}"},
		{"correlation: 0, assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 100, vol: 0}]", note + "}"},
	} {
		m, plan := resolved(t, c[0], c[1])
		if _, err := Solve(t.Context(), m, plan, solver.Options{}); err == nil || Takes(m, plan) {
			t.Errorf("%v is taken", c)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	m, plan := resolved(t, three, note+"}")
	if _, err := Solve(ended, m, plan, solver.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled solve gave %v", err)
	}
}

func BenchmarkNote(b *testing.B) {
	for name, assets := range map[string]string{"skewed pair": skewed, "three": three, "four": four} {
		m, plan := resolved(b, assets, note+", times: {count: 252}}")
		s := solved(b, m, plan)
		b.Run(name+"/solve", func(b *testing.B) {
			for b.Loop() {
				solved(b, m, plan)
			}
		})
		b.Run(name+"/block", func(b *testing.B) {
			for b.Loop() {
				walk(s.Control(m, plan, s), 1)
			}
		})
	}
}
