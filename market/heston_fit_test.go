package market

import (
	"math"
	"strings"
	"testing"
	"time"
)

// quotedHeston returns a market with one asset, whose vol is h with a skew at two dates.
func quotedHeston(h Heston) *Market {
	now := time.Date(2027, 1, 4, 0, 0, 0, 0, time.UTC)
	s := &Smile{
		Times: []Pillar{{Date: now.AddDate(0, 6, 0)}, {Date: now.AddDate(1, 0, 0)}}, Strikes: []float64{80, 90, 100, 115}, Spot: 100,
		Values: [][]float64{{0.262, 0.228, 0.195, 0.168}, {0.25, 0.224, 0.2, 0.174}},
	}
	return &Market{Date: now, Rate: Flat(0.02), Assets: []Asset{{Name: "A", Spot: 100, Vol: Vol{Heston: &h, Smile: s}}}}
}

var givenHeston = Heston{V0: 0.03, Kappa: 2, Theta: 0.06, Xi: 0.5, Rho: -0.6}

func TestHestonComesNearItsQuotes(t *testing.T) {
	for h, within := range map[Heston]float64{givenHeston: 3e-4, {Fit: HestonFitted}: 20e-4, {Fit: HestonFittedAndLevered}: 3e-4} {
		for _, points := range []float64{0, 0.02} {
			m := quotedHeston(h)
			m.Assets[0].Vol = m.Assets[0].Vol.Shifted(points)
			if err := m.Validate(); err != nil || m.FitWarning(0) != "" {
				t.Fatalf("%+v: %v; %s", h, err, m.FitWarning(0))
			}
			terms, leverage := m.StochasticVol(0)
			if terms.Rho > -0.3 || (leverage == nil) != (h.Fit == HestonFitted) || h.Fit == HestonGiven && *terms != h {
				t.Errorf("%+v: got %+v, and leverage %v", h, terms, leverage != nil)
			}
			if q := m.FitSmile(0).Quotes[0]; math.Abs(q.Model-0.262-points) > within {
				t.Errorf("%+v, shifted by %v: got %+v", h, points, q)
			}
		}
	}
}

func TestLeverageOutlivesTicksAndRollsForward(t *testing.T) {
	m := quotedHeston(givenHeston)
	_, leverage := m.StochasticVol(0)
	later, _ := m.At(m.Date.Add(time.Minute)).WithSpots(map[string]float64{"A": 97})
	if _, again := later.StochasticVol(0); again != leverage {
		t.Error("a tick made a new leverage")
	}
	later.Assets[0].Vol = m.FittedVol(0).Forward(0.7, 1)
	terms, rolled := later.StochasticVol(0)
	got, want := Vol{Local: rolled}.At(0.1, 90), Vol{Local: leverage}.At(0.8, 90)
	if math.Abs(got-want) > 1e-12 || terms.V0 != givenHeston.meanAt(0.7) {
		t.Errorf("rolled forward: %+v with a leverage of %v, want %v", terms, got, want)
	}
	later.Assets[0].Vol = later.Assets[0].Vol.Shifted(0.01)
	_, higher := later.StochasticVol(0)
	if points := (higher.Values[0][9] - rolled.Values[0][9]) * math.Sqrt(terms.V0); math.Abs(points-0.01) > 1e-12 {
		t.Errorf("a shift of one point raised the vol by %v", points)
	}
}

func TestAFittedHestonOutlivesItsQuotes(t *testing.T) {
	m := quotedHeston(Heston{Fit: HestonFitted})
	for months, want := range map[int]string{7: "too few quotes", 13: "every expiry has passed"} {
		later := m.At(m.Date.AddDate(0, months, 0))
		terms, _ := later.StochasticVol(0)
		if err := later.Validate(); err != nil || !strings.Contains(later.FitWarning(0), want) || (terms == nil) != (months > 12) {
			t.Errorf("after %d months: %+v, %v, and the warning %q", months, terms, err, later.FitWarning(0))
		}
	}
}
