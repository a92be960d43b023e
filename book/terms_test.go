package book

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/contract"
)

// As with stored.json, never change stored-desk.json.
func TestStoredDeskBook(t *testing.T) {
	stored := read(t, "testdata/stored-desk.json")
	b := parse(t, read(t, "testdata/desk.yaml"))
	roundTrip(t, b)
	again := parse(t, stored)
	if !reflect.DeepEqual(again.Contracts, b.Contracts) || !reflect.DeepEqual(again.Market.Assets, b.Market.Assets) {
		t.Error("the stored book reads as another")
	}
	if got := math.Exp(-again.Market.Rate.Integral(2)); math.Abs(got-0.92) > 1e-15 {
		t.Errorf("the discount factor is %v", got)
	}
	if got := b.Market.Assets[1].Vol.Smile.Strikes; !reflect.DeepEqual(got, []float64{4000, 5000, 6000}) {
		t.Errorf("moneyness gives the strikes %v", got)
	}
	if got := b.Contracts[0].Strike; math.Abs(got-5200*1.15) > 1e-9 {
		t.Errorf("a composite option is at the money at %v", got)
	}
	// The feed's store keeps each contract apart, and reads it with no market.
	b.Market = nil
	data, _ := b.MarshalJSON()
	if alone := parse(t, string(data)); !reflect.DeepEqual(alone.Contracts, b.Contracts) {
		t.Errorf("with no market, %s reads as another", data)
	}
}

func call(terms string) string {
	return oneAsset + "contracts: [{id: c, type: call, strike: 100, " + terms + "}]"
}

// The dates with a calendar are QuantLib 1.29's.
func TestRulesAndCalendars(t *testing.T) {
	for terms, want := range map[string]string{
		"maturity: 2, averaging: [1W, 73d, 6m, 1 y]":                                                       "0.019178082191780823 0.2 0.5 1",
		"maturity: 2, averaging: {every: 6m, from: 3m, to: 18m}":                                           "0.5 1 1.5",
		"maturity: 2, averaging: {count: 2}, strike_date: 1":                                               "1.5 2",
		"maturity: 1, averaging: [3bd, 4bd], calendar: XEUR":                                               "2026-12-28 2026-12-29",
		"maturity: 2026-12-29, averaging: {every: 1d}":                                                     "2026-12-22 2026-12-23 2026-12-24 2026-12-25 2026-12-28 2026-12-29",
		"maturity: 2026-12-29, averaging: {every: 1bd}, calendar: XLON":                                    "2026-12-22 2026-12-23 2026-12-24 2026-12-29",
		"maturity: 2026-12-29, averaging: {every: 1d}, calendar: 'XSWX + nyse'":                            "2026-12-22 2026-12-23 2026-12-28 2026-12-29",
		"maturity: 2026-12-29, averaging: {every: 2d}, calendar: [2026-12-28, 2026-12-24]":                 "2026-12-23 2026-12-29",
		"maturity: 2027-01-29, averaging: {every: 1d, to: 2026-12-25}, calendar: XNYS":                     "2026-12-22 2026-12-23 2026-12-24",
		"maturity: 2027-04-26, averaging: {every: 1m, from: 2027-01-26}":                                   "2027-02-26 2027-03-26 2027-04-26",
		"maturity: 2027-04-26, averaging: {every: 1m, from: 2027-01-26}, calendar: T2":                     "2027-02-26 2027-03-30 2027-04-26",
		"maturity: 2027-04-26, averaging: {every: 1m, from: 2027-01-26}, calendar: T2, roll: preceding":    "2027-02-26 2027-03-25 2027-04-26",
		"maturity: 2027-04-26, averaging: {every: 1m, from: 2027-01-26}, calendar: T2, roll: none":         "2027-02-26 2027-03-26 2027-04-26",
		"maturity: 2027-02-28, averaging: {every: 1m, month_end: true}":                                    "2026-12-31 2027-01-31 2027-02-28",
		"maturity: 2027-02-28, averaging: {every: 1m, month_end: true}, calendar: T2":                      "2026-12-31 2027-02-01 2027-02-28",
		"maturity: 2027-03-31, averaging: {every: 1m, month_end: true}, roll: Modified Following":          "2026-12-31 2027-01-29 2027-02-26 2027-03-31",
		"maturity: 2027-03-29, averaging: {every: 1w, from: 2027-03-12, to: 2027-03-26}, calendar: TARGET": "2027-03-19 2027-03-29",
		"maturity: 1, averaging: ['2027-01-04 00:00:00', '2027-01-06T00:00:00Z', '7 Jan 2027 12:00 AM']":   "2027-01-04 2027-01-05 2027-01-07",
	} {
		if got := fmt.Sprint(parse(t, call(terms)).Contracts[0].Averaging); got != "["+want+"]" {
			t.Errorf("%s: got %s, want %s", terms, got, want)
		}
	}
}

