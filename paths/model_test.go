package paths

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A's vol is 0.4 for half a year and then 0, while B's is 0.1 and then 0.7.
const staggered = `rate: 0.03, correlation: -0.4, assets: [
  {name: A, spot: 100, vol: {times: [0.5, 2], values: [0.4, 0.2]}, dividend: 0.01},
  {name: B, spot: 50, vol: {times: [0.5, 1], values: [0.1, 0.5]}},
  {name: C, spot: 70, vol: 0}]`

func TestOneStepHasTheCovarianceOfAllThatItSpans(t *testing.T) {
	const a, b, shared = 0.08, 0.25, -0.4 * 0.4 * 0.1 * 0.5 // matching the variances alone would give −0.057
	want := mat.NewDense(3, 3, []float64{a, shared, 0, shared, b, 0, 0, 0, 0})
	means := []float64{math.Log(100) + 0.02 - a/2, math.Log(50) + 0.03 - b/2, math.Log(70) + 0.03}
	for _, dates := range []string{"[1]", "[0.2, 0.5, 0.7, 1]"} {
		mk, plan := resolved(t, staggered, "type: put, strike: 80, maturity: 1, averaging: "+dates)
		model := NewModel(mk, plan, ModelOptions{})
		for _, m := range []*Model{model, model.Principal()} {
			const blocks = 1024
			arena := simd.NewArena()
			w, src, got := m.NewWalker(arena), NewSobol(1, m.Width, m.Times(), 1).NewSource(arena), mat.NewDense(3, 3, nil)
			src.Seek(0, 0)
			for range blocks {
				src.Begin()
				w.Walk(src)
				for i, mean := range means {
					simd.Affine(&w.X[i], &w.X[i], 1, -mean)
				}
				got.Apply(func(i, j int, v float64) float64 { return v + simd.Dot(&w.X[i], &w.X[j])/(blocks*simd.Lanes) }, got)
			}
			if !mat.EqualApprox(got, want, 1e-4) {
				t.Errorf("dates %s: covariance\n%.5f", dates, mat.Formatted(got))
			}
		}
	}
}

// The heat flow is exact only if this holds, whatever market the frame was made for.
func TestProjectedAxesAreIndependentInAnyMarket(t *testing.T) {
	const terms = "type: put, underlying: worst-of, strike: 80, maturity: 1, exercise: [0.4, 0.7]"
	const assets = "assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 90, vol: 0.3}, {name: C, spot: 80, vol: 0.4}]"
	mk, plan := resolved(t, "rate: 0, correlation: 0.5, "+assets, terms)
	frame := NewModel(mk, plan, ModelOptions{}).PrincipalFrame(0, 2)
	for _, moved := range []string{staggered, "rate: 0, correlation: 0.5, " + assets, "rate: 0, correlation: 1, " + assets, "rate: 0, correlation: -0.5, " + assets} {
		mk, plan := resolved(t, moved, terms)
		for first := range 3 {
			p := NewModel(mk, plan, ModelOptions{}).Project(frame, first, 2)
			residual := mat.NewDense(3, 3, nil)
			for j, sigma := range p.Sigma {
				residual.Set(j, j, -sigma*sigma)
			}
			for _, l := range p.Loadings {
				var step mat.Dense
				step.Mul(l, l.T())
				residual.Add(residual, &step)
			}
			if !(mat.Norm(residual, 1) < 1e-10) {
				t.Errorf("%s, from step %d: covariance is off by\n%.2g", moved, first, mat.Formatted(residual))
			}
		}
	}
}
