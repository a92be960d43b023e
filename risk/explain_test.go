package risk_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/risk"
)

// edited reads a book after replacing each old text by the new one that follows it.
func edited(t testing.TB, text string, oldNew ...string) *book.Book {
	t.Helper()
	for i := 0; i < len(oldNew); i += 2 {
		if !strings.Contains(text, oldNew[i]) {
			t.Fatalf("the book has no %q", oldNew[i])
		}
		text = strings.ReplaceAll(text, oldNew[i], oldNew[i+1])
	}
	b, err := book.Parse([]byte(text), book.Options{Now: time.Date(2027, 1, 4, 12, 0, 0, 0, time.UTC)})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// explained returns the rows by contract, and the totals by "total " and the portfolio. It checks that each adds up.
func explained(t *testing.T, from, to *book.Book, o cv.Options) map[string]risk.Explanation {
	t.Helper()
	rows := map[string]risk.Explanation{}
	err := risk.Explain(t.Context(), from, to, o, func(r risk.Explanation) {
		if r.Change != nil && r.Total != r.Time+r.Spots+r.Vols+r.Rates+r.Dividends+r.Correlation+r.Trades {
			t.Errorf("the parts do not add up: %+v", *r.Change)
		}
		if r.Contract == "" {
			rows["total "+r.Portfolio] = r
		} else {
			rows[r.Contract] = r
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func priceOf(t testing.TB, b *book.Book, i int, o cv.Options) cv.Estimate {
	t.Helper()
	e, err := cv.Price(t.Context(), b.Market, b.Contracts[i], o)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func within(t *testing.T, what string, got, want, margin float64) {
	t.Helper()
	if !(math.Abs(got-want) <= margin) {
		t.Errorf("%s is %.8g, want %.8g within %.2g", what, got, want, margin)
	}
}

func squared(x float64) float64 { return x * x }

const twoShares = `
market:
  date: 2027-03-15
  rate: 0.04
  assets:
    - {name: A, spot: 99, vol: 0.24, dividend: 0.015}
    - {name: B, spot: 51, vol: 0.33, dividend: 0.025}
  correlation: -0.3
contracts:
`

const quarterlyNote = `
  - id: note
    quantity: -10
    type: autocall
    underlying: worst-of
    initial: {A: 100, B: 50}
    notional: 100
    strike: 1
    maturity: 2027-12-16
    observations: [2027-03-16, 2027-06-16, 2027-09-16, 2027-12-16]
    trigger: 1
    coupon: 0.03
    coupon_barrier: 0.7
    barrier: {kind: down-in, level: 0.6}
`

func TestSmallMovesAreExplainedAsTheGreeksSay(t *testing.T) {
	for _, terms := range []string{
		"  - {id: c, quantity: -3, type: put, weights: [1, 2], strike: 200, maturity: 2028-03-15}",
		"  - {id: c, quantity: -3, type: put, assets: [A], strike: 105, maturity: 2028-03-15, exercise: [2027-09-15, 2027-12-15]}",
		strings.NewReplacer("id: note", "id: c", "-10", "-3", "2027-03-16, ", "").Replace(quarterlyNote),
	} {
		from := edited(t, twoShares+terms)
		to := edited(t, twoShares+terms, "date: 2027-03-15", "date: 2027-03-16", "spot: 99", "spot: 98.9", "vol: 0.24", "vol: 0.242", "rate: 0.04", "rate: 0.0405", "-0.3", "-0.29")
		row, g := explained(t, from, to, cv.Options{Tol: 2e-3})["c"], priceOf(t, from, 0, cv.Options{Tol: 1e-3, Greeks: true}).Greeks
		check := func(part string, got, stderr float64, greek *cv.Greek, move, more float64) {
			if greek == nil {
				greek = new(cv.Greek)
			}
			want := -3 * (greek.Value*move + more)
			within(t, part+" of "+terms, got, want, 0.04*math.Abs(want)+4*math.Hypot(stderr, 3*move*greek.StdErr))
			if part != "time" && stderr > 0.1*math.Abs(want) {
				t.Errorf("%s is %v ± %v, which says little", part, got, stderr)
			}
		}
		check("time", row.Time, row.TimeStdErr, g.Theta, 1.0/365, 0)
		check("spots", row.Spots, row.SpotsStdErr, new(g.Delta["A"]), -0.1, g.Gamma["A"].Value/200)
		check("vols", row.Vols, row.VolsStdErr, new(g.Vega["A"]), 0.002, 0)
		check("rates", row.Rates, row.RatesStdErr, g.Rho, 0.0005, 0)
		check("correlation", row.Correlation, row.CorrelationStdErr, g.Correlation, 0.01, 0)
		if row.Dividends != 0 || row.Trades != 0 || row.Cash != 0 {
			t.Errorf("what did not move has a part: %+v", *row.Change)
		}
	}
}

func TestLargeMovesAreExplainedUpToFreshPrices(t *testing.T) {
	const terms = quarterlyNote + "  - {id: american, type: put, assets: [A], strike: 105, maturity: 2028-03-15, exercise: american}"
	from := edited(t, twoShares+terms)
	to := edited(t, twoShares+terms, "date: 2027-03-15", "date: 2027-03-16", "spot: 99", "spot: 72", "vol: 0.24", "vol: 0.55", "rate: 0.04", "rate: 0.01", "0.015", "0.05", "-0.3", "0.7")
	o := cv.Options{Tol: 3e-3}
	rows := explained(t, from, to, o)
	for i, c := range from.Contracts {
		before, after, row := priceOf(t, from, i, o), priceOf(t, to, i, o), rows[c.ID]
		within(t, c.ID, row.Total, c.Held()*(after.Price-before.Price), 4*math.Hypot(row.StdErr, c.Held()*math.Hypot(before.StdErr, after.StdErr)))
	}
}

func TestTheErrorsOfAnExplanationAreTrue(t *testing.T) {
	const terms = `
  - {id: long, type: digital-put, underlying: worst-of, weights: [1, 2], strike: 90, maturity: 1}
  - {id: short, quantity: -1, type: digital-put, underlying: worst-of, weights: [1, 2], strike: 91, maturity: 1}`
	from, to := edited(t, twoShares+terms), edited(t, twoShares+terms, "spot: 99", "spot: 96", "vol: 0.33", "vol: 0.36")
	truth := explained(t, from, to, cv.Options{Tol: 1e-6})["total all"]
	const seeds = 200
	var squares [2]float64
	for seed := range uint64(seeds) {
		r := explained(t, from, to, cv.Options{Method: cv.Plain, Paths: 8192, Seed: seed, Threads: 1})["total all"]
		squares[0] += squared((r.Total - truth.Total) / r.StdErr)
		squares[1] += squared((r.Vols - truth.Vols) / r.VolsStdErr)
	}
	within(t, "the total's deviation, in its errors,", math.Sqrt(squares[0]/seeds), 1, 0.15)
	within(t, "the vols' deviation, in their errors,", math.Sqrt(squares[1]/seeds), 1, 0.15)
}

func TestCashLeavesTheValueInTheStepOfTime(t *testing.T) {
	const terms = quarterlyNote + `
  - {id: expiring, quantity: 2, type: call, assets: [A], strike: 100, maturity: 2027-03-16}
  - {id: unpaid, type: call, assets: [A], strike: 100, maturity: 2027-03-16, payment: 5bd}
  - {id: touch, type: call, assets: [A], strike: 90, maturity: 2027-09-16, barrier: {kind: up-out, level: 101, times: {every: continuous, from: 2027-03-01}, rebate: 7}}`
	from := edited(t, twoShares+terms)
	after := func(a float64) map[string]risk.Explanation {
		to := edited(t, twoShares+terms, "date: 2027-03-15", fmt.Sprintf("date: 2027-03-18\n  fixings: {2027-03-16: {A: %v, B: 52}}", a))
		return explained(t, from, to, cv.Options{Tol: 5e-3})
	}
	called, alive := after(103), after(95)
	for _, c := range []struct {
		row       risk.Explanation
		cash, now float64
	}{
		{called["note"], -1030, 0}, {called["expiring"], 6, 0}, {called["touch"], 7, 0}, {called["unpaid"], 0, 3 * math.Exp(-0.04*5/365)},
		{alive["note"], -30, alive["note"].New}, {alive["expiring"], 0, 0},
	} {
		within(t, c.row.Contract+"'s cash", c.row.Cash, c.cash, 1e-9)
		within(t, c.row.Contract+"'s new value", c.row.New, c.now, 1e-9)
	}
	// What time alone earns does not depend on the fixing, and the spots get the rest of the profit.
	a, b := called["note"], alive["note"]
	within(t, "the carry", a.Time+a.Cash, b.Time+b.Cash, 1e-9)
	within(t, "the gain from the call", a.Spots, -1000-b.New, 1e-9)
	within(t, "the total cash", called["total all"].Cash, -1030+6+7, 1e-9)
}

func TestTradesComeAndGo(t *testing.T) {
	const put = "  - {id: %s, portfolio: %s, quantity: %v, type: put, assets: [%s], strike: %v, maturity: 2028-03-15}\n"
	line := func(id, portfolio string, quantity float64, asset string, strike float64) string {
		return fmt.Sprintf(put, id, portfolio, quantity, asset, strike)
	}
	from := edited(t, twoShares+line("resized", "x", 2, "A", 100)+line("amended", "x", 1, "A", 100)+line("moved", "x", 1, "A", 100)+line("removed", "x", 1, "B", 50))
	to := edited(t, twoShares+line("resized", "x", -5, "A", 100)+line("amended", "x", 1, "A", 90)+line("moved", "y", 1, "A", 100)+line("added", "y", 3, "C", 50),
		"spot: 99", "spot: 97", "name: B", "name: C")
	rows := explained(t, from, to, cv.Options{})
	old, now := priceOf(t, from, 0, cv.Options{}).Price, priceOf(t, to, 0, cv.Options{}).Price
	amended, removed, added := priceOf(t, to, 1, cv.Options{}).Price, priceOf(t, from, 3, cv.Options{}).Price, 3*priceOf(t, to, 3, cv.Options{}).Price
	for id, want := range map[string][2]float64{ // spots and trades
		"resized": {2 * (now - old), -7 * now},
		"amended": {now - old, amended - now},
		"moved":   {now - old, 0},
		"removed": {0, -removed},
		"added":   {0, added},
		"total x": {4 * (now - old), -9*now + amended - removed},
		"total y": {0, now + added},
	} {
		within(t, id+"'s spots", rows[id].Spots, want[0], 1e-8)
		within(t, id+"'s trades", rows[id].Trades, want[1], 1e-8)
		within(t, id+"'s total", rows[id].Total, want[0]+want[1], 1e-8)
	}
	within(t, "the whole", rows["total all"].Total, rows["total x"].Total+rows["total y"].Total, 1e-9)
}

func TestAContractOnTheWholeMarketIsAmendedByANewAsset(t *testing.T) {
	const terms = "  - {id: c, type: put, strike: 75, maturity: 1}"
	from, to := edited(t, twoShares+terms), edited(t, twoShares+terms, "  correlation: -0.3", "    - {name: C, spot: 60, vol: 0.2}\n  correlation: -0.3")
	row, o := explained(t, from, to, cv.Options{})["c"], cv.Options{Tol: 1e-4}
	within(t, "trades", row.Trades, priceOf(t, to, 0, o).Price-priceOf(t, from, 0, o).Price, 4*row.TradesStdErr+6e-4)
	within(t, "the rest", row.Total, row.Trades, 0)
}

func TestTotalsAreExplainedInTheMarketsCurrency(t *testing.T) {
	const text = `
market:
  currency: USD
  rate: 0.04
  currencies: [{name: EUR, rate: 0.02, fx: FX}]
  funding: {BANK: 0.005}
  assets: [{name: A, spot: 100, vol: 0.2, currency: EUR}, {name: FX, spot: 1.1, vol: 0.1}]
  correlation: 0.3
contracts: [{id: c, type: call, assets: [A], currency: EUR, funding: BANK, strike: 100, maturity: 1}]`
	from, to := edited(t, text), edited(t, text, "1.1", "1.2", "0.02", "0.03", "0.005", "0.007")
	rows, old, now := explained(t, from, to, cv.Options{}), priceOf(t, from, 0, cv.Options{}).Price, priceOf(t, to, 0, cv.Options{}).Price
	if c, all := rows["c"], rows["total all"]; c.Currency != "EUR" || all.Currency != "USD" {
		t.Errorf("the currencies are %s and %s", c.Currency, all.Currency)
	}
	within(t, "the contract's spots", rows["c"].Spots, 0, 1e-9)
	within(t, "the contract's rates", rows["c"].Rates, now-old, 1e-9)
	within(t, "the total's spots", rows["total all"].Spots, 0.1*old, 1e-9)
	within(t, "the total", rows["total all"].Total, 1.2*now-1.1*old, 1e-9)
}

func TestTheStickyRuleSplitsARemarkBetweenSpotsAndVols(t *testing.T) {
	const text = `
market:
  rate: 0.03
  assets: [{name: A, spot: 100, vol: {implied: {times: [0.5, 1], strikes: [80, 90, 100, 110, 120], values: [[0.3, 0.26, 0.22, 0.2, 0.19], [0.28, 0.25, 0.22, 0.205, 0.195]]}}}]
contracts: [{id: c, type: put, strike: 90, maturity: 1}]`
	from, to := edited(t, text), edited(t, text, "spot: 100", "spot: 95")
	flat := func(spot string) float64 {
		return priceOf(t, edited(t, "market: {rate: 0.03, assets: [{name: A, spot: "+spot+", vol: 0.25}]}\ncontracts: [{id: c, type: put, strike: 90, maturity: 1}]"), 0, cv.Options{}).Price
	}
	local, strike := explained(t, from, to, cv.Options{Tol: 2e-3})["c"], explained(t, from, to, cv.Options{Tol: 2e-3, Sticky: market.StickyStrike})["c"]
	within(t, "the total under sticky local vol", local.Total, flat("95")-flat("100"), 0.02)
	within(t, "the spots under sticky strikes", strike.Spots, flat("95")-flat("100"), 0.02)
	within(t, "the vols under sticky strikes", strike.Vols, 0, 1e-6)
	if local.Vols > -0.2 {
		t.Errorf("vols are %v, though the local vol had raised the quotes as the spot fell", local.Vols)
	}
}

func TestTimesInYearsAgeByBeingWrittenAnew(t *testing.T) {
	const text = `
market: {rate: 0.04, assets: [{name: A, spot: 100, vol: 0.2}]}
contracts:
  - {id: put, type: put, strike: 100, maturity: 1}
  - {id: asian, type: put, strike: 100, maturity: 1, averaging: {count: 4}}
  - {id: note, type: autocall, notional: 100, maturity: 1, observations: [0.005, 0.5, 1], coupon: 0.02, coupon_barrier: 0}`
	rows := explained(t, edited(t, text), edited(t, text, "maturity: 1", "maturity: 0.99", "0.005, 0.5, 1", "0.49, 0.99"), cv.Options{})
	for _, id := range []string{"put", "asian", "note"} {
		if r := rows[id]; r.Time == 0 || math.Abs(r.Time-r.Total) > 1e-9 {
			t.Errorf("%s: time is not the whole of %+v", id, *r.Change)
		}
	}
	within(t, "the note's cash", rows["note"].Cash, 2, 1e-9)

	dated := strings.Replace(text, "{rate", "{date: 2027-03-15, rate", 1)
	if r := explained(t, edited(t, dated), edited(t, dated, "strike: 100, maturity: 1}", "strike: 100, maturity: 0.5}"), cv.Options{})["put"]; r.Time != 0 || r.Trades >= 0 {
		t.Errorf("on one date, a nearer maturity is not an amendment: %+v", *r.Change)
	}
}

func TestWhatIsKnownOfABarrierBelongsToTheSpots(t *testing.T) {
	const terms = "  - {id: c, type: call, assets: [A], strike: 90, maturity: 2027-09-16, barrier: {kind: up-out, level: 120, times: continuous}}"
	to := edited(t, twoShares+terms, "date: 2027-03-15", "date: 2027-03-17", "id: c,", "id: c, known: {date: 2027-03-16, touched: true},")
	if r := explained(t, edited(t, twoShares+terms), to, cv.Options{})["c"]; r.Trades != 0 || r.Spots > -1 || math.Abs(r.New) > 1e-12 {
		t.Errorf("got %+v", *r.Change)
	}
}

func TestClosesAndTouchesBelongToTheSpots(t *testing.T) {
	const text = `
market:
  date: 2027-03-01T12:00:00Z
  rate: 0.03
  assets: [{name: A, spot: 100, vol: 0.25, close: 17:30 Europe/Berlin}, {name: B, spot: 100, vol: 0.2, close: 16:00 America/New_York}]
  correlation: 0.4
contracts:
  - {id: expiring, type: call, assets: [A], strike: 95, maturity: 2027-03-01}
  - {id: asian, type: call, strike: 100, maturity: 2027-05-03, averaging: [2027-03-01, 2027-05-03]}
  - {id: touched, type: call, assets: [B], strike: 95, maturity: 2027-09-01, barrier: {kind: down-out, level: 90, times: continuous, rebate: 2}}`
	from := edited(t, text)
	to := edited(t, text, "12:00:00Z", "18:00:00Z\n  fixings: {2027-03-01: {A: 106}}", "id: touched,", "id: touched, touches: [{time: 2027-03-01T15:00:00Z, spots: {B: 89}}],")
	o := cv.Options{Tol: 1e-3}
	rows := explained(t, from, to, o)
	for i, c := range to.Contracts {
		within(t, c.ID+"'s new value", rows[c.ID].New, priceOf(t, to, i, o).Price, 6e-3)
		within(t, c.ID+"'s carry", rows[c.ID].Time+rows[c.ID].Cash, 0, 0.06)
		within(t, c.ID+"'s trades", rows[c.ID].Trades, 0, 0)
	}
	within(t, "the gain at the close", rows["expiring"].Spots, 6, 1e-3)
	within(t, "the rebate", rows["touched"].Cash, 2, 0)
}

func TestAMissingFixingIsNamed(t *testing.T) {
	const terms = "  - {id: c, type: call, assets: [A], strike: 100, maturity: 2027-03-16}\n"
	const other = "  - {id: other, type: call, assets: [A], strike: 100, maturity: 1}"
	from, later := edited(t, twoShares+terms+other), []string{"date: 2027-03-15", "date: 2027-03-17", "spot: 99", "spot: 104"}
	if r := explained(t, from, edited(t, twoShares+other, later...), cv.Options{})["c"]; r.Cash != 4 || !strings.Contains(r.Warning, "A on 2027-03-16") {
		t.Errorf("a trade that has gone: cash %v, warning %q", r.Cash, r.Warning)
	}

	var rows []risk.Explanation
	err := risk.Explain(t.Context(), from, edited(t, twoShares+strings.Replace(terms, "}", ", payment: 5bd}", 1)+other, later...), cv.Options{}, func(r risk.Explanation) { rows = append(rows, r) })
	if !errors.Is(err, cv.ErrInput) || len(rows) != 3 || !strings.Contains(rows[0].Error, "A on 2027-03-16") || rows[2].Warning == "" || rows[2].Total != rows[1].Total {
		t.Errorf("a trade that stays: %v, %+v", err, rows)
	}
}

func TestAnExplanationGivesItsStepBias(t *testing.T) {
	const terms = "  - {id: c, quantity: -3, type: put, assets: [A], strike: 105, maturity: 2028-03-15, exercise: american}"
	from, o := edited(t, twoShares+terms), cv.Options{Tol: 0.02}
	one := priceOf(t, from, 0, o).StepBias
	if one == 0 {
		t.Fatal("the price has no step bias")
	}
	for _, test := range []struct {
		edit   []string
		prices float64
	}{{nil, 0}, {[]string{"quantity: -3", "quantity: -4"}, 1}, {[]string{"spot: 99", "spot: 98"}, 6}} {
		rows := explained(t, from, edited(t, twoShares+terms, test.edit...), o)
		within(t, fmt.Sprint("the step bias after ", test.edit), rows["c"].StepBias, test.prices*one, test.prices*one/2)
		within(t, "that of the whole book", rows["total all"].StepBias, rows["c"].StepBias, 0)
	}
}
