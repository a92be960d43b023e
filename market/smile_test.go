package market_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/market"
)

// skewed returns a market of one asset whose smile is free of arbitrage.
func skewed() *market.Market {
	s := &market.Smile{Spot: 100, Times: []market.Pillar{{Years: 0.25}, {Years: 1}, {Years: 2}}, Strikes: []float64{70, 80, 90, 95, 100, 105, 110, 125}}
	for _, t := range s.Times {
		var row []float64
		for _, strike := range s.Strikes {
			x := math.Log(strike/100) / math.Sqrt(t.Years)
			row = append(row, 0.2*math.Sqrt((1-2*x+math.Sqrt((3*x-2./3)*(3*x-2./3)+5./9))/2))
		}
		s.Values = append(s.Values, row)
	}
	return &market.Market{Rate: market.Flat(0.03), Assets: []market.Asset{{Name: "A", Spot: 100, Vol: market.Vol{Smile: s}}}}
}

func TestBadSmilesAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(a *market.Asset, s *market.Smile){
		"the quote of 90% at expiry 1y and strike 95 makes": func(_ *market.Asset, s *market.Smile) { s.Values[1][3] = 0.9 },
		"the quote of 2% at expiry 1y and strike 100 makes": func(_ *market.Asset, s *market.Smile) { s.Values[1][4] = 0.02 },
		"at expiry 2y and strike 70 is not between":         func(_ *market.Asset, s *market.Smile) { s.Values[2][0] = -0.3 },
		"calendar arbitrage":                                func(_ *market.Asset, s *market.Smile) { s.Values[1] = slices.Repeat([]float64{0.6}, 8) },
		"row 2 has 3 values for 8 strikes":                  func(_ *market.Asset, s *market.Smile) { s.Values[1] = s.Values[1][:3] },
		"strikes must rise":                                 func(_ *market.Asset, s *market.Smile) { s.Strikes[1] = 60 },
		"must be above 0":                                   func(_ *market.Asset, s *market.Smile) { s.Times[0].Years = 0 },
		"write moneyness":                                   func(_ *market.Asset, s *market.Smile) { s.Spot = 5000 },
		"has no quotes":                                     func(_ *market.Asset, s *market.Smile) { s.Values = slices.Repeat([][]float64{make([]float64, 8)}, 3) },
		"only one of":                                       func(a *market.Asset, _ *market.Smile) { a.Vol.Implied = market.Flat(0.2) },
		"the forward at expiry 2y": func(a *market.Asset, _ *market.Smile) {
			a.Dividends = []market.Drop{{Time: market.Pillar{Years: 0.5}, Cash: 60}, {Time: market.Pillar{Years: 1.5}, Cash: 60}}
		},
	} {
		m := skewed()
		if err := m.Validate(); err != nil {
			t.Fatal(err)
		}
		spoil(&m.Assets[0], m.Assets[0].Vol.Smile)
		if err := m.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestASmileIsFittedOnce(t *testing.T) {
	m := skewed()
	ticked, _ := skewed().WithSpots(map[string]float64{"A": 93})
	if m.FitSmile(0) != ticked.At(time.Now()).FitSmile(0) {
		t.Error("a tick, or the time of day, made a new fit")
	}
	for name, change := range map[string]func(*market.Market){
		"quote": func(m *market.Market) { m.Assets[0].Vol.Smile.Values[1][1] += 1e-9 },
		"rate":  func(m *market.Market) { m.Rate = m.Rate.Shifted(1e-9) },
		"yield": func(m *market.Market) { m.Assets[0].Dividend = market.Flat(1e-9) },
		"dividend": func(m *market.Market) {
			m.Assets[0].Dividends = []market.Drop{{Time: market.Pillar{Years: 1}, Cash: 1}}
		},
	} {
		other := skewed()
		if change(other); other.FitSmile(0) == m.FitSmile(0) || other.Fingerprint() == m.Fingerprint() || other.Diff(m) == 0 {
			t.Errorf("a new %s went unnoticed", name)
		}
	}
}

func TestASmileIsFittedInItsOwnCurrency(t *testing.T) {
	m := skewed()
	m.Rate, m.Assets[0].Currency = market.Flat(0.08), "EUR"
	m.Currencies = []market.Currency{{Name: "EUR", Rate: market.Flat(0.03), FX: "EURUSD"}}
	if m.FitSmile(0) != skewed().FitSmile(0) {
		t.Error("the fit did not take the rate of the asset's currency")
	}
}

func TestDatedExpiriesAge(t *testing.T) {
	m := skewed()
	m.Date = time.Date(2027, 1, 4, 9, 0, 0, 0, time.UTC)
	for i, days := range []int{91, 365, 730} {
		m.Assets[0].Vol.Smile.Times[i] = market.Pillar{Date: m.Date.AddDate(0, 0, days)}
	}
	if !m.HasDates() || m.NextPillar() != 91./365 || m.InYears().HasDates() || m.InYears().FitSmile(0) != m.FitSmile(0) {
		t.Error("the smile's dates are not among the market's")
	}
	if m.At(m.Date.Add(59*time.Minute)).FitSmile(0) != m.FitSmile(0) {
		t.Error("it was fitted again within the hour")
	}
	later := m.At(m.Date.AddDate(0, 0, 100))
	if quotes := later.FitSmile(0).Quotes; len(quotes) != 16 || quotes[0].Years != 265./365 || later.Fingerprint() != m.Fingerprint() {
		t.Errorf("after 100 days there are %d quotes, from %v years", len(quotes), quotes[0].Years)
	}
	over := m.At(m.Date.AddDate(3, 0, 0))
	if vol := (market.Vol{Local: over.FitSmile(0).Local}).At(1, 70); over.Validate() != nil || math.Abs(vol-0.2) > 1e-12 {
		t.Errorf("after the last expiry the vol is %v, and the market %v", vol, over.Validate())
	}
}

func TestShiftedSmileKeepsItsGaps(t *testing.T) {
	vol := skewed().Assets[0].Vol
	vol.Smile.Values[0][0] = 0
	if got := vol.Shifted(0.01).Smile.Values[0]; got[0] != 0 || got[1] != vol.Smile.Values[0][1]+0.01 {
		t.Errorf("got %v", got)
	}
}
