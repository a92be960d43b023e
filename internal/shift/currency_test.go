package shift

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

func TestShiftsOfRatesYieldsAndTimeInAMarketWithCurrenciesAndDividends(t *testing.T) {
	m := &market.Market{
		Rate: market.Flat(0.04), Currencies: []market.Currency{{Name: "EUR", Rate: market.Flat(0.02), FX: "FX"}},
		Assets:      []market.Asset{{Name: "A", Spot: 100, Dividends: []market.Drop{{Time: market.Pillar{Years: 0.5}, Cash: 1}}}, {Name: "FX", Spot: 1}},
		Correlation: [][]float64{{1, 0}, {0, 1}},
	}
	for _, c := range []struct {
		shift    Shift
		currency string
		// want holds the market's rate, the euro's, A's yield, and the time of its dividend or 0.
		want [4]float64
	}{
		{Shift{Kind: Rate, Size: 0.01}, "", [4]float64{0.05, 0.02, 0, 0.5}},
		{Shift{Kind: Rate, Size: 0.01}, "EUR", [4]float64{0.04, 0.03, 0, 0.5}},
		{Shift{Kind: Dividend, Size: 0.01}, "", [4]float64{0.04, 0.02, 0.01, 0.5}},
		{Shift{Kind: Dividend, Size: 0.01, Assets: []string{"FX"}}, "", [4]float64{0.04, 0.03, 0, 0.5}},
		{Shift{Kind: Time, Size: 0.1}, "", [4]float64{0.04, 0.02, 0, 0.4}},
		{Shift{Kind: Forward, Size: 0.1}, "", [4]float64{0.04, 0.02, 0, 0.4}},
		{Shift{Kind: Forward, Size: 0.5}, "", [4]float64{0.04, 0.02, 0, 0}},
	} {
		moved, _, err := c.shift.Apply(m, &contract.Contract{Maturity: contract.Time{Years: 1}, Currency: c.currency})
		if err != nil || moved.Validate() != nil {
			t.Fatal(c.shift, err)
		}
		got := [4]float64{moved.Rate.Integral(1), moved.RateIn("EUR").Integral(1), moved.Assets[0].Dividend.Integral(1)}
		for _, d := range moved.Assets[0].Dividends {
			got[3] = d.Time.Years
		}
		for i := range got {
			if math.Abs(got[i]-c.want[i]) > 1e-15 {
				t.Errorf("%v in %q: %v, want %v", c.shift, c.currency, got, c.want)
			}
		}
	}
}
