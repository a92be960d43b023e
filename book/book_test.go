package book

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

var options = Options{Now: time.Date(2026, 12, 21, 9, 30, 0, 0, time.UTC)}

const oneAsset = "market: {date: 2026-12-21, rate: 0, assets: [{name: A, spot: 100, vol: 0.2}]}\n"

// faults joins all that was refused.
func faults(b *Book, err error) error {
	if err != nil {
		return err
	}
	for _, invalid := range b.Invalid {
		err = errors.Join(err, invalid.Err)
	}
	return err
}

func parse(t testing.TB, text string) *Book {
	t.Helper()
	b, err := Parse([]byte(text), options)
	if err := faults(b, err); err != nil {
		t.Fatal(err)
	}
	return b
}

func read(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func roundTrip(t *testing.T, b *Book) {
	t.Helper()
	data, err := b.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	again := parse(t, string(data))
	if twice, _ := again.MarshalJSON(); string(twice) != string(data) {
		t.Errorf("%s\nbecame\n%s", data, twice)
	}
	if !reflect.DeepEqual(again.Market, b.Market) || !reflect.DeepEqual(again.Contracts, b.Contracts) || again.Pinned != b.Pinned {
		t.Errorf("%s reads back to other values", data)
	}
}

func TestExamplesRoundTrip(t *testing.T) {
	paths, _ := filepath.Glob("../examples/*.yaml")
	if len(paths) == 0 {
		t.Fatal("no examples")
	}
	for _, path := range paths {
		b, err := Load(path, options)
		if err := faults(b, err); err != nil {
			t.Fatal(err)
		}
		roundTrip(t, b)
	}
}

// Feeds hold books in the form of stored.json on disk. Never change that file:
// a later form gets a file of its own.
func TestStoredBook(t *testing.T) {
	stored := read(t, "testdata/stored.json")
	b := parse(t, read(t, "testdata/every-key.yaml"))
	if data, _ := b.MarshalJSON(); string(data)+"\n" != stored {
		t.Errorf("written as\n%s", data)
	}
	if !reflect.DeepEqual(parse(t, stored), b) {
		t.Error("the stored book reads as another")
	}
}

func TestValues(t *testing.T) {
	b := parse(t, `
x-terms: &terms {type: Digital_Put, maturity: 21 Jun 2027, strike: 1}
market:
  rate: 2,5 %
  assets:
    - {name: NO, spot: "1,234.5", vol: 30%}
    - {name: 0700, spot: 95, vol: 600%, dividend: -0.01}
    - {name: NULL, spot: 1e2, vol: 0}
  correlation: -25%
contracts:
  - {<<: *terms, id: 007, strike: -5, assets: [0700, NULL], notional: 0, weights: null}
`)
	want := &Book{
		Market: &market.Market{
			Date: options.Now, Rate: market.Flat(0.025),
			Assets: []market.Asset{
				{Name: "NO", Spot: 1234.5, Vol: market.ConstantVol(0.3)},
				{Name: "0700", Spot: 95, Vol: market.ConstantVol(6), Dividend: market.Flat(-0.01)},
				{Name: "NULL", Spot: 100, Vol: market.ConstantVol(0)},
			},
			Correlation: [][]float64{{1, -0.25, -0.25}, {-0.25, 1, -0.25}, {-0.25, -0.25, 1}},
		},
		Contracts: []*contract.Contract{{
			ID: "007", Type: contract.DigitalPut, Strike: -5, Assets: []string{"0700", "NULL"}, Notional: new(0.0),
			Maturity: contract.Time{Date: time.Date(2027, 6, 22, 0, 0, 0, 0, time.UTC)},
		}},
	}
	if !reflect.DeepEqual(b, want) {
		t.Errorf("got %+v and %+v", b.Market, b.Contracts[0])
	}
	roundTrip(t, b)
}

func TestEncodings(t *testing.T) {
	for _, text := range []string{
		"market:\n  rate: 0\n  assets: [{name: Nestlé, spot: 1, vol: 0}]\n",
		`{"market": {"rate": 0, "assets": [{"name": "Nestlé", "spot": 1, "vol": 0}]}}`,
		"{\n\t\"market\": {\"rate\": 0, \"assets\": [{\"name\": \"Nestl\\u00e9\", \"spot\": 1, \"vol\": 0},]},\n}",
	} {
		var wide []byte
		for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
			wide = append(wide, byte(unit), byte(unit>>8))
		}
		for _, variant := range []string{"\ufeff" + text, string(wide), strings.ReplaceAll(text, "é", "\xe9"), strings.ReplaceAll(text, "\n", "\r\n")} {
			if name := parse(t, variant).Market.Assets[0].Name; name != "Nestlé" {
				t.Errorf("%q: the name is %q", variant, name)
			}
		}
	}
}

