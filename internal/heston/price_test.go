package heston

import (
	"math"
	"testing"
)

func TestPricesAreThePublishedOnes(t *testing.T) {
	lewis, andersen := Model{0.04, 4, 0.25, 1, -0.5}, Model{0.04, 0.5, 0.04, 1, -0.9}
	for _, c := range []struct {
		source                     string
		model                      Model
		rate, yield, years, strike float64
		put                        bool
		want, within               float64
	}{
		{"Lewis", lewis, 0.01, 0.02, 1, 80, true, 7.958878113256768, 1e-10},
		{"Lewis", lewis, 0.01, 0.02, 1, 100, false, 16.070154917028834, 1e-10},
		{"Lewis", lewis, 0.01, 0.02, 1, 120, false, 9.024913483457835, 1e-10},
		{"Lewis, four days", Model{0.01, 4, 0.25, 1, -0.5}, 0.01, 0.02, 0.01, 95, true, 0.000461954855653851, 1e-10},
		{"Andersen (2008)", andersen, 0, 0, 10, 70, false, 35.8497697, 1e-7},
		{"Andersen (2008)", andersen, 0, 0, 10, 140, false, 0.29577444, 1e-7},
		{"Andersen (2008)", Model{0.04, 0.3, 0.04, 0.9, -0.5}, 0, 0, 15, 140, false, 5.138, 5e-4},
		{"Broadie and Kaya (2006)", Model{0.09, 2, 0.09, 1, -0.3}, 0.05, 0, 5, 100, false, 34.99975835, 1e-7},
		{"Kahl and Jäckel (2005)", Model{0.16, 1, 0.16, 2, -0.8}, 0, 0, 10, 200, false, 4.95212, 1e-5},
	} {
		forward := 100 * math.Exp((c.rate-c.yield)*c.years)
		intrinsic := forward - c.strike
		if c.put {
			intrinsic = -intrinsic
		}
		got := math.Exp(-c.rate*c.years) * (forward*c.model.Prices(c.years, []float64{math.Log(c.strike / forward)})[0] + max(intrinsic, 0))
		if !(math.Abs(got-c.want) <= c.within) {
			t.Errorf("%s, strike %v: got %.15g, want %.15g", c.source, c.strike, got, c.want)
		}
	}
}

func TestPricesAreBlacksIfTheVarianceIsCertain(t *testing.T) {
	for _, m := range []Model{{0.04, 2, 0.09, 0, -0.7}, {0.04, 2, 0.09, 1e-12, 1}, {0.04, 0, 0.09, 0, 0}, {0.04, 1e-13, 0.09, 1e-13, -1}, {0, 50, 0.5, 0, 0}} {
		for _, years := range []float64{1.0 / 8760, 0.02, 1, 50} {
			variance := m.Theta*years + (m.V0-m.Theta)*m.decayed(years)
			for z := -4.0; z <= 4; z++ {
				q := quote{log: z * min(math.Sqrt(variance), 1), root: 1}
				want, _ := q.black(math.Sqrt(variance))
				if got := m.Prices(years, []float64{q.log})[0]; !(math.Abs(got-want) < 1e-10) {
					t.Errorf("%v at %v years, %v deviations: got %.12g, want %.12g", m, years, z, got, want)
				}
			}
		}
	}
}

// With Rho −1 the log spot is at most (V0 + Kappa Theta t) / Xi, and the integrand hardly decays.
func TestCallsEndAtTheSpotsBound(t *testing.T) {
	for _, m := range []Model{{0.04, 1, 0.04, 1, -1}, {0.01, 0, 0, 2, -1}} {
		for _, years := range []float64{0.01, 1, 20} {
			bound := (m.V0 + m.Kappa*m.Theta*years) / m.Xi
			if p := m.Prices(years, []float64{0, 1.01 * bound, bound + 1}); !(p[0] > 1e-3 && p[1] < 1e-11 && p[2] < 1e-11) {
				t.Errorf("%v at %v years: calls at the forward and past the bound are %v", m, years, p)
			}
		}
	}
}
