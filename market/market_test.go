package market_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/market"
)

func pair() *market.Market {
	return &market.Market{
		Rate: market.Flat(0.03),
		Assets: []market.Asset{
			{Name: "BRK.B", Spot: 100, Vol: market.ConstantVol(0.2)},
			{Name: "AAPL US Equity", Spot: 95},
		},
		Correlation: [][]float64{{1, -1}, {-1, 1}},
	}
}

func ExampleMarket_Validate() {
	m := &market.Market{Assets: []market.Asset{
		{Name: "AAA", Spot: 100, Vol: market.ConstantVol(0.3)},
		{Name: "BBB", Spot: -95, Vol: market.ConstantVol(0.25)},
	}}
	fmt.Println(m.Validate())
	// Output:
	// asset "BBB": spot: -95 is not a positive number
	// correlation is missing: with 2 assets give one number, a matrix or a table file
}

func TestValidate(t *testing.T) {
	flatForward := pair()
	flatForward.Assets[0].Vol.Implied = market.Curve{Times: []float64{1, 3}, Values: []float64{0.3, 0.3 / math.Sqrt(3)}}
	if err := flatForward.Validate(); err != nil {
		t.Fatal(err)
	}
	vol := func(v market.Vol) func(*market.Market) { return func(m *market.Market) { m.Assets[0].Vol = v } }
	date := time.Date(2026, 9, 22, 0, 0, 0, 0, time.UTC)
	for want, spoil := range map[string]func(*market.Market){
		"no assets":            func(m *market.Market) { m.Assets = nil },
		"limit is 2000":        func(m *market.Market) { m.Assets = make([]market.Asset, 2001) },
		"used twice":           func(m *market.Market) { m.Assets[1].Name = "BRK.B" },
		"cannot be printed":    func(m *market.Market) { m.Assets[1].Name = "A\x1b[2J" },
		"name: is empty":       func(m *market.Market) { m.Assets[1].Name = "" },
		"spot: NaN":            func(m *market.Market) { m.Assets[1].Spot = math.NaN() },
		"rate: +Inf":           func(m *market.Market) { m.Rate = market.Flat(math.Inf(1)) },
		"2 values for 0 times": func(m *market.Market) { m.Rate.Values = []float64{0, 0} },
		"dividend: times must rise": func(m *market.Market) {
			m.Assets[0].Dividend = market.Curve{Times: []float64{1, 1}, Values: []float64{0, 0}}
		},
		"is negative":       vol(market.ConstantVol(-0.2)),
		"total variance":    vol(market.Vol{Implied: market.Curve{Times: []float64{1, 2}, Values: []float64{0.3, 0.2}}}),
		"beta 1.5":          vol(market.Vol{CEV: &market.CEV{Level: 0.3, Beta: 1.5, At: 100}}),
		"at must be":        vol(market.Vol{CEV: &market.CEV{Level: 0.3, Beta: 1}}),
		"only one of":       vol(market.Vol{Implied: market.Flat(0.2), CEV: &market.CEV{}}),
		"at least one time": vol(market.Vol{Local: &market.Grid{}}),
		"a row per time":    vol(market.Vol{Local: &market.Grid{Times: []float64{0, 1}, Spots: []float64{1}, Values: [][]float64{{0.2}}}}),
		"for 2 spots":       vol(market.Vol{Local: &market.Grid{Times: []float64{0}, Spots: []float64{1, 2}, Values: [][]float64{{0.2}}}}),
		"2026-09-21 is given twice": func(m *market.Market) {
			m.Fixings = []market.Fixing{{Time: date}, {Time: date.In(time.FixedZone("", 3600))}}
		},
		`"X" on 2026-09-21: 0`: func(m *market.Market) {
			m.Fixings = []market.Fixing{{Time: date, Spots: map[string]float64{"X": 0}}}
		},
	} {
		m := pair()
		spoil(m)
		if err := m.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestInterpolation(t *testing.T) {
	rates := market.Curve{Times: []float64{1, 3}, Values: []float64{0.02, 0.04}}
	implied := market.Vol{Implied: market.Curve{Times: []float64{1, 3}, Values: []float64{0.2, 0.3}}}
	cev := market.Vol{CEV: &market.CEV{Level: 0.3, Beta: 0.5, At: 100}}
	grid := market.Vol{Local: &market.Grid{Times: []float64{0, 1}, Spots: []float64{50, 150}, Values: [][]float64{{0.4, 0.2}, {0.3, 0.1}}}}
	for i, c := range [][2]float64{
		{rates.Integral(0.5), 0.01}, {rates.Integral(2), 0.07}, {rates.Integral(5), 0.2}, {market.Curve{}.Integral(1), 0},
		{implied.Variance(0.5), 0.02}, {implied.Variance(2), 0.155}, {implied.Variance(4), 0.36},
		{cev.At(0, 25), 0.6},
		{grid.At(0.5, 75), 0.3}, {grid.At(2, 10), 0.3}, {grid.At(0, 500), 0.2},
	} {
		if math.Abs(c[0]-c[1]) > 1e-15 {
			t.Errorf("case %d: got %v, want %v", i, c[0], c[1])
		}
	}
}

func TestWithSpotsLeavesTheOriginal(t *testing.T) {
	m := pair()
	moved, err := m.WithSpots(map[string]float64{"BRK.B": 90})
	if err != nil || moved.Assets[0].Spot != 90 || m.Assets[0].Spot != 100 {
		t.Errorf("moved to %v from %v: %v", moved, m, err)
	}
	for _, spots := range []map[string]float64{{"X": 1}, {"BRK.B": 0}} {
		if _, err := m.WithSpots(spots); err == nil {
			t.Errorf("%v was accepted", spots)
		}
	}
}
