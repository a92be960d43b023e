package pde

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/principal"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// checkMartingale tests that each leg's integral has mean zero, on all paths and
// on those that began the leg in each state. Sobol points make the test sharp.
func checkMartingale(t *testing.T, s *principal.Solution, m *market.Market, plan *payoff.Plan) {
	t.Helper()
	const scrambles, blocks = 24, 32
	c, arena := s.Control(m, plan, paths.ModelOptions{Steps: 5}), simd.NewArena()
	w, in := c.Model.NewWalker(arena), c.NewIntegral(arena)
	src := paths.NewSobol(1, c.Model.Width, c.Model.Times(), scrambles).NewSource(arena)
	means := make([][payoff.States + 1][scrambles]float64, len(c.Runs()))
	var before, gain simd.Row
	var began [payoff.States + 1]simd.Row
	simd.Fill(&began[payoff.States], 1)
	for scramble := range scrambles {
		src.Seek(scramble, 0)
		for range blocks {
			src.Begin()
			w.Reset()
			clear(before[:])
			for i, l := range c.Runs() {
				copy(began[:], w.State)
				for k := l[0]; k <= l[1]; k++ {
					normals := src.Next()
					w.Step(k, normals)
					in.Step(k, normals, w)
				}
				simd.Sub(&gain, in.Sum, &before)
				before = *in.Sum
				for state := range began {
					means[i][state][scramble] += simd.Dot(&gain, &began[state]) / (blocks * simd.Lanes)
				}
			}
		}
	}
	for i := range means {
		for state, replicates := range means[i] {
			if mean, sd := stat.MeanStdDev(replicates[:], nil); !(math.Abs(mean) <= 4.5*sd/math.Sqrt(scrambles)+1e-10) {
				t.Errorf("%s, leg %d, state %d: mean %.3g ± %.2g", plan.ID, i, state, mean, sd/math.Sqrt(scrambles))
			}
		}
	}
}

// scramble multiplies every coefficient and every weight of a frame by noise.
func scramble(s *principal.Solution) {
	random := tensor.NewRandom(1)
	shake := func(xs []float64) {
		for i := range xs {
			xs[i] *= 1 + random.Normal()/2
		}
	}
	for _, st := range s.Stages {
		for _, p := range st.Parts {
			for _, a := range p.Value.Axes {
				shake(a.Coef)
			}
			for _, l := range p.Frame.Components {
				before := slices.Clone(l.Weights)
				shake(l.Weights)
				for i, w := range l.Weights { // the knots are to stay where the paths are
					p.Frame.Centre[i/len(s.Anchors)] += (w - before[i]) * math.Log(s.Anchors[i%len(s.Anchors)])
				}
			}
		}
	}
	s.Parity = true
}

func TestTheIntegralHasMeanZeroInEveryState(t *testing.T) {
	const past = "date: 2026-06-01\n  fixings: {2026-03-01: {A: 60, B: 90}}\n  rate:"
	for name, edits := range map[string][]string{
		"as solved":            nil,
		"after a crash":        {"spot: 100", "spot: 50", "spot: 95", "spot: 47", "spot: 105", "spot: 52"},
		"in another market":    {"rate: 0.03", "rate: -0.02", "correlation: 0.5", "correlation: -0.3", "vol: 0.3", "vol: 0.6", "beta: 0.5", "beta: 0"},
		"with one factor":      {"correlation: 0.5", "correlation: 1"},
		"with vols that stop":  {"vol: 0.3", "vol: {times: [0.25, 1], values: [0.4, 0.2]}", "vol: 0.2", "vol: 0"},
		"with vols that swap":  {"vol: 0.3", "vol: {cev: {level: 0.3, beta: 0.2, at: 90}}", "vol: {cev: {level: 0.25, beta: 0.5, at: 100}}", "vol: 0.3"},
		"with Euler's steps":   {"vol: 0.3", "vol: {local: {times: [0], spots: [50, 150], values: [[0.6, 0]]}}"},
		"with less time":       {"maturity: 1", "maturity: 0.7", "0.5, 1]", "0.2, 0.7]", "exercise: [0.5]", "exercise: [0.2]"},
		"knocked in, and owed": {"rate:", past, "[0, 0.5, 1]", "[2026-03-01, 0, 1]", "[0.5, 1]", "[2026-03-01, 0.5, 1]", "exercise: [0.5]", "exercise: [0]"},
	} {
		t.Run(name, func(t *testing.T) {
			surfaces, b := fixture(t, edits...)
			for i, sealed := range surfaces {
				s := sealed.inner().Solution().(*principal.Solution)
				plan, err := resolve(b.Market, b.Contracts[i])
				if err == nil {
					err = sealed.inner().Suits(plan)
				}
				if err != nil {
					t.Fatal(err)
				}
				checkMartingale(t, s, b.Market, plan)
				scramble(s)
				checkMartingale(t, s, b.Market, plan)
			}
		})
	}
}