func TestSchedules(t *testing.T) {
	for terms, want := range map[string]string{
		"maturity: 1, exercise: {count: 4}":                                     "0.25 0.5 0.75 1",
		"maturity: 1, exercise: {count: 2, from: 0.5}":                          "0.75 1",
		"maturity: 1, exercise: {every: 3m}":                                    "0.25 0.5 0.75 1",
		"maturity: 2.5, exercise: {every: 1Y}":                                  "0.5 1.5 2.5",
		"maturity: 0, exercise: {count: 4}":                                     "0",
		"maturity: 0.3, exercise: [0, 0.30000000000000004]":                     "0 0.3",
		"maturity: 2026-12-24, exercise: {count: 2}":                            "2026-12-23T12:00:00Z 2026-12-24",
		"maturity: 2026-12-29, exercise: {every: 1d}":                           "2026-12-22 2026-12-23 2026-12-24 2026-12-25 2026-12-28 2026-12-29",
		"maturity: 2027-01-03, exercise: {every: 5d}":                           "2026-12-28 2027-01-03",
		"maturity: 2027-01-04, exercise: {every: 1w}":                           "2026-12-28 2027-01-04",
		"maturity: 2027-03-31, exercise: {every: 1m}":                           "2026-12-31 2027-01-31 2027-02-28 2027-03-31",
		"maturity: 2028-02-29, exercise: {every: 1y}":                           "2027-02-28 2028-02-29",
		"maturity: 2027-02-01T16:00:00Z, exercise: {every: 1m}":                 "2027-01-01T16:00:00Z 2027-02-01T16:00:00Z",
		"maturity: 2027-03-21, exercise: {every: 3m, from: 2026-06-21}":         "2026-09-21 2026-12-21 2027-03-21",
		"maturity: 2026-06-01, exercise: {every: 3m}":                           "2026-06-01",
		"maturity: 2026-12-23, exercise: {count: 4, from: 2026-12-15T24:00:00}": "2026-12-17 2026-12-19 2026-12-21 2026-12-23",
	} {
		b := parse(t, oneAsset+"contracts: [{id: c, type: put, strike: 1, "+terms+"}]")
		if got := fmt.Sprint(b.Contracts[0].Exercise); got != "["+want+"]" {
			t.Errorf("%s: %s, want %s", terms, got, want)
		}
		roundTrip(t, b)
	}
	year := parse(t, oneAsset+"contracts: [{id: c, type: put, strike: 1, maturity: 1, exercise: {every: 1d}}]").Contracts[0].Exercise
	if len(year) != 261 || year[0].Years < 0.999/365 || year[0].Years > 1.001/365 {
		t.Errorf("a year has %d weekdays, from %v", len(year), year[0])
	}
}

