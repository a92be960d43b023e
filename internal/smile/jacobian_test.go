package smile

import (
	"math"
	"testing"
)

// The price here is the local vol's mean under a bell, which is smooth as a true one is.
func TestJacobianAgreesWithNewFits(t *testing.T) {
	for name, late := range map[string][]float64{"sound quotes": {0.29, 0.24, 0.21}, "a calendar arbitrage": {0.29, 0.165, 0.17}} {
		quotes := func(bumped int, h float64) *Quotes {
			vols := append([]float64{0.32, 0.25, 0.2}, late...)
			vols[bumped] += h
			return &Quotes{
				Spot: 100, Times: []float64{0, 1}, Growth: []float64{0, 0.03}, Drops: []Drop{{Time: 0.7, Cash: 2}},
				Expiries: []Expiry{{0.5, []float64{80, 100, 115}, vols[:3]}, {1, []float64{75, 100, 125}, vols[3:]}},
			}
		}
		risks := func(f *Fit) (weights []float64, price float64) {
			weights = make([]float64, knots)
			for k := 1; k < knots-1; k++ {
				weights[k] = math.Exp(-math.Pow(math.Log(f.Spots[k]/95)/0.2, 2)) * math.Log(f.Spots[k+1]/f.Spots[k-1])
				price += weights[k] * (f.Local[0][k] + f.Local[1][k])
			}
			return weights, price
		}
		q := quotes(0, 0)
		fit := q.Fit()
		weights, _ := risks(fit)
		slack := 0.01
		if q.Breaches()[1][1].Kind != "" { // the fit misses the quotes, and their curvature counts
			slack = 0.06
		}
		for k, got := range q.Jacobian(fit).Chain([][]float64{weights, weights}) {
			_, up := risks(quotes(k, 2e-4).Fit())
			_, down := risks(quotes(k, -2e-4).Fit())
			if want := (up - down) / 4e-4; math.Abs(got-want) > slack+0.01*math.Abs(want) {
				t.Errorf("%s: the slope in quote %d is %v, want %v", name, k, got, want)
			}
		}
	}
}
