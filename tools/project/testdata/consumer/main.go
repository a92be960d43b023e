// Consumer is a user's program, in a module of its own. It prices a contract,
// and then waits for the feed at the URL given to price it too.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream"
)

func main() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	m := &market.Market{Rate: market.Flat(0.05), Assets: []market.Asset{{Name: "AAA", Spot: 100, Vol: market.ConstantVol(0.2)}}}
	put := &contract.Contract{ID: "put", Type: contract.Put, Strike: 100, Maturity: contract.Time{Years: 1}}
	e, err := cv.Price(ctx, m, put, cv.Options{Tol: 1e-4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("priced %.2f\n", e.Price)

	client, err := stream.Dial(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()
	prices, err := client.Subscribe("put")
	for e.Status = ""; err == nil && e.Status != cv.StatusConverged; {
		e, err = prices.Next(ctx)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("heard %.2f\n", e.Price)
}
