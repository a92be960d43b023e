package totals

import (
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/market"
)

const oneAsset = "market: {date: 2027-01-11, rate: 0.04, assets: [{name: A, spot: 100, vol: 0.3}]}\ncontracts:\n"

func parse(t *testing.T, text string) *book.Book {
	t.Helper()
	b, err := book.Parse([]byte(text), book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// whole returns the total of all of a book.
func whole(t *testing.T, b *book.Book, o Options) estimate.Total {
	t.Helper()
	o.Threads = max(o.Threads, 1)
	all, err := Request{Book: b, Options: o}.Totals(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return all[len(all)-1]
}

// blackCall is a call's price at a rate of 4%.
func blackCall(spot, strike, vol, years float64) float64 {
	deviation, discounted := vol*math.Sqrt(years), strike*math.Exp(-0.04*years)
	d := math.Log(spot/discounted)/deviation + deviation/2
	return spot*distuv.UnitNormal.CDF(d) - discounted*distuv.UnitNormal.CDF(d-deviation)
}

func near(t *testing.T, what string, got, want, tol float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tol) {
		t.Errorf("%s is %v, want %v ± %v", what, got, want, tol)
	}
}

// A butterfly's legs offset each other. Under one seed its error would be a twentieth of their
// sum in quadrature. A bias of a fifth of a standard error fails, and so does an error 10% out.
func TestIntervalsCoverOnABookThatOffsets(t *testing.T) {
	const seeds = 1000
	b := parse(t, oneAsset+`
- {id: low, type: call, strike: 95, maturity: 1, quantity: 10}
- {id: middle, type: call, strike: 100, maturity: 1, quantity: -20}
- {id: high, type: call, strike: 105, maturity: 1, quantity: 10}`)
	value := func(spot, vol float64) float64 {
		return 10*blackCall(spot, 95, vol, 1) - 20*blackCall(spot, 100, vol, 1) + 10*blackCall(spot, 105, vol, 1)
	}
	type outcomes struct {
		scores  []float64
		covered int
	}
	var total, change outcomes
	note := func(o *outcomes, got, stderr, low, high, want float64) {
		if o.scores = append(o.scores, (got-want)/stderr); low <= want && want <= high {
			o.covered++
		}
	}
	for seed := range uint64(seeds) {
		all := whole(t, b, Options{Seed: seed, Method: cv.Plain, Paths: 4000, Ladder: estimate.Ladder{Spots: []float64{-0.02}, Vols: []float64{0.01}}})
		c := all.Ladder[0]
		note(&total, all.Price, all.StdErr, all.Low, all.High, value(100, 0.3))
		note(&change, c.Change, c.ChangeStdErr, c.ChangeLow, c.ChangeHigh, value(98, 0.31)-value(100, 0.3))
		if c.ChangeStdErr > all.StdErr/10 {
			t.Fatalf("seed %d: the change has the error %v and the total %v, so they share no paths", seed, c.ChangeStdErr, all.StdErr)
		}
	}
	for name, o := range map[string]outcomes{"total": total, "change": change} {
		mean, deviation := stat.MeanStdDev(o.scores, nil)
		t.Logf("%s: %d of %d covered; errors of %.3f ± %.3f standard errors", name, o.covered, seeds, mean, deviation)
		near(t, name+"'s coverage", float64(o.covered)/seeds, 0.955, 0.025)
		near(t, name+"'s mean score", mean, 0, 0.1)
		near(t, name+"'s deviation of scores", deviation, 1, 0.07)
	}
}

func TestCellsAgreeWithFreshPricesAndShareASolve(t *testing.T) {
	b := parse(t, `
market:
  rate: 0.04
  correlation: -0.3
  assets:
    - {name: A, spot: 100, vol: {local: {times: [1], spots: [60, 100, 140], values: [[0.4, 0.25, 0.2]]}}}
    - {name: B, spot: 40, vol: 0.35}
contracts:
  - {id: note, quantity: -3, type: autocall, underlying: worst-of, initial: [100, 42], notional: 100, strike: 1, maturity: 1,
     observations: {count: 4}, trigger: 1, coupon: 0.02, coupon_barrier: 0.7, barrier: {kind: down-in, level: 0.65}}`)
	o := Options{Tol: 0.02, Ladder: estimate.Ladder{Spots: []float64{-0.3, 0.15}, Vols: []float64{-0.05, 0}, Assets: []string{"A"}}}
	all := whole(t, b, o)
	for _, c := range all.Ladder {
		m, _ := b.Market.WithSpots(map[string]float64{"A": 100 * (1 + c.Spot)})
		m.Assets[0].Vol = m.Assets[0].Vol.Shifted(c.Vol)
		fresh, err := cv.Price(t.Context(), m, b.Contracts[0], cv.Options{Tol: 0.01, Seed: 7, Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		near(t, describe(c.Scenario), c.Price, -3*fresh.Price, 4*math.Hypot(c.StdErr, 3*fresh.StdErr)+c.StepBias+3*fresh.StepBias)
		near(t, "its change", c.Change, c.Price-all.Price, 1e-9)
	}

	p := &pricer{Task: Task{Market: b.Market, Contract: b.Contracts[0], Options: o}}
	if err := p.priceToday(t.Context()); err != nil {
		t.Fatal(err)
	}
	m, c, _ := p.move(estimate.Scenario{Spot: -0.3})
	if job, err := p.jobIn(t.Context(), m, c, layer{}); err != nil || job.Surface() == nil || job.Surface() != p.job.Surface() {
		t.Errorf("a move of the spots took a new solve (error: %v)", err)
	}
}

func TestDaysFixAtTheCellsSpotsAndCountCash(t *testing.T) {
	const note = "type: autocall, initial: 100, notional: 100, strike: 1, trigger: 1.05, coupon: 0.02, coupon_barrier: 0.7, "
	for _, test := range []struct {
		terms             string
		spot, price, cash float64
	}{
		{"type: call, strike: 90, maturity: 2027-01-13", 0.1, 0, 20},
		{"type: call, strike: 90, maturity: 3d", -0.05, 0, 5},
		{"type: call, strike: 90, maturity: 7d", 0, 10, 0}, // what is due on the day is in the price
		{"type: call, strike: 90, maturity: 2027-01-13, payment: [2027-01-28]", 0, 10 * math.Exp(-0.04*10/365), 0},
		{"type: call, strike: 90, maturity: 1", 0.1, blackCall(110, 90, 0.3, 358.0/365), 0},
		{"type: call, strike: 1, strike_date: 2d, maturity: 1", 0.1, blackCall(1, 1, 0.3, 358.0/365), 0},
		{"type: put, strike: 100, maturity: 5d, averaging: [0, 2d, 5d]", -0.1, 0, 10},
		{"type: put, strike: 100, maturity: 5d, exercise: american", -0.1, 0, 10},
		{"type: call, strike: 50, maturity: 3d, barrier: {kind: down-out, level: 80, times: continuous, rebate: 2}", -0.25, 0, 2},
		{"type: put, strike: 100, maturity: 3d, barrier: {kind: down-in, level: 80, times: continuous}", -0.25, 0, 25},
		{note + "maturity: 1, observations: [3d, 1]", 0.1, 0, 102},
		{note + "maturity: 2028-01-11, observations: [2027-01-15, 2028-01-11]", 0.1, 0, 102},
	} {
		all := whole(t, parse(t, oneAsset+"- {id: c, quantity: -2, "+test.terms+"}"), Options{Ladder: estimate.Ladder{Spots: []float64{test.spot}, Days: []float64{7}}})
		c := all.Ladder[0]
		if all.Failures != nil {
			t.Fatalf("%s: %v", test.terms, all.Failures)
		}
		near(t, test.terms+": price", c.Price, -2*test.price, 4*c.StdErr+1e-6)
		near(t, test.terms+": cash", c.Cash, -2*test.cash, 1e-9)
		near(t, test.terms+": change", c.Change, c.Price+c.Cash-all.Price, 1e-9)
	}
}

func TestDaysKeepACloseThatHasBeenMade(t *testing.T) {
	for now, cash := range map[string]float64{"2027-01-11T12:00:00Z": 20, "2027-01-11T18:00:00Z": 7, "2027-01-11": 7} {
		b := parse(t, `
market: {date: "`+now+`", rate: 0, assets: [{name: A, spot: 100, vol: 0.3, close: 16:00 UTC}], fixings: {2027-01-11: {A: 97}}}
contracts:
  - {id: today, type: call, strike: 90, maturity: 2027-01-11}
  - {id: tomorrow, type: call, strike: 109, maturity: 2027-01-12}`)
		c := whole(t, b, Options{Ladder: estimate.Ladder{Spots: []float64{0.1}, Days: []float64{1}}}).Ladder[0]
		if near(t, "the cash from "+now, c.Cash, cash, 1e-9); c.Errors > 0 || c.Price < 1-1e-9 {
			t.Errorf("from %s: %+v", now, c)
		}
	}
}

func TestOtherCurrenciesAreConverted(t *testing.T) {
	b := parse(t, `
market:
  currency: USD
  rate: 0.01
  currencies: [{name: EUR, rate: 0.04, fx: EURUSD}]
  correlation: 0.4
  assets: [{name: A, spot: 100, vol: 0.3, currency: EUR}, {name: EURUSD, spot: 1.25, vol: 0.1}]
contracts: [{id: c, type: call, assets: A, currency: EUR, strike: 100, maturity: 1, quantity: 2}]`)
	euros := func(spot float64) float64 { return 2 * blackCall(spot, 100, 0.3, 1) }
	all := whole(t, b, Options{Greeks: true, Ladder: estimate.Ladder{Spots: []float64{0.1}}})
	near(t, "the price", all.Price, 1.25*euros(100), 1e-4)
	near(t, "a move of all but the exchange rate", all.Ladder[0].Price, 1.25*euros(110), 1e-4)
	near(t, "the exchange rate's delta", all.Greeks.Delta["EURUSD"].Value, euros(100), 1e-3)
	near(t, "cash delta", all.CashGreeks.Delta["A"].Value, 1.25*100*(euros(100.01)-euros(99.99))/0.02, 1e-2)
	near(t, "cash gamma", all.CashGreeks.Gamma["A"].Value, 1.25*100*(euros(100.1)-2*euros(100)+euros(99.9))/0.01, 1e-3)
	near(t, "cash vega", all.CashGreeks.Vega["A"].Value, 1.25*2*(blackCall(100, 100, 0.305, 1)-blackCall(100, 100, 0.295, 1)), 1e-3)
	near(t, "cash theta", all.CashGreeks.Theta.Value, 1.25*(2*blackCall(100, 100, 0.3, 364.0/365)-euros(100)), 1e-3)
	all = whole(t, b, Options{Ladder: estimate.Ladder{Spots: []float64{0.1}, Assets: []string{"EURUSD"}}})
	near(t, "a move of the exchange rate", all.Ladder[0].Change, 0.125*euros(100), 1e-4)
}

func TestStickyRules(t *testing.T) {
	b := parse(t, `
market:
  rate: 0.04
  assets: [{name: A, spot: 100, vol: {implied: {times: [1], strikes: [70, 80, 90, 100, 110, 125], values: [[0.33, 0.3, 0.275, 0.25, 0.235, 0.22]]}}}]
contracts: [{id: c, type: call, strike: 100, maturity: 1}]`)
	for sticky, vol := range map[market.Sticky]float64{market.StickyStrike: 0.25, market.StickyMoneyness: 0.22} {
		all := whole(t, b, Options{Sticky: sticky, Tol: 2e-3, Ladder: estimate.Ladder{Spots: []float64{-0.2}}})
		near(t, string(sticky), all.Ladder[0].Price, blackCall(80, 100, vol, 1), 0.02)
	}
}

func TestBiasesAndGapsFollowTheQuantitysSign(t *testing.T) {
	e := &estimate.Estimate{Price: 10, StdErr: 0.1, StepBias: 0.5, Upper: new(12.0), Low: 9.3, High: 12.7}
	sums := newSums(independent, nil)
	sums.AddEstimate(Position{Portfolio: "long", Quantity: 3}, e, Exchange{Rate: 1}, false)
	sums.AddEstimate(Position{Portfolio: "short", Quantity: -4}, e, Exchange{Rate: 1}, false)
	for i, want := range []estimate.Sum{
		{Price: 30, StdErr: 0.3, Low: 27.9, High: 38.1},
		{Price: -40, StdErr: 0.4, Low: -50.8, High: -37.2},
		{Price: -10, StdErr: 0.5, Low: -10 - 1 - 3.5 - 8, High: -10 + 1 + 3.5 + 6},
	} {
		got := sums.Totals("", nil)[i]
		near(t, got.Portfolio+": price", got.Price, want.Price, 1e-9)
		near(t, got.Portfolio+": stderr", got.StdErr, want.StdErr, 1e-9)
		near(t, got.Portfolio+": low", got.Low, want.Low, 1e-9)
		near(t, got.Portfolio+": high", got.High, want.High, 1e-9)
	}
}

func TestNoContractDropsOutSilently(t *testing.T) {
	b := parse(t, `
market: {date: 2027-01-11, rate: 0.04, correlation: 0, assets: [{name: A, spot: 100, vol: 0.3}, {name: CALM, spot: 100, vol: 0.03}]}
contracts:
  - {id: good, portfolio: p, type: call, assets: A, strike: 100, maturity: 1}
  - {id: calm, portfolio: p, type: call, assets: CALM, strike: 100, maturity: 1}
  - {id: unread, portfolio: q, type: call, assets: A, maturity: 1}
  - {id: unfixed, portfolio: q, type: call, assets: A, strike: 100, maturity: 1, averaging: [2027-01-04, 1]}`)
	all, err := Request{Book: b, Options: Options{Ladder: estimate.Ladder{Vols: []float64{-0.05, 0.05}}}}.Totals(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range [][5]int{{2, 0, 1, 0, 1}, {2, 2, 2, 2, 2}, {4, 2, 3, 2, 3}} {
		p := all[i]
		if got := [5]int{p.Contracts, p.Errors, p.Ladder[0].Errors, p.Ladder[1].Errors, len(p.Failures)}; got != want {
			t.Errorf("%s counts %v, want %v: %v", p.Portfolio, got, want, p.Failures)
		}
	}
	near(t, "the change in what is priced", all[0].Ladder[0].Change, blackCall(100, 100, 0.25, 1)-blackCall(100, 100, 0.3, 1), 1e-6)
}

func TestThreadsChangeNoDigit(t *testing.T) {
	b := parse(t, oneAsset+`
- {id: a, type: put, strike: 100, maturity: 1, averaging: {count: 4}}
- {id: b, type: digital-call, strike: 100, maturity: 1, quantity: -7.5, barrier: {kind: down-out, level: 80, times: {count: 4}}}`)
	o := Options{Tol: 0.01, Ladder: estimate.Ladder{Spots: []float64{-0.1, 0.1}, Days: []float64{0, 100}}}
	one := whole(t, b, o)
	if o.Threads = 3; !reflect.DeepEqual(one, whole(t, b, o)) {
		t.Error("three threads give other digits")
	}
}

func TestBadLaddersAreRefused(t *testing.T) {
	b := parse(t, oneAsset+"- {id: c, type: call, strike: 100, maturity: 1}")
	for want, l := range map[string]estimate.Ladder{
		"spots: -1 is not":       {Spots: []float64{-1}},
		"vols: 5 is not":         {Vols: []float64{5}},
		"days: NaN is not":       {Days: []float64{math.NaN()}},
		"days: 1 is given twice": {Days: []float64{1, 1}},
		`no asset "B"`:           {Spots: []float64{0.1}, Assets: []string{"B"}},
		"no spots or vols":       {Days: []float64{1}, Assets: []string{"A"}},
		"limit of 10000 cells":   {Spots: make([]float64, 101), Days: make([]float64, 100)},
	} {
		if _, err := (Request{Book: b, Options: Options{Ladder: l}}).Totals(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
