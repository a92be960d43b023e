package book

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

var files = map[string]string{
	"rates.csv":     "tenor,rate\n6M,2%\n2Y,3%\n",
	"discounts.csv": "date,discount\n2026-12-21,1\n2027-12-21,0.96\n",
	"smile.csv":     "expiry,moneyness,vol\n6m,90%,25%\n6m,100%,20%\n1y,100%,21%\n",
	"a.csv":         "Date,Open,Close,Adj Close\n2026-12-14,1,100,1\n2026-12-15,1,102,1\n2026-12-16,1,99,1\n2026-12-17,1,101,1\n2026-12-18,1,104,1\n2026-12-22,1,500,1\n",
	"b.csv":         "date,B\n2026-12-14,50\n2026-12-15,52\n2026-12-17,51\n2026-12-18,50\n",
	"other-b.csv":   "date,B\n2026-12-15,53\n",
	"both.csv":      "date,A,B\n2026-12-14,100,50\n2026-12-15,102,52\n",
	"weekly.csv":    "date,A\n2026-11-27,100\n2026-12-04,102\n2026-12-11,99\n2026-12-18,101\n",
	"trades.csv": "Trade ID;Type;Underlying;Strike;Expiry;Barrier;Barrier type;Barrier times every;Averaging;Weights;Remarks\n" +
		"one;C;A;99,5;21.06.2027;80;Down-and-out;1m;;;as agreed\n" + `two;put;;ATM;1y;;;;{count: 2};"1;2";` + "\nbad;put;A;100;soon;;;;;;\nTotal;;;199,5;;80;;;;;\n",
}

