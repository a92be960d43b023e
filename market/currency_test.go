package market_test

import (
	"math"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/market"
)

var january = time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)

func inDays(n int) market.Pillar { return market.Pillar{Date: january.AddDate(0, 0, n)} }

// international returns a market in dollars, with shares in dollars and euros, and the euro and the pound.
func international() *market.Market {
	vol := market.ConstantVol(0.2)
	return &market.Market{
		Date: january, Currency: "USD", Rate: market.Flat(0.04), Funding: map[string]market.Curve{"BANK": market.Flat(0.01)},
		Currencies: []market.Currency{{Name: "EUR", Rate: market.Flat(0.02), FX: "E"}, {Name: "GBP", Rate: market.Flat(0.03), FX: "G"}},
		Assets: []market.Asset{
			{Name: "A", Spot: 100, Vol: vol, Currency: "USD"},
			{Name: "B", Spot: 50, Vol: vol, Currency: "EUR", Dividends: []market.Drop{{Time: market.Pillar{Years: 2}, Proportional: 0.02}}},
			{Name: "E", Spot: 1.1, Vol: vol},
			{Name: "G", Spot: 1.3, Vol: vol},
		},
		Correlation: [][]float64{{1, 0.1, 0.2, 0.3}, {0.1, 1, 0.4, 0.5}, {0.2, 0.4, 1, 0.6}, {0.3, 0.5, 0.6, 1}},
	}
}

func TestFaultsInCurrenciesFundingAndDividendsAreNamed(t *testing.T) {
	if err := international().Validate(); err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(m *market.Market){
		`currency "EUR": name: is used twice`:             func(m *market.Market) { m.Currencies[1].Name = "EUR" },
		`currency "USD": name: is the market's own`:       func(m *market.Market) { m.Currencies[1].Name = "USD" },
		`currency "GBP": fx: is missing`:                  func(m *market.Market) { m.Currencies[1].FX = "" },
		`fx: the market has no asset "X"`:                 func(m *market.Market) { m.Currencies[1].FX = "X" },
		`"E" is already the exchange rate of "EUR"`:       func(m *market.Market) { m.Currencies[1].FX = "E" },
		`currency "EUR": rate: NaN`:                       func(m *market.Market) { m.Currencies[0].Rate = market.Flat(math.NaN()) },
		`no currency "JPY"; it has USD, EUR, GBP`:         func(m *market.Market) { m.Assets[0].Currency = "JPY" },
		`asset "E": currency: the exchange rate of "EUR"`: func(m *market.Market) { m.Assets[2].Currency = "EUR" },
		`asset "E": dividend: an exchange rate has none`:  func(m *market.Market) { m.Assets[2].Dividend = market.Flat(0.02) },
		`asset "E": dividends: an exchange rate has none`: func(m *market.Market) { m.Assets[2].Dividends = m.Assets[1].Dividends },
		`funding "BANK": +Inf`:                            func(m *market.Market) { m.Funding["BANK"] = market.Flat(math.Inf(1)) },
		`must be after now, not 0`:                        func(m *market.Market) { m.Assets[1].Dividends[0].Time.Years = 0 },
		`cash must be zero or more`:                       func(m *market.Market) { m.Assets[1].Dividends[0].Cash = -1 },
		`only one of cash and proportional`:               func(m *market.Market) { m.Assets[1].Dividends[0].Cash = 1 },
		`write 2% as 0.02`:                                func(m *market.Market) { m.Assets[1].Dividends[0].Proportional = 2 },
		`the market has none`:                             func(m *market.Market) { m.Date, m.Assets[1].Dividends[0].Time = time.Time{}, inDays(1) },
	} {
		m := international()
		spoil(m)
		if err := m.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAPartHasTheExchangeRatesThatItNeeds(t *testing.T) {
	m := international()
	for _, c := range []struct {
		assets         []int
		currency, want string
	}{{[]int{0}, "", "A"}, {[]int{0}, "GBP", "AG"}, {[]int{1, 0}, "USD", "BAE"}, {[]int{3, 1}, "GBP", "GBE"}, {[]int{2}, "", "E"}} {
		part, names := m.Part(c.assets, c.currency), ""
		if err := part.Validate(); err != nil {
			t.Error(err)
		}
		for i, a := range part.Assets {
			names += a.Name
			if i > 0 && part.Correlation[0][i] != m.Correlation[c.assets[0]][m.Index(a.Name)] || (part.PricedBy(i) == nil) != (m.PricedBy(m.Index(a.Name)) == nil) {
				t.Errorf("%s has changed in %+v", a.Name, part)
			}
		}
		if names != c.want {
			t.Errorf("%v in %q: %s, want %s", c.assets, c.currency, names, c.want)
		}
	}
}

func TestChangesToCurrenciesFundingAndDividendsAreSeen(t *testing.T) {
	for _, c := range []struct {
		want   market.Changes
		change func(m *market.Market)
	}{
		{market.RatesChanged, func(m *market.Market) { m.Currencies[0].Rate = market.Flat(0) }},
		{market.RatesChanged, func(m *market.Market) { m.Funding["BANK"] = market.Flat(0) }},
		{market.DividendsChanged, func(m *market.Market) { m.Assets[1].Dividends = nil }},
		{market.VolsChanged, func(m *market.Market) { m.Assets[2].Vol = market.ConstantVol(0.1) }},
		{market.OtherChanged, func(m *market.Market) { m.Assets[1].Currency = "GBP" }},
		{market.OtherChanged, func(m *market.Market) { m.Currencies[0].FX, m.Currencies[1].FX = "G", "E" }},
	} {
		m, old := international(), international()
		c.change(m)
		if got := m.Diff(old, 1); got != c.want || m.Fingerprint() == old.Fingerprint() {
			t.Errorf("changes %b, want %b and a new fingerprint", got, c.want)
		}
	}
}

func TestDatedDividendsAndForeignCurvesAge(t *testing.T) {
	m := international()
	m.Assets[0].Dividends = []market.Drop{{Time: inDays(73), Cash: 1}, {Time: inDays(438), Cash: 2}}
	later := m.At(inDays(73).Date)
	if !m.HasDates() || m.NextPillar() != 0.2 || later.NextPillar() != 1 || later.Fingerprint() != m.Fingerprint() {
		t.Errorf("the next dates are in %v and %v years", m.NextPillar(), later.NextPillar())
	}
	if got := later.Diff(m); got != market.DateChanged|market.DividendsChanged {
		t.Errorf("changes %b", got)
	}
	if got := later.InYears(); got.HasDates() || !reflect.DeepEqual(got.Assets[0].Dividends, []market.Drop{{Time: market.Pillar{Years: 1}, Cash: 2}}) {
		t.Errorf("in years: %+v", got.Assets[0].Dividends)
	}

	m = international()
	curve := market.DatedCurve(&market.Dated[float64]{Times: []market.Pillar{inDays(438)}, Values: []float64{0.01}}, january)
	m.Currencies[0].Rate, m.Funding["BANK"] = curve, curve
	later = m.At(inDays(73).Date)
	if later.Currencies[0].Rate.Times[0] != 1 || later.Funding["BANK"].Times[0] != 1 || m.Funding["BANK"].Times[0] != 1.2 || later.Fingerprint() != m.Fingerprint() {
		t.Errorf("curves %v and %v", later.Currencies[0].Rate, later.Funding)
	}
}