func TestValuesByName(t *testing.T) {
	const market = "market: {rate: 0, correlation: 0, assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 50, vol: 0.2}, {name: C, spot: 8, vol: 0.2}]}\n"
	for terms, want := range map[string]string{
		"weights: {C: 2, A: 1}":                                         "[C A] [2 1] [] 116",
		"weights: {C: 1, B: 2, A: 3}, initial: [50, 50, 4]":             "[A B C] [3 2 1] [50 50 4] 10",
		"assets: [A, B], initial: {B: 100, A: 80}, underlying: best-of": "[A B] [] [80 100] 1.25",
		"assets: [A, B], underlying: worst-of":                          "[A B] [] [] 50",
		"assets: [B, C], underlying: geometric":                         "[B C] [] [] 20",
		"assets: B, strike_date: 0.5":                                   "[B] [] [] 1",
	} {
		c := parse(t, market+"contracts: [{id: c, type: put, maturity: 1, strike: ATM, "+terms+"}]").Contracts[0]
		if got := fmt.Sprintf("%v %v %v %.12g", c.Assets, c.Weights, c.Initial, c.Strike); got != want {
			t.Errorf("%s: got %s, want %s", terms, got, want)
		}
	}
}

func TestRefusedTerms(t *testing.T) {
	asset := func(keys string) string { return "market: {rate: 0, assets: [{name: A, spot: 100, " + keys + "}]}" }
	rate := func(curve string) string {
		return "market: {rate: " + curve + ", assets: [{name: A, spot: 1, vol: 0}]}"
	}
	note := func(terms string) string {
		return oneAsset + "contracts: [{id: c, type: autocall, maturity: 1, observations: [0.5, 1], " + terms + "}]"
	}
	events := func(terms string) string {
		return oneAsset + "contracts: [{id: c, type: events, maturity: 1, " + terms + "}]"
	}
	for want, text := range map[string]string{
		"go under implied":                  asset("vol: {times: [1], strikes: [100], values: [[0.2]]}"),
		"either strikes or moneyness":       asset("vol: {implied: {times: [1], values: [[0.2]]}}"),
		"write 90%":                         asset("vol: {implied: {times: [1], moneyness: [90], values: [[0.2]]}}"),
		"go under moneyness":                asset("vol: {implied: {times: [1], strikes: [90%], values: [[0.2]]}}"),
		"write null":                        asset("vol: {implied: {times: [1], strikes: [90, 100], values: [[0.2, 0]]}}"),
		"goes under dividends":              asset("vol: 0.2, dividend: [{time: 1, cash: 2}]"),
		"a yield goes under dividend":       asset("vol: 0.2, dividends: 2%"),
		"goes under proportional":           asset("vol: 0.2, dividends: [{time: 1, cash: 2%}]"),
		"needs price files":                 asset("vol: history"),
		"96 is not a discount factor":       rate("{times: [1], discounts: [96]}"),
		"for now is 1":                      rate("{times: [0, 1], discounts: [0.9, 0.8]}"),
		"1 discounts for 2 times":           rate("{times: [1, 2], discounts: [0.9]}"),
		"it goes under barrier":             call("maturity: 1, rebate: 2"),
		"goes under assets":                 call("maturity: 1, underlying: A"),
		`has no value for "A"`:              call("maturity: 1, assets: A, weights: {B: 1}"),
		"list its holidays":                 call("maturity: 1, calendar: MARS"),
		"and the calendar XSWX in 2002":     call("maturity: 2027-01-04, calendar: XSWX, averaging: {every: 1y, from: 1999-01-01}"),
		"month_end needs":                   call("maturity: 1, averaging: {every: 1m, month_end: true}"),
		"is not between now and":            call("maturity: 1, averaging: {every: 1m, to: 2}"),
		"averaging: cannot be continuous":   call("maturity: 1, averaging: continuous"),
		"cannot have from or to":            call("maturity: 1, exercise: {every: continuous, from: 0.5}"),
		"not supported with averaging":      call("maturity: 1, exercise: american, averaging: [1]"),
		"write 2bd":                         call("maturity: 1, payment: 2"),
		"is before its fixing":              call("maturity: 1, payment: 2d"),
		"1 date for 2 times that can pay":   call("maturity: 1, exercise: [0.5], payment: [1.1]"),
		"have no dates to list":             call("maturity: 1, exercise: american, payment: [1.1]"),
		"takes the place of initial":        call("maturity: 1, initial: 100, strike_date: 0.5"),
		"is before the strike_date":         call("maturity: 1, averaging: [0.25, 1], strike_date: 0.5"),
		"names no currency":                 call("maturity: 1, currency: EUR"),
		`has no spread "BANK"`:              call("maturity: 1, funding: BANK"),
		"has no barrier":                    call("maturity: 1, known: {date: 2026-12-01, touched: true}"),
		"is still to come":                  call("maturity: 1, known: {date: 2026-12-22}"),
		"belong to type events":             call("maturity: 1, state: {a: 1}"),
		"3 coupons for 2 observations":      note("coupon: [1, 2, 3], coupon_barrier: 0"),
		"needs call_dates":                  note("callable: issuer"),
		"need callable: issuer":             note("call_dates: [0.5]"),
		"does not apply to an autocall":     note("strike: 1, barrier: {kind: down-in, level: 1, rebate: 1}"),
		"event 2: with: k: 1 value for 2":   events("events: [{do: pay 1}, {at: [0.5, 1], with: {k: [1]}, do: pay k}]"),
		"2 dates for 1 time that can pay":   events("payment: [1, 2], events: [{at: [0.5, 1], do: pay 1 if i > 1}]"),
		"is not a variable of state":        events("state: {a: 0}, known: {date: 2026-12-01, state: {b: 1}}, events: [{do: pay a}]"),
		"if it has a colon":                 events("events: [{do: [pay U > 1 and U < 2 : 1]}]"),
		"YAML drops a leading !":            oneAsset + "contracts:\n- {id: c, type: formula, maturity: 1, payoff: ! (A > 100)}",
		"line 8, column 17: contract \"c\"": oneAsset + "contracts:\n- id: c\n  type: events\n  maturity: 1\n  events:\n  - do:\n    - 'pay 12 + oops'",
		"line 2, column 10: contract \"c\"": `{"contracts": [{"id": "c", "type": "events", "assets": "A", "maturity": 1, "events": [{"do": [` + "\n" + `"pay 1 + oops"]}]}]}`,
	} {
		if err := faults(Parse([]byte(text), options)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s\nerror %v, want only %q", text, err, want)
		}
	}
}