// load reads a book that has the files beside it.
func load(t *testing.T, text string) (*Book, error) {
	t.Helper()
	dir := t.TempDir()
	write := func(name, content string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, content := range files {
		write(name, content)
	}
	write("book.yaml", text)
	return Load(filepath.Join(dir, "book.yaml"), options)
}

const (
	dated     = "market:\n  date: 2026-12-21\n  "
	twoAssets = dated + "rate: 0\n  assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 50, vol: 0.2}]\n  "
)

func TestFilesReadAsTheirValues(t *testing.T) {
	const asset = "\n  assets: [{name: A, spot: 100, vol: 0.2}]"
	smile := func(quotes string) string {
		return dated + "rate: 0\n  assets: [{name: A, spot: 100, vol: {implied: " + quotes + "}}]"
	}
	const quotes = "times: [0.5, 1], moneyness: [0.9, 1], values: [[0.25, 0.2], [null, 0.21]]"
	for withFiles, inline := range map[string]string{
		dated + "rate: rates.csv" + asset:     dated + "rate: {times: [0.5, 2], values: [0.02, 0.03]}" + asset,
		dated + "rate: discounts.csv" + asset: dated + "rate: {times: [2027-12-21], discounts: [0.96]}" + asset,
		smile("smile.csv"):                    smile("{" + quotes + "}"),
		smile("{file: smile.csv, spot: 98}"):  smile("{spot: 98, " + quotes + "}"),
		twoAssets + "correlation: 0\n  fixings: [both.csv, b.csv]": twoAssets + "correlation: 0\n  fixings: " +
			"{2026-12-14: {A: 100, B: 50}, 2026-12-15: {A: 102, B: 52}, 2026-12-17: {B: 51}, 2026-12-18: {B: 50, A: null}}",
		twoAssets + "correlation: 0\n  fixings: {A: both.csv, B: other-b.csv}": twoAssets + "correlation: 0\n  fixings: " +
			"{2026-12-14: {A: 100, B: -3}, 2026-12-15: {A: 102, B: 53}}",
	} {
		b, err := load(t, withFiles)
		if err != nil {
			t.Errorf("%s: %v", withFiles, err)
		} else if want := parse(t, inline).Market; !reflect.DeepEqual(b.Market, want) {
			t.Errorf("%s: got %+v, want %+v", withFiles, b.Market, want)
		}
	}
}

// The values are NumPy's, from std with ddof=1 and from corrcoef.
func TestHistory(t *testing.T) {
	for history, want := range map[string][3]float64{
		"{A: a.csv, B: b.csv}":                   {0.425519662183, 0.539204299177, 0.280080888548},
		"{files: {A: a.csv, B: b.csv}, days: 2}": {0.10405229947, 0.00431646694815, -1},
	} {
		b, err := load(t, dated+"rate: 0\n  assets: [{name: A, vol: history}, {name: B, spot: 7, vol: history}]\n  correlation: history\n  history: "+history)
		if err != nil {
			t.Fatal(err)
		}
		a := b.Market.Assets
		if a[0].Spot != 104 || a[1].Spot != 7 {
			t.Errorf("the spots are %v and %v", a[0].Spot, a[1].Spot)
		}
		for i, got := range []float64{a[0].Vol.Implied.Values[0], a[1].Vol.Implied.Values[0], b.Market.Correlation[0][1]} {
			if !(math.Abs(got-want[i]) < 1e-9) {
				t.Errorf("%s: value %d is %v, want %v", history, i, got, want[i])
			}
		}
		roundTrip(t, b)
	}
}

func TestTradeTable(t *testing.T) {
	const market = twoAssets + "correlation: 0\n"
	b, err := load(t, market+"contracts: trades.csv")
	if err != nil {
		t.Fatal(err)
	}
	want := parse(t, market+`contracts:
- {id: one, type: call, assets: [A], strike: 99.5, maturity: 2027-06-21, barrier: {kind: down-out, level: 80, times: {every: 1m}}}
- {id: two, type: put, strike: 200, maturity: 1, averaging: [0.5, 1], weights: [1, 2]}`)
	if !reflect.DeepEqual(b.Contracts, want.Contracts) {
		t.Errorf("got %+v", b.Contracts)
	}
	if got := fmt.Sprint(b.Invalid); len(b.Invalid) != 1 || !strings.Contains(got, `trades.csv:4: contract "bad": maturity`) {
		t.Errorf("got %s", got)
	}
}

func TestRefusedFiles(t *testing.T) {
	for want, text := range map[string]string{
		"write correlation: history":  twoAssets + "correlation: both.csv",
		"and an earlier file has 52":  twoAssets + "correlation: 0\n  fixings: [b.csv, other-b.csv]",
		`has no asset "C"`:            twoAssets + "correlation: 0\n  fixings: {C: b.csv}",
		`0 closes of "A"`:             twoAssets + "correlation: history\n  history: b.csv",
		"days is how many":            twoAssets + "correlation: history\n  history: {files: both.csv, days: 1}",
		"lost.csv":                    dated + "rate: 0\n  assets: [{name: A, vol: history}]\n  history: lost.csv",
		"it needs daily ones":         dated + "rate: 0\n  assets: [{name: A, vol: history}]\n  history: weekly.csv",
		"the history has no close":    dated + "rate: 0\n  assets: [{name: A, vol: 0.2}, {name: B, vol: 0.2}]\n  correlation: 0\n  history: {B: b.csv}",
		"a file of quotes goes under": dated + "rate: 0\n  assets: [{name: A, spot: 1, vol: smile.csv}]",
		"no-smile.csv":                dated + "rate: 0\n  assets: [{name: A, spot: 1, vol: {implied: no-smile.csv}}]",
		"no-rates.csv":                dated + "rate: no-rates.csv\n  assets: [{name: A, spot: 1, vol: 0.2}]",
	} {
		if err := faults(load(t, text)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s\nerror %v, want only %q", text, err, want)
		}
	}
}

func TestNearestCorrelationTakesAnOvershoot(t *testing.T) {
	repair := options
	repair.NearestCorrelation = true
	b, err := Parse([]byte(twoAssets+"correlation: [[1], [1.04, 1]]"), repair)
	if err != nil || math.Abs(b.Market.Correlation[0][1]-1) > 1e-6 || len(b.Notes) != 1 {
		t.Errorf("got %+v, %v", b, err)
	}
	if _, err := Parse([]byte(twoAssets+"correlation: [[1], [40, 1]]"), repair); err == nil {
		t.Error("a percentage was repaired")
	}
}
