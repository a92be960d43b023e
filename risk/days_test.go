package risk_test

import (
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/risk"
)

// cells returns the ladder of the whole of a book.
func cells(t *testing.T, text string, l risk.Ladder) risk.Total {
	t.Helper()
	totals, err := risk.Totals(t.Context(), edited(t, text), risk.TotalOptions{Ladder: l})
	if err != nil || totals[len(totals)-1].Failures != nil {
		t.Fatal(totals, err)
	}
	return totals[len(totals)-1]
}

func TestDatedVolsDrawNearerInACellThatMovesThem(t *testing.T) {
	const text = `
market:
  date: 2027-03-15
  rate: 0.04
  assets: [{name: A, spot: 100, vol: {times: [2027-04-15, 2027-06-15], values: [0.4, 0.3]}}]
contracts: [{id: c, type: call, strike: 100, maturity: 2027-06-15}]`
	cell := cells(t, text, risk.Ladder{Vols: []float64{0.05}, Days: []float64{30}}).Ladder[0]
	byHand := edited(t, text, "2027-03-15", "2027-04-14", "0.4, 0.3", "0.45, 0.35")
	within(t, "the cell", cell.Price, priceOf(t, byHand, 0, cv.Options{}).Price, 1e-8)
}

func TestAnAmericanDigitalThatExpiresInTheMoneyPays(t *testing.T) {
	const terms = "  - {id: c, type: digital-put, assets: [A], strike: 90, maturity: 2027-03-18, exercise: american}"
	ladder := cells(t, twoShares+terms, risk.Ladder{Spots: []float64{-0.15, 0}, Days: []float64{7}}).Ladder
	within(t, "the cash below the strike", ladder[0].Cash, 1, 0)
	within(t, "the cash above it", ladder[1].Cash, 0, 0)
}

func TestADatedSmileAgesUnderAContractInYears(t *testing.T) {
	const text = `
market:
  date: 2027-03-15
  rate: 0.04
  assets: [{name: A, spot: 100, vol: {implied: {times: [2027-04-15, 2027-09-15], strikes: [80, 100, 120], values: [[0.45, 0.4, 0.38], [0.28, 0.25, 0.23]]}}}]
contracts: [{id: c, type: call, strike: 100, maturity: 0.25}]`
	to, o := edited(t, text, "2027-03-15", "2027-04-10"), cv.Options{Tol: 0.01}
	row := explained(t, edited(t, text), to, o)["c"]
	within(t, "the new value", row.New, priceOf(t, to, 0, o).Price, 0.05)
	within(t, "time", row.Time, row.Total, 0)
}

// Two books may read one file of fixings, which then runs past the old one's date.
func TestTimeDoesNotReadFixingsThatWereStillToCome(t *testing.T) {
	const terms = "  - {id: c, type: call, assets: [A], strike: 95, maturity: 2027-03-16}"
	const fixings = "\n  fixings: {2027-03-16: {A: 110}}"
	from, to := edited(t, twoShares+terms, "2027-03-15", "2027-03-15"+fixings), edited(t, twoShares+terms, "2027-03-15", "2027-03-17"+fixings)
	row := explained(t, from, to, cv.Options{})["c"]
	within(t, "the cash", row.Cash, 15, 1e-9)
	within(t, "the spots", row.Spots, 11, 1e-9)
}

func TestADividendThatIsWrittenNearerCountsAsTime(t *testing.T) {
	const text = `
market: {rate: 0.04, assets: [{name: A, spot: 100, vol: 0.2, dividends: [{time: 0.995, proportional: 0.05}]}]}
contracts: [{id: c, type: call, strike: 100, maturity: 1}]`
	for _, edits := range [][]string{{"maturity: 1", "maturity: 0.99", "0.995", "0.985"}, {"maturity: 1", "maturity: 0.99"}} {
		row := explained(t, edited(t, text), edited(t, text, edits...), cv.Options{})["c"]
		within(t, "time", row.Time, row.Total, 0)
	}
}

func TestACellTouchesABarrierThatIsKnownUpToToday(t *testing.T) {
	const terms = `
  - {id: c, type: call, assets: [A], strike: 80, maturity: 2027-09-15, known: {date: 2027-03-15, touched: false},
     barrier: {kind: down-out, level: 90, times: continuous, rebate: 2}}`
	cell := cells(t, twoShares+terms, risk.Ladder{Spots: []float64{-0.15}, Days: []float64{7}}).Ladder[0]
	within(t, "the rebate paid", cell.Cash, 2, 0)
	within(t, "what is left", cell.Price, 0, 0)
}

func TestACountThatSpreadsOverWhatIsLeftCountsAsTime(t *testing.T) {
	const terms = `
  - {id: rule, type: call, assets: [A], strike: 100, maturity: 2027-06-15, averaging: {count: 6}, payment: 2bd}
  - {id: moved, type: call, assets: [A], strike: 100, maturity: 2027-06-15, averaging: [2027-04-14, 2027-06-15]}`
	rows := explained(t, edited(t, twoShares+terms), edited(t, twoShares+terms, "2027-03-15", "2027-03-16", "04-14", "04-15"), cv.Options{Tol: 1e-3})
	within(t, "the rule's time", rows["rule"].Time, rows["rule"].Total, 0)
	if rows["moved"].Trades <= 0 {
		t.Errorf("a date that was moved is no amendment: %+v", *rows["moved"].Change)
	}
}