func TestContractsAloneTakeTheGivenMarket(t *testing.T) {
	o := Options{Now: options.Now.AddDate(5, 0, 0), Market: parse(t, oneAsset).Market}
	b, err := Parse([]byte(`{"contracts": [
		{"id": "a", "type": "put", "strike": 1, "maturity": "2027-06-21", "averaging": {"every": "3m"}},
		{"id": "b", "type": "put", "strike": 1, "maturity": 1, "assets": ["B"]},
		{"type": "put", "strike": 1, "maturity": 1}]}`), o)
	if err != nil || b.Market != nil || len(b.Contracts) != 1 || len(b.Contracts[0].Averaging) != 2 {
		t.Fatalf("%+v, %v", b, err)
	}
	want := `[{b line 3: contract "b": assets: the market has no asset "B"; expected one of A } {#3 line 4: contract "#3": id is missing }]`
	if got := fmt.Sprint(b.Invalid); got != want {
		t.Errorf("got %s", got)
	}
}

func TestEveryFaultOnceWithItsLine(t *testing.T) {
	_, err := Load("testdata/faults.yaml", options)
	if got := filepath.ToSlash(fmt.Sprintln(err)); got != read(t, "testdata/faults.txt") {
		t.Errorf("got\n%s", got)
	}
}

func TestFaultsInTablesGiveTheirLines(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"book.yaml": "market:\n  rate: 0\n  assets: a.csv\n  correlation: c.csv\n  fixings: none.csv\n",
		"a.csv":     "name,spot,vol\nA,1,0.2\n\nB,-1,0.2\n",
		"c.csv":     ",B,A\nB,1,0.5\nA,0.3,1\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	_, err := Load(filepath.Join(dir, "book.yaml"), options)
	for _, want := range []string{`a.csv:4: asset "B": spot`, "c.csv:2: correlation is not symmetric", "book.yaml:5: fixings: ", "none.csv"} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("no %q in\n%v", want, err)
		}
	}
}

func put(terms string) string {
	return oneAsset + "contracts: [{id: c, type: put, strike: 1, maturity: 1, " + terms + "}]"
}

