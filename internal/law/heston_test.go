package law

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// stepMoments returns the means of the next variance, of its square and of the spot's growth, by
// the midpoint rule in the two normals.
func stepMoments(vol *StochasticVol, years, variance, leverage float64) (mean, square, growth float64) {
	const rounds, reach = 200, 9.0
	step, rows := vol.Step(years), simd.Rows(6+VarianceStepScratch)
	p := VariancePaths{LogSpot: &rows[0], Variance: &rows[1], W: &rows[2], Z: &rows[3], Accrued: &rows[4]}
	if leverage != 1 {
		p.Leverage = &rows[5]
		simd.Fill(p.Leverage, leverage)
	}
	node := func(i, n int) (x, weight float64) {
		x = reach * (float64(2*i+1)/float64(n) - 1)
		return x, math.Exp(-x*x/2) * 2 * reach / float64(n) / (math.Sqrt2 * math.SqrtPi)
	}
	rhoBar := math.Sqrt(1 - vol.Rho*vol.Rho)
	for i := range rounds * 10 {
		b, outer := node(i, rounds*10)
		for lane := range simd.Lanes {
			across, _ := node(lane, simd.Lanes)
			p.W[lane], p.Z[lane], p.LogSpot[lane], p.Variance[lane] = vol.Rho*b+rhoBar*across, rhoBar*b-vol.Rho*across, 0, variance
		}
		step.Move(&p, 0, rows[6:])
		for lane, v := range p.Variance {
			_, inner := node(lane, simd.Lanes)
			mean, square, growth = mean+outer*inner*v, square+outer*inner*v*v, growth+outer*inner*math.Exp(p.LogSpot[lane])
		}
	}
	return mean, square, growth
}

func TestVarianceStepKeepsTwoMomentsAndTheForward(t *testing.T) {
	const years = 0.1
	for _, h := range []market.Heston{
		{Kappa: 0.5, Theta: 0.04, Xi: 1, Rho: -0.9}, // far from Feller's condition
		{Kappa: 5, Theta: 0.16, Xi: 0.9, Rho: 0.6},
		{Kappa: 0, Theta: 0.04, Xi: 0.3, Rho: -1},
		{Kappa: 2, Theta: 0.09, Xi: 1e-5, Rho: -0.5},
		{Kappa: 2, Theta: 0.09, Xi: 0, Rho: -0.5},
	} {
		vol := newStochasticVol(h, nil)
		for i, v := range []float64{1e-4, 0.01, 0.3} {
			mean, square, growth := stepMoments(vol, years, v, []float64{1, 1.7, 1}[i])
			decay, memory := math.Exp(-h.Kappa*years), vol.Memory(years)
			wantMean := h.Theta + (v-h.Theta)*decay
			wantSquare := wantMean*wantMean + h.Xi*h.Xi*memory*(v*decay+h.Theta*(1-decay)/2)
			if math.Abs(mean/wantMean-1) > 1e-5 || math.Abs(square/wantSquare-1) > 1e-5 || math.Abs(growth-1) > 1e-8 {
				t.Errorf("%+v from %v: mean %v for %v, square %v for %v, forward %v", h, v, mean, wantMean, square, wantSquare, growth)
			}
		}
	}
}
