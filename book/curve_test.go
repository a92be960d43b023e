package book

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/market"
)

const datedMarket = `market:
  rate: {times: [2027-01-20, 0.25, 2027-12-21], values: [0.01, 0.02, 0.04]}
  correlation: 0
  assets:
    - {name: A, spot: 100, vol: {times: [2027-01-20, 2027-12-21], values: [0.4, 0.2]}, dividend: {times: [2027-01-20], values: [0.03]}}
    - {name: B, spot: 100, vol: {local: {times: [2027-01-20, 2027-03-21], spots: [50, 100], values: [[0.6, 0.4], [0.3, 0.1]]}}}
`

func endOf(year int, month time.Month, day int) time.Time {
	return time.Date(year, month, day+1, 0, 0, 0, 0, time.UTC)
}

func readAt(t *testing.T, text string, now time.Time) *Book {
	t.Helper()
	b, err := Parse([]byte(text), Options{Now: now})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func written(t *testing.T, b *Book) string {
	t.Helper()
	data, err := b.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestAMarketAgesAsIfItWereReadLater(t *testing.T) {
	first := readAt(t, datedMarket, endOf(2026, 12, 21))
	text := written(t, first)
	for days := 0; days < 800; days += 5 { // past every date, and across the time in years
		now := first.Market.Date.AddDate(0, 0, days)
		later := readAt(t, text, now)
		if aged := first.Market.At(now); !reflect.DeepEqual(aged, later.Market) {
			t.Fatalf("after %d days it is %+v, and read then %+v", days, aged, later.Market)
		}
		if again := written(t, later); again != text {
			t.Fatalf("after %d days it is written as %s, and at first as %s", days, again, text)
		}
	}
}

func TestAPassedDateDropsOut(t *testing.T) {
	b := readAt(t, datedMarket, endOf(2027, 2, 19))
	m, near := b.Market, func(a, b float64) bool { return math.Abs(a-b) < 1e-14 }
	if r := m.Rate; !slices.EqualFunc(r.Times, []float64{0.25, 305.0 / 365}, near) || !slices.Equal(r.Values, []float64{0.02, 0.04}) {
		t.Errorf("the rate is %v at %v", r.Values, r.Times)
	}
	if a := m.Assets[0]; !near(a.Vol.Variance(0.1), 0.004) || !near(a.Dividend.Integral(2), 0.06) {
		t.Errorf("A is %+v", a)
	}
	if vol := m.Assets[1].Vol; !near(vol.At(0, 100), 0.25) || !near(vol.At(15.0/365, 50), 0.375) { // halfway between the rows
		t.Errorf("B's grid is %+v", vol.Local)
	}
	if len(b.Notes) != 1 || !strings.HasPrefix(b.Notes[0], `asset "A": dividend: all of its dates have passed`) {
		t.Errorf("the notes are %q", b.Notes)
	}
}

func TestADateThatNearsATimeInYearsLeavesTheVolsValid(t *testing.T) {
	const text = "market: {rate: 0, assets: [{name: A, spot: 100, vol: {times: [0.5, 2027-12-21], values: [0.3, 0.25]}}]}"
	for months, points := range map[int]int{0: 2, 5: 1, 8: 2} {
		b := readAt(t, text, endOf(2026, 12, 21).AddDate(0, months, 0))
		if got := len(b.Market.Assets[0].Vol.Implied.Times); got != points || len(b.Notes) != 2-points {
			t.Errorf("after %d months there are %d points, and the notes %q", months, got, b.Notes)
		}
	}
}

func TestAChangeToADatedCurveIsKept(t *testing.T) {
	b := readAt(t, datedMarket, endOf(2026, 12, 21))
	b.Market.Rate.Values = []float64{0.11, 0.12, 0.14}
	want := market.Curve{Times: b.Market.Rate.Times, Values: b.Market.Rate.Values}
	if got := readAt(t, written(t, b), endOf(2027, 6, 1)).Market.Rate; !reflect.DeepEqual(got, want) {
		t.Errorf("the rate is %+v", got)
	}
}

func TestFaultsAmongDatesAreNamed(t *testing.T) {
	for vol, want := range map[string]string{
		"{times: [2020-06-01, 2020-01-01], values: [0.2, 0.2]}":                   "times must rise, but 2020-01-01 follows 2020-06-01",
		"{times: [2, 2028-01-01, 1], values: [0.2, 0.2, 0.2]}":                    "times must rise, but 1 follows 2",
		"{times: [-1, 2028-01-01], values: [0.2, 0.2]}":                           "times must be zero or more",
		"{times: [2020-01-01, 2028-01-01], values: [0.2]}":                        "1 values for 2 times",
		"{times: [2020-01-01, 2028-01-01], values: [0.2,\n -0.3]}":                `2: asset "A": vol: -0.3 is negative`,
		"{times: [2028-01-01, 2028-02-01], values: [0.4, 0.2]}":                   "calendar arbitrage",
		"{local: {times: [2020-01-01, 2028-01-01], spots: [1], values: [[0.2]]}}": "1 values for 2 times",
	} {
		_, err := Parse([]byte("market: {rate: 0, assets: [{name: A, spot: 100, vol: "+vol+"}]}"), options)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", vol, err, want)
		}
	}
}
