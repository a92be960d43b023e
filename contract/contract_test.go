package contract_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

var now = time.Date(2026, 12, 22, 0, 0, 0, 0, time.UTC)

func marketOf(n int) *market.Market {
	m := &market.Market{Date: now, Assets: make([]market.Asset, n)}
	for i := range m.Assets {
		m.Assets[i].Name = fmt.Sprint("S", i+1)
	}
	return m
}

func years(ys ...float64) (times []contract.Time) {
	for _, y := range ys {
		times = append(times, contract.Time{Years: y})
	}
	return times
}

func ExampleContract_Validate() {
	m := &market.Market{Assets: []market.Asset{{Name: "AAA", Spot: 100}, {Name: "BBB", Spot: 95}}}
	c := &contract.Contract{
		Type:      contract.Put,
		Strike:    100,
		Maturity:  contract.Time{Years: 1},
		Weights:   []float64{1},
		Averaging: []contract.Time{{Years: 0.5}, {Years: 1.5}},
	}
	fmt.Println(c.Validate(m))
	// Output:
	// weights: 1 values for 2 assets
	// averaging: 1.5 is after the maturity, 1
}

func ExampleTime_String() {
	midnight := time.Date(2026, 12, 22, 0, 0, 0, 0, time.UTC)
	fmt.Println(contract.Time{Years: 0.5}, contract.Time{Date: midnight}, contract.Time{Date: midnight.Add(time.Hour)})
	// Output: 0.5 2026-12-21 2026-12-22T01:00:00Z
}

type edit = func(*contract.Contract)

func put(edits ...edit) *contract.Contract {
	c := &contract.Contract{ID: "p.1", Type: contract.Put, Strike: 100, Maturity: contract.Time{Years: 1}}
	for _, e := range edits {
		e(c)
	}
	return c
}

func autocall(c *contract.Contract) {
	c.Type, c.Observations, c.Trigger = contract.Autocall, years(0.5, 1), []float64{1}
}
func formula(c *contract.Contract)   { c.Type, c.Strike, c.Payoff = contract.Formula, 0, "S1 - S2" }
func barrier(c *contract.Contract)   { c.Barrier = &contract.Barrier{Kind: contract.DownIn, Level: 70} }
func averaging(c *contract.Contract) { c.Averaging = years(0, 1) }
func exercise(c *contract.Contract)  { c.Exercise = years(0.5) }

func TestValid(t *testing.T) {
	for i, c := range []*contract.Contract{
		put(averaging, barrier), put(exercise), put(autocall, barrier), put(formula),
		put(func(c *contract.Contract) { c.Maturity = contract.Time{Date: now.AddDate(-1, 0, 0)} }),
		put(func(c *contract.Contract) { c.Averaging = []contract.Time{{Date: now.AddDate(0, -1, 0)}, {Years: 0}} }),
	} {
		for _, m := range []*market.Market{marketOf(2), nil} {
			if err := c.Validate(m); err != nil {
				t.Errorf("case %d: %v", i, err)
			}
		}
	}
	if err := put(formula).Validate(marketOf(501)); err != nil {
		t.Errorf("a formula counts only the assets that it reads: %v", err)
	}
}

func TestInvalid(t *testing.T) {
	for want, c := range map[string]*contract.Contract{
		"European Asian option":                      put(exercise, averaging),
		"exercise: does not apply to type autocall":  put(autocall, exercise),
		"averaging: does not apply to type autocall": put(autocall, averaging),
		"exercise: does not apply to type formula":   put(formula, exercise),
		"averaging: does not apply to type formula":  put(formula, averaging),
		"barrier: does not apply to type formula":    put(formula, barrier),
		"strike: does not apply":                     put(formula, func(c *contract.Contract) { c.Strike = 1 }),
		"payoff: at character 1":                     put(formula, func(c *contract.Contract) { c.Assets = []string{"S2"} }),
		"only a down-in":                             put(autocall, barrier, func(c *contract.Contract) { c.Barrier.Kind = contract.UpOut }),
		"positive strike":                            put(autocall, barrier, func(c *contract.Contract) { c.Strike = 0 }),
		"3 levels for 2":                             put(autocall, func(c *contract.Contract) { c.Trigger = []float64{1, 1, 1} }),
		"observations: an autocall":                  put(autocall, func(c *contract.Contract) { c.Observations = nil }),
		"barrier: level: NaN":                        put(barrier, func(c *contract.Contract) { c.Barrier.Level = math.NaN() }),
		"belongs to type autocall":                   put(func(c *contract.Contract) { c.Coupon = 0.1 }),
		"belongs to type formula":                    put(func(c *contract.Contract) { c.Payoff = "S1" }),
		`did you mean "put"`:                         put(func(c *contract.Contract) { c.Type = "putt" }),
		`did you mean "worst-of"`:                    put(func(c *contract.Contract) { c.Underlying = "worst" }),
		`"a..b" may hold only`:                       put(func(c *contract.Contract) { c.ID = "a..b" }),
		`"a.>" may hold only`:                        put(func(c *contract.Contract) { c.ID = "a.>" }),
		`no asset "s1"; did you mean "S1"`:           put(func(c *contract.Contract) { c.Assets = []string{"s1"} }),
		"listed twice":                               put(func(c *contract.Contract) { c.Assets = []string{"S1", "S1"} }),
		"assets: the list is empty":                  put(func(c *contract.Contract) { c.Assets = []string{} }),
		"initial: 0 is not":                          put(func(c *contract.Contract) { c.Initial = []float64{1, 0} }),
		"notional: +Inf":                             put(func(c *contract.Contract) { c.Notional = new(math.Inf(1)) }),
		"past time as a date":                        put(func(c *contract.Contract) { c.Averaging = years(-0.25, 1) }),
		"rising order":                               put(func(c *contract.Contract) { c.Exercise = years(0.5, 0.5) }),
		"2027 years":                                 put(func(c *contract.Contract) { c.Maturity.Years = 2027 }),
		"2028-12-21 is after the maturity":           put(func(c *contract.Contract) { c.Exercise = []contract.Time{{Date: now.AddDate(2, 0, 0)}} }),
	} {
		if err := c.Validate(marketOf(2)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
	if err := put().Validate(marketOf(501)); err == nil || !strings.Contains(err.Error(), "500") {
		t.Errorf("501 assets: %v", err)
	}
	undated := marketOf(1)
	undated.Date = time.Time{}
	if err := put(func(c *contract.Contract) { c.Maturity = contract.Time{Date: now} }).Validate(undated); err == nil {
		t.Error("a date was accepted in a market with none")
	}
}
