package life_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/stream/internal/life"
)

func tradeOf(text string) (life.Trade, life.Fixings) {
	b, err := book.Parse([]byte(text), book.Options{})
	if err != nil {
		panic(err)
	}
	return life.Trade{Terms: b.Contracts[0], Put: b.Market.Date}, life.Fixings{Official: b.Market}
}

// A script pays on two lags from one date, and a tick has ended it since.
func Example() {
	trade, fixings := tradeOf(`
market: {date: 2027-02-26, rate: 0, assets: [{name: A, spot: 100, vol: 0.2}]}
contracts:
  - id: swap
    type: events
    notional: -10
    maturity: 2027-06-01
    touches: [{time: 2027-03-02T10:00:00Z, spots: {A: 121}}]
    events:
      - {at: continuous, payment: 5bd, do: [end 2 if U >= 120]}
      - {at: [2027-03-01], do: [pay U - 100]}
      - {at: [2027-03-01], payment: 2bd, do: [pay -1]}`)
	now := time.Date(2027, 3, 5, 9, 0, 0, 0, time.UTC)
	readings := trade.Readings(fixings.Official, now)
	fixings = fixings.With(fixings.Revised(readings, func(life.Reading) life.Guess { return life.Guess{Spot: 103} }))
	m := fixings.Market().At(now)

	trade.Record, _ = trade.Review(m, fixings, readings, now)
	for _, e := range trade.Record.Events {
		fmt.Println(e.Event, e.Date, e.Amount)
	}
	fmt.Println("unpaid:", trade.Life(m, fixings).Unpaid, "next review:", trade.Next(m))
	// Output:
	// fixed 2027-03-01 0
	// paid 2027-03-01 -30
	// paid 2027-03-03 10
	// touched 2027-03-02T10:00:00Z 0
	// ended 2027-03-02T10:00:00Z 0
	// unpaid: [{2027-03-09 -20}] next review: 2027-03-10 00:00:01 +0000 UTC
}

// BenchmarkWatch is what each tick costs for each contract on its asset that has a continuous barrier.
func BenchmarkWatch(b *testing.B) {
	trade, fixings := tradeOf(`
market: {date: 2027-02-26, rate: 0, assets: [{name: A, spot: 100, vol: 0.2}, {name: B, spot: 100, vol: 0.2}, {name: C, spot: 100, vol: 0.2}], correlation: 0.5}
contracts: [{id: ki, type: put, underlying: worst-of, strike: 100, maturity: 1, barrier: {kind: down-in, level: 60, times: continuous}}]`)
	w, spots := trade.Watcher(fixings.Official, trade.Put), map[string]float64{"A": 90, "B": 95, "C": 101}
	for b.Loop() {
		if w.See(spots) {
			b.Fatal("it is touched")
		}
	}
}