func aliasBomb() string {
	text := "x-0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
	for i := range 20 {
		text += fmt.Sprintf("x-%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 9))
	}
	return text
}

var refused = map[string]string{
	"the book is empty":                    "# nothing\n",
	"expected a mapping":                   "[1, 2]",
	"line 2: not valid YAML":               "market:\n  rate: a: b\n",
	"line 3: not valid JSON":               "{\"market\": {\n\"rate\": 0\n\"assets\": []}}",
	"indent with spaces":                   "market:\n\trate: 0\n",
	"put the formula in single quotes":     "contracts:\n  - payoff: A > 1 ? 2 : 0\n",
	"a comma ends a value":                 oneAsset + "contracts: [{id: c, type: formula, maturity: 1, payoff: max(A, 0)}]",
	"line 3: a second YAML document":       oneAsset + "---\n" + oneAsset,
	"the key market is given twice":        oneAsset + oneAsset,
	"the key rate is given twice":          `{"market": {"rate": 0, "rate": 1}}`,
	"inside its own anchor":                "x-a: &a [*a]",
	"counting each use of an alias":        aliasBomb(),
	"line 1: the book nests deeper":        strings.Repeat("[", 40) + strings.Repeat("]", 40),
	"nests deeper than the limit":          strings.Repeat("- ", 100_000),
	"this book cannot have":                "market: {rate: 0, assets: ../examples/tables/assets.csv}",
	"5 looks like a percentage":            "market: {rate: 5, assets: [{name: A, spot: 1, vol: 0}]}",
	"50 is outside [-1, 1]":                "market: {rate: 0, assets: [{name: A, spot: 1, vol: 0}], correlation: 50}",
	`"03/04/2026" is ambiguous`:            "market: {date: 03/04/2026}",
	`notional: "1,000" is ambiguous`:       put(`notional: "1,000"`),
	"times: continuous":                    put("barrier: {kind: up-in, level: 1, monitoring: continuous}"),
	"either count or every":                put("averaging: {count: 4, every: 3m}"),
	"a whole number from 1 to the limit":   put("averaging: {count: 1e9}"),
	`such as 3m, not "3q"`:                 put("averaging: {every: 3q}"),
	"is not before the maturity":           put("averaging: {every: 1m, from: 2}"),
	"every 1d gives more than the limit":   oneAsset + "contracts: [{id: c, type: put, strike: 1, maturity: 90, averaging: {every: 1d}}]",
	"needs a coupon_barrier":               oneAsset + "contracts: [{id: c, type: autocall, maturity: 1, observations: [1], trigger: 1, coupon: 2%}]",
	`with "- " before each contract, not `: oneAsset + "contracts: {id: c}",
}

func TestPercentLevelsNeedScaledSpots(t *testing.T) {
	const head = "market: {rate: 0, correlation: 0, assets: [{name: A, spot: 95, vol: 0}, {name: B, spot: 1.04, vol: 0}]}\ncontracts: [{id: c, maturity: 1, "
	for terms, refuse := range map[string]bool{
		"type: put, strike: 90%": true,
		"type: put, strike: 90, barrier: {kind: down-in, level: 60%}":  true,
		"type: autocall, observations: [0.5, 1], trigger: [100%, 95%]": true,
		"type: put, strike: 90%, initial: [95, 1]":                     false,
		"type: put, strike: 90%, assets: [B]":                          false,
		"type: put, strike: 0.9":                                       false,
	} {
		err := faults(Parse([]byte(head+terms+"}]"), options))
		if (err != nil) != refuse || refuse && !strings.Contains(err.Error(), `not a share of the spot, which is 95 for "A"`) {
			t.Errorf("%s: error %v", terms, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, text := range refused {
		if err := faults(Parse([]byte(text), options)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.100q: error %v, want %q", text, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for want, text := range map[string]string{
		"as YAML it is past":    "x-a: [" + strings.Repeat("1,", maxYAMLValues) + "]",
		"values outside a list": "x-a: {" + strings.Repeat("a,", maxYAMLValues/2+1) + "}",
		"limit of 20000 faults": `{"contracts": [` + strings.Repeat("1,", maxFaults) + "1]}",
		"longer than":           `{"x-a": [` + strings.Repeat("1,", maxItems+1) + "1]}",
		"contracts, and the":    `{"contracts": [` + strings.Repeat("1,", maxContracts) + "1]}",
		"schedules up to her":   "contracts:\n" + strings.Repeat("- {maturity: 1, exercise: {count: 10000}}\n", maxBookTimes/maxTimes+1),
	} {
		if _, err := Parse([]byte(text), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %.200v, want %q", err, want)
		}
	}
}

func TestNearestCorrelation(t *testing.T) {
	text := []byte(`market:
  rate: 0
  assets: [{name: A, spot: 1, vol: 0}, {name: B, spot: 1, vol: 0}, {name: C, spot: 1, vol: 0}]
  correlation: -0.9`)
	if _, err := Parse(text, options); !strings.Contains(fmt.Sprint(err), "line 4: correlation is not positive semi-definite: its smallest eigenvalue is -0.8") {
		t.Errorf("error %v", err)
	}
	b, err := Parse(text, Options{Now: options.Now, NearestCorrelation: true})
	if err != nil || !strings.Contains(fmt.Sprint(b.Notes), "largest change is 0.4, ") {
		t.Fatalf("%+v, %v", b, err)
	}
	roundTrip(t, b)
}

func FuzzParse(f *testing.F) {
	f.Add(read(f, "testdata/stored.json"))
	f.Add(read(f, "testdata/every-key.yaml"))
	f.Add(read(f, "testdata/faults.yaml"))
	for _, text := range refused {
		f.Add(text[:min(len(text), 500)])
	}
	f.Fuzz(func(t *testing.T, text string) {
		b, err := Parse([]byte(text), Options{Now: options.Now, NearestCorrelation: true})
		if message := fmt.Sprint(faults(b, err)); strings.ContainsAny(message, "\x1b\r\x00") || strings.Contains(message, "%!") && !strings.Contains(text, "!") {
			t.Errorf("the message is %q", message)
		}
		if err == nil {
			roundTrip(t, b)
		}
	})
}
