package cv_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
)

// A put on the mean of two assets, to a standard error of 0.0001.
func Example() {
	m := &market.Market{
		Rate: market.Flat(0.05),
		Assets: []market.Asset{
			{Name: "AAA", Spot: 100, Vol: market.ConstantVol(0.30)},
			{Name: "BBB", Spot: 95, Vol: market.ConstantVol(0.25)},
		},
		Correlation: [][]float64{{1, 0.5}, {0.5, 1}},
	}
	put := &contract.Contract{Type: contract.Put, Strike: 100, Maturity: contract.Time{Years: 1}}
	e, err := cv.Price(context.Background(), m, put, cv.Options{Tol: 1e-4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f, %s\n", e.Price, e.Status)
	// Output: 8.04, converged
}

// A tick needs no new solve: the surface gives a price at once, and paths refine it.
func ExampleJob_Reprice() {
	ctx := context.Background()
	b, err := book.Parse([]byte(`
market:
  rate: 0.05
  assets: [{name: AAA, spot: 100, vol: 0.30}, {name: BBB, spot: 95, vol: 0.25}]
  correlation: 0.5
contracts:
  - {id: put, type: put, strike: 100, maturity: 1}`), book.Options{})
	if err != nil {
		log.Fatal(err)
	}
	job, err := cv.Prepare(ctx, b.Market, b.Contracts[0], cv.Options{Method: cv.PDE, Tol: 1e-4})
	if err != nil {
		log.Fatal(err)
	}

	moved, err := b.Market.WithSpots(map[string]float64{"AAA": 97})
	if err != nil {
		log.Fatal(err)
	}
	ticked, err := job.Reprice(moved)
	if err != nil {
		log.Fatal(err)
	}
	first, _ := ticked.Instant()
	last, err := ticked.Run(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.2f\n%s %.2f\n", first.Status, first.Price, last.Status, last.Price)
	fmt.Println("same surface:", last.Surface == job.Surface().ID())
	// Output:
	// surface 8.66
	// converged 8.66
	// same surface: true
}
