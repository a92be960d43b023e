package risk_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/risk"
)

func ExampleTotals() {
	b, err := book.Parse([]byte(`
market:
  rate: 0.05
  assets: [{name: AAA, spot: 100, vol: 0.2}]
contracts:
  - {id: bought, portfolio: calls, quantity: 10, type: call, strike: 100, maturity: 1}
  - {id: sold, portfolio: puts, quantity: -10, type: put, strike: 100, maturity: 1}
`), book.Options{})
	if err != nil {
		log.Fatal(err)
	}
	totals, err := risk.Totals(context.Background(), b, risk.TotalOptions{Ladder: risk.Ladder{Spots: []float64{-0.1}}})
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range totals {
		fmt.Printf("%s: %.2f, and %+.2f after a fall of 10%%, with %d in error\n", t.Portfolio, t.Price, t.Ladder[0].Change, t.Errors)
	}
	// Output:
	// calls: 104.51, and -53.59 after a fall of 10%, with 0 in error
	// puts: -55.74, and -46.41 after a fall of 10%, with 0 in error
	// all: 48.77, and -100.00 after a fall of 10%, with 0 in error
}
