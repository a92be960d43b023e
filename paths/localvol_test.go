package paths

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// expect returns the mean of f at the last spot of a model's one asset, which
// takes Lamperti's steps. It integrates the model's own tables backward on a fine
// grid, so it has their bias and no noise.
func expect(m *Model, f func(spot float64) float64) float64 {
	const perSD, reach = 16, 7 * 16
	a := m.locals[0]
	last, g := a.steps[len(a.steps)-1], a.first.grid
	g.lo -= 8 * last.sd
	g.pieces = int((g.hi - g.lo) / last.sd * perSD)
	values, smoothed := make([]float64, g.pieces+1+2*reach), make([]float64, g.pieces+1)
	for i := range values {
		values[i] = f(last.spot.At(g.node(i - reach)))
	}
	for k := len(a.steps) - 1; ; k-- {
		var density [2*reach + 1]float64
		for j := range density {
			density[j] = distuv.UnitNormal.Prob(float64(j-reach) * g.spacing() / a.steps[k].sd)
		}
		floats.Scale(1/floats.Sum(density[:]), density[:])
		for i := range smoothed {
			smoothed[i] = floats.Dot(density[:], values[i:i+len(density)])
		}
		value := g.interpolate(smoothed)
		if k == 0 {
			return value.At(m.Origin[0])
		}
		for i := range values {
			values[i] = value.At(a.steps[k].mean.At(g.node(i - reach)))
		}
	}
}

// cevPut is Schroder's (1989) price with no rate, from a spot of 100.
func cevPut(level, beta, years, strike float64) float64 {
	// below returns the noncentral chi-squared law as a Poisson mixture.
	below := func(x, freedom, shift float64) (p float64) {
		for j := range 400 {
			p += distuv.Poisson{Lambda: shift / 2}.Prob(float64(j)) * distuv.ChiSquared{K: freedom + 2*float64(j)}.CDF(x)
		}
		return p
	}
	b, c := 1/(1-beta), 1/((1-beta)*(1-beta)*level*level*years)
	a := c * math.Pow(strike/100, 2*(1-beta))
	return strike*(1-below(c, b, a)) - 100*below(a, b+2, c)
}

func cev(level, beta float64) string {
	return fmt.Sprintf("rate: 0, assets: [{name: A, spot: 100, vol: {cev: {level: %g, beta: %g, at: 100}}}]", level, beta)
}

func put(strike float64) func(float64) float64 {
	return func(spot float64) float64 { return max(strike-spot, 0) }
}

const (
	european = "type: put, strike: 100, maturity: 2"
	carry    = "rate: {times: [0.5, 2], values: [0.08, 0.02]}, assets: [{name: A, spot: 100, dividend: 0.05, vol: %s}]"
	smile    = "{local: {times: [0, 1.5], spots: [50, 100, 150], values: [[0.5, 0.3, 0.2], [0.3, 0.15, 0.25]]}}"
)

func TestForwardsAreMatchedAtAnyStep(t *testing.T) {
	for vol, tolerance := range map[string]float64{
		"{cev: {level: 0.2, beta: 0.7, at: 80}}": 1e-8,
		smile:                                    1e-4, // its corners lie between the nodes
		"{cev: {level: 0.7, beta: 0, at: 100}}":  1e-5, // a third of the paths are absorbed
	} {
		mk, plan := resolved(t, fmt.Sprintf(carry, vol), european)
		for _, steps := range []int{4, 32} {
			got := expect(NewModel(mk, plan, ModelOptions{Steps: steps}), func(spot float64) float64 { return spot })
			if want := 100 * math.Exp(2*(0.02-0.05)); !(math.Abs(got/want-1) < tolerance) {
				t.Errorf("%s in %d steps: forward %.10g, want %.10g", vol, steps, got, want)
			}
		}
	}
}

func TestCEVPricesConvergeThroughAbsorption(t *testing.T) {
	for _, c := range []struct{ level, beta, strike, tolerance float64 }{
		{0.3, 0.5, 100, 5e-4},
		{0.7, 0.5, 100, 1e-3},
		{0.7, 0.25, 100, 2e-3},
		{0.7, 0, 100, 5e-3},
		{0.7, 0, 10, 1.5e-2},
	} {
		mk, plan := resolved(t, cev(c.level, c.beta), european)
		got, want := expect(NewModel(mk, plan, ModelOptions{Steps: 96}), put(c.strike)), cevPut(c.level, c.beta, 2, c.strike)
		if !(math.Abs(got-want) < c.tolerance) {
			t.Errorf("%+v: got %.6f, want %.6f", c, got, want)
		}
	}
}

func TestStepBiasIsOfTheTrueSize(t *testing.T) {
	mk, plan := resolved(t, cev(0.6, 0.75), european)
	o := ModelOptions{Steps: 2}
	truth := math.Abs(expect(NewModel(mk, plan, o), put(100)) - cevPut(0.6, 0.75, 2, 100))
	if got, err := NewBuilder(t.Context()).StepBias(mk, plan, o, 0); err != nil || got < truth || got > 5*truth {
		t.Errorf("reported %.2g of a bias of %.2g", got, truth)
	}
}

// A vol that reaches zero has no Lamperti coordinate.
func TestEulerStepsKeepTheForward(t *testing.T) {
	const vol = "{local: {times: [0.3, 0.6], spots: [0, 100, 150], values: [[0, 0, 0], [0.5, 0.3, 0]]}}"
	mk, plan := resolved(t, fmt.Sprintf(carry, vol), european)
	m, arena := NewModel(mk, plan, ModelOptions{Steps: 8}), simd.NewArena()
	w, src := m.NewWalker(arena), NewSobol(1, m.Width, m.Times(), 1).NewSource(arena)
	const blocks = 2048
	got := 0.0
	src.Seek(0, 0)
	for range blocks {
		src.Begin()
		w.Walk(src)
		got += simd.Sum(w.Underlying) / (blocks * simd.Lanes)
	}
	if want := 100 * math.Exp(2*(0.02-0.05)); !m.locals[0].euler || math.Abs(got-want) > 0.02 {
		t.Errorf("forward %.4f, want %.4f", got, want)
	}
}

func TestPeriodsChangeAPriceByLittle(t *testing.T) {
	const vol = "{local: {times: [0, 0.5, 0.51, 2], spots: [60, 100, 140], values: [[0.6, 0.3, 0.2], [0.5, 0.25, 0.2], [0.3, 0.15, 0.1], [0.45, 0.3, 0.25]]}}"
	mk, plan := resolved(t, fmt.Sprintf(carry, vol), european)
	shared := NewModel(mk, plan, ModelOptions{Steps: 400})
	periods := len(shared.locals[0].periods)
	if periods > 101 {
		t.Errorf("there are %d periods", periods)
	}
	like := *shared
	like.locals = []*localAsset{{}} // with a period for each step
	for k := range shared.Steps {
		like.locals[0].periodEnds = append(like.locals[0].periodEnds, k)
	}
	own := NewModel(mk, plan, ModelOptions{Base: &like})
	if got, want := expect(shared, put(90)), expect(own, put(90)); got == want || math.Abs(got-want) > 1e-4*want {
		t.Errorf("%d periods give %v, and one for each step %v", periods, got, want)
	}
}