// A lag must keep its length in days when a shift turns the dates into years.
func TestMovedTimesKeepTheirLags(t *testing.T) {
	for _, terms := range []string{"type: call, strike: 1", "type: events, events: [{do: end 1}]"} {
		b := parse(t, oneAsset+"contracts: [{id: c, maturity: 2027-03-24, payment: 5bd, calendar: TARGET, "+terms+"}]")
		c := b.Contracts[0].WithTimes(func(t contract.Time) contract.Time { return contract.Time{Years: t.From(b.Market.Date)} })
		if err := c.Validate(b.Market); err != nil {
			t.Fatal(err)
		}
		payment := &c.Payment
		if c.Script != nil {
			payment = c.Script.Events[0].Payment
		}
		if days := 365 * (payment.Due(0, c.Maturity, c.Calendar).Years - c.Maturity.Years); math.Abs(days-9) > 1e-9 {
			t.Errorf("%s: five open days over Easter became %v days", terms, days)
		}
	}
}

func TestWithTimesReachesEveryTime(t *testing.T) {
	for _, c := range parse(t, read(t, "testdata/desk.yaml")).Contracts {
		before := fmt.Sprint(c.Times())
		moved := c.WithTimes(func(contract.Time) contract.Time { return contract.Time{Years: 7} })
		var visit func(v reflect.Value)
		visit = func(v reflect.Value) {
			switch {
			case v.Type() == reflect.TypeFor[contract.Time]():
				if got := v.Interface(); got != (contract.Time{Years: 7}) {
					t.Errorf("%s: %v was not moved", c.ID, got)
				}
			case v.Kind() == reflect.Pointer && !v.IsNil():
				visit(v.Elem())
			case v.Kind() == reflect.Slice:
				for i := range v.Len() {
					visit(v.Index(i))
				}
			case v.Kind() == reflect.Struct:
				for _, field := range v.Fields() {
					visit(field)
				}
			}
		}
		if visit(reflect.ValueOf(moved)); fmt.Sprint(c.Times()) != before {
			t.Errorf("%s: the original changed", c.ID)
		}
	}
}

func TestDescribedTerms(t *testing.T) {
	b := parse(t, read(t, "testdata/desk.yaml"))
	var text strings.Builder
	for _, c := range b.Contracts {
		c.Describe(b.Market.Date, nil, func(key string, values ...string) { fmt.Fprintln(&text, key, values) })
	}
	for _, want := range []string{
		"exercise [at any time]", "rebate [5 at the touch]", "payment [2 open days after the fixing]", "funding [BANK]",
		"watched [continuously from 2026-06-01 to 2027-03-19]", "known [after 2026-12-18 touched]", "initial [the spots at 2027-01-29]",
		"trigger [none 1 0.95]", "coupons [0.01 0.02 0.03]", "issuer calls [2027-04-30]", "calendar [TARGET XLON less 1 holiday]",
	} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}

func TestAScriptNamesItsAssetsUnlessItReadsU(t *testing.T) {
	for statement, want := range map[string]bool{"pay A": true, "pay Units*A": true, "pay max(U-1, 0)": false} {
		b := parse(t, oneAsset+"contracts: [{id: c, type: events, maturity: 1, params: {Units: 2}, events: [{do: '"+statement+"'}]}]")
		if got := b.Contracts[0].NamesItsAssets(); got != want {
			t.Errorf("%s: got %v", statement, got)
		}
	}
}
