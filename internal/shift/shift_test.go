package shift

import (
	"encoding/json"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

func applied(t *testing.T, s Shift, m *market.Market, c *contract.Contract) (*market.Market, *contract.Contract) {
	t.Helper()
	m, c, err := s.Apply(m, c)
	if err != nil {
		t.Fatal(err)
	}
	return m, c
}

func sample() (*market.Market, *contract.Contract) {
	grid := &market.Grid{Times: []float64{0}, Spots: []float64{50, 150}, Values: [][]float64{{0.3, 0.2}}}
	return &market.Market{
		Rate: market.Flat(0.03),
		Assets: []market.Asset{
			{Name: "A", Spot: 100, Vol: market.ConstantVol(0.2)},
			{Name: "B", Spot: 50, Vol: market.Vol{Local: grid}},
			{Name: "C", Spot: 20, Vol: market.Vol{CEV: &market.CEV{Level: 0.4, Beta: 0.5, At: 20}}},
		},
		Correlation: [][]float64{{1, 0.5, 0}, {0.5, 1, 0}, {0, 0, 1}},
	}, &contract.Contract{Maturity: contract.Time{Years: 1}, Averaging: []contract.Time{{}, {Years: 0.5}}}
}

func TestEachShiftChangesItsOwnPartAlone(t *testing.T) {
	for text, want := range map[string]struct {
		part   market.Changes
		values []float64 // by the order below
	}{
		`{"kind":"spot","assets":["B"],"size":-5}`:              {market.SpotsChanged, []float64{100, 45, 0.2, 0.3, 0.4, 0.03, 0, 0.5, 0, 1}},
		`{"label":"crash","kind":"spot-scale","size":0.8}`:      {market.SpotsChanged, []float64{80, 40, 0.2, 0.3, 0.4, 0.03, 0, 0.5, 0, 1}},
		`{"kind":"spot-level","assets":["A"],"size":7}`:         {market.SpotsChanged, []float64{7, 50, 0.2, 0.3, 0.4, 0.03, 0, 0.5, 0, 1}},
		`{"kind":"vol","size":0.01}`:                            {market.VolsChanged, []float64{100, 50, 0.21, 0.31, 0.41, 0.03, 0, 0.5, 0, 1}},
		`{"kind":"rate","size":0.01}`:                           {market.RatesChanged, []float64{100, 50, 0.2, 0.3, 0.4, 0.04, 0, 0.5, 0, 1}},
		`{"kind":"dividend","assets":["A"],"size":0.02}`:        {market.DividendsChanged, []float64{100, 50, 0.2, 0.3, 0.4, 0.03, 0.02, 0.5, 0, 1}},
		`{"kind":"correlation","assets":["A","B"],"size":-0.1}`: {market.CorrelationChanged, []float64{100, 50, 0.2, 0.3, 0.4, 0.03, 0, 0.4, 0, 1}},
		`{"kind":"time","size":0.25}`:                           {0, []float64{100, 50, 0.2, 0.3, 0.4, 0.03, 0, 0.5, 0, 0.75}},
	} {
		var s Shift
		if err := json.Unmarshal([]byte(text), &s); err != nil {
			t.Fatal(err)
		}
		if back, _ := json.Marshal(s); string(back) != text {
			t.Errorf("%s is written as %s", text, back)
		}
		old, terms := sample()
		m, c := applied(t, s, old, terms)
		if got := m.Diff(old); got != want.part {
			t.Errorf("%v changed %b, want %b", s, got, want.part)
		}
		a := m.Assets
		for i, got := range []float64{
			a[0].Spot, a[1].Spot, math.Sqrt(a[0].Vol.Variance(1)), a[1].Vol.At(0, 50), a[2].Vol.At(0, 20),
			m.Rate.Integral(1), a[0].Dividend.Integral(1), m.Correlation[1][0], m.Correlation[0][2], c.Maturity.Years,
		} {
			if math.Abs(got-want.values[i]) > 1e-12 {
				t.Errorf("%v: value %d is %v, want %v", s, i, got, want.values[i])
			}
		}
		if fresh, same := sample(); !reflect.DeepEqual(old, fresh) || !reflect.DeepEqual(terms, same) {
			t.Errorf("%v changed what it was given", s)
		}
	}
}

func TestBadShiftsAreRefused(t *testing.T) {
	for want, s := range map[string]Shift{
		"no such kind":          {Kind: "vols"},
		`no asset "Z"`:          {Kind: Vol, Assets: []string{"Z"}},
		`names "A" twice`:       {Kind: Spot, Assets: []string{"A", "A"}},
		`spot of "C": -10`:      {Kind: Spot, Size: -30},
		"not a finite number":   {Kind: Rate, Size: math.NaN()},
		"takes no assets":       {Kind: Rate, Assets: []string{"A"}},
		"two assets or more":    {Kind: Correlation, Assets: []string{"A"}},
		"contract, 0 years":     {Kind: Forward, Size: 0.1},
		"shift back: forwards ": {Label: "back", Kind: Forward, Size: -1},
	} {
		if _, _, err := s.Apply(sample()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", s, err, want)
		}
	}
}
