package compare_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/kolmo-mc/kolmo/bench/compare"
	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
)

func Example() {
	b, err := book.Parse([]byte(`
market:
  rate: 0.05
  assets: [{name: A, spot: 100, vol: 0.3}, {name: B, spot: 100, vol: 0.4}]
  correlation: 0.6
contracts:
  - {id: spread, type: put, strike: 10, maturity: 1, weights: [1, -0.9]}
`), book.Options{})
	if err != nil {
		log.Fatal(err)
	}
	options := compare.Options{Methods: []cv.Method{cv.Geometric, cv.Conditional}, Time: time.Millisecond}
	rows, err := compare.Run(context.Background(), b.Market, b.Contracts[0], options)
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range rows[2:] { // plain comes first
		if row.Result == nil {
			fmt.Println(row.Note)
		} else {
			fmt.Printf("%s %s %.2f\n", row.Method, row.Sampler, row.Price)
		}
	}
	// Output:
	// method geometric does not suit a spread: use conditional, pde or plain
	// conditional pseudo 11.69
	// conditional sobol 11.69
}
