package coverage

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
)

// With 300 seeds a share has a standard error of 1.3 points, and the mean of a
// contract's rows far less.
const quickSeeds = 300

func TestIntervalsHoldTheTruePrice(t *testing.T) {
	for _, name := range []string{"stale-basket-8", "one-asset-digital", "far-put", "basket-8-rho90"} {
		var shares []float64
		err := Measure(t.Context(), name, quickSeeds, func(r Row) {
			if least := min(r.First, r.Paths, r.Tol); least < 0.9 {
				t.Errorf("too few intervals hold the price: %+v", r)
			}
			if !r.Exact {
				shares = append(shares, r.First, r.Paths, r.Tol)
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		mean := 0.0
		for _, share := range shares {
			mean += share / float64(len(shares))
		}
		if !(0.93 < mean && mean < 0.98) {
			t.Errorf("%s: the intervals hold the price %.1f%% of the time", name, 100*mean)
		}
	}
}

// The measure can fail: a price that is off by one standard error is seen.
func TestABiasLowersCoverage(t *testing.T) {
	s := subjects()[0]
	trial, err := newTrial(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	e, err := cv.Price(t.Context(), trial.Market, trial.Contracts[0], cv.Options{Surface: trial.surface, Method: cv.PDE, Paths: fixedPaths})
	if err != nil {
		t.Fatal(err)
	}
	trial.price += e.StdErr
	if row, err := trial.measure(t.Context(), way{cv.PDE, cv.Pseudo}, quickSeeds); err != nil || row.Paths > 0.9 || row.Tol > 0.9 {
		t.Errorf("got %+v and %v, want about 83%%", row, err)
	}
}

func TestQuadraturesMatchKnownPrices(t *testing.T) {
	const put, digital = 9.354197236, 0.4692902445 // at the money, from the closed forms
	for name, c := range map[string][2]float64{
		"put":                    {worstOfPut(1, 0, spot), put},
		"put, any common factor": {worstOfPut(1, 0.6, spot), put},
		"basket of one":          {basketOf(1, 0.5).put(), put},
		"its call":               {basketOf(1, 0.5).call(spot), put + spot*(1-math.Exp(-rate))},
		"its digital":            {basketOf(1, 0.5).below(spot), digital},
		"basket of four":         {basketOf(4, 0.1).put(), 4.555440931}, // by another quadrature, over the common factor
		"digital":                {worstBelow(1, 0, spot), digital},
		"one exercise date":      {bermudanPut(1), put},
	} {
		if math.Abs(c[0]-c[1]) > 1e-6*c[1] {
			t.Errorf("%s: got %.10g, want %.10g", name, c[0], c[1])
		}
	}
}

func TestAnUnknownContractIsRefused(t *testing.T) {
	if err := Measure(t.Context(), "nothing", 1, nil); err == nil {
		t.Error("got no error")
	}
}
