package shift

import (
	"math"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

func TestAgeingFollowsTheForwards(t *testing.T) {
	curve := market.Curve{Times: []float64{0.5, 1, 2}, Values: []float64{0.1, 0.3, 0.25}}
	grid := &market.Grid{Times: []float64{0, 1, 2}, Spots: []float64{50, 150}, Values: [][]float64{{0.3, 0.2}, {0.5, 0.1}, {0.2, 0.2}}}
	m := &market.Market{Rate: curve, Assets: []market.Asset{
		{Vol: market.Vol{Implied: curve}, Dividend: curve},
		{Vol: market.Vol{Local: grid}},
	}}
	c := &contract.Contract{Maturity: contract.Time{Years: 3}}
	for _, years := range []float64{0.2, 1, 1.5, 2.5} {
		later, aged := applied(t, Shift{Kind: Forward, Size: years}, m, c)
		for _, share := range []float64{0.01, 0.3, 0.6, 1} {
			s := share * aged.Maturity.Years
			for name, pair := range map[string][2]float64{
				"rate":      {later.Rate.Integral(s), curve.Integral(years+s) - curve.Integral(years)},
				"dividend":  {later.Assets[0].Dividend.Integral(s), curve.Integral(years+s) - curve.Integral(years)},
				"variance":  {later.Assets[0].Vol.Variance(s), m.Assets[0].Vol.Variance(years+s) - m.Assets[0].Vol.Variance(years)},
				"local vol": {later.Assets[1].Vol.At(s, 80), m.Assets[1].Vol.At(years+s, 80)},
			} {
				if math.Abs(pair[0]-pair[1]) > 1e-12 {
					t.Errorf("%s over %v years, %v from now: %v, want %v", name, s, years, pair[0], pair[1])
				}
			}
		}
	}
}

func TestAgeingKeepsThePastAndReachesTheFirstDate(t *testing.T) {
	m := &market.Market{Date: time.Date(2026, 6, 1, 0, 0, 0, 0, time.UTC)}
	on := func(days int) contract.Time { return contract.Time{Date: m.Date.AddDate(0, 0, days)} }
	c := &contract.Contract{Maturity: on(365), Averaging: []contract.Time{on(-10), on(73), on(365)}}
	first := FirstDate(m, c)
	later, aged := applied(t, Shift{Kind: Forward, Size: first}, m, c)
	if first != 0.2 || aged.Averaging[0] != on(-10) || aged.Averaging[1].From(later.Date) != 0 || aged.Maturity.From(later.Date) != 0.8 {
		t.Errorf("aged by %v: %+v", first, aged)
	}
	if c.Averaging[1] != on(73) {
		t.Error("the contract itself was changed")
	}
}
