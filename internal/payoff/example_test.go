package payoff_test

import (
	"fmt"
	"log"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// An average of today's spot and one more, on paths that all end at 130.
func ExampleResolve() {
	m := &market.Market{Assets: []market.Asset{{Name: "AAA", Spot: 100}}}
	c := &contract.Contract{Type: contract.Call, Strike: 105, Maturity: contract.Time{Years: 1}, Averaging: []contract.Time{{}, {Years: 1}}}
	plan, err := payoff.Resolve(m, c)
	if err != nil {
		log.Fatal(err)
	}
	arena := simd.NewArena()
	defer arena.Release()
	block, spots := plan.NewBlock(arena), arena.Rows(1)
	simd.Fill(&spots[0], 130)
	block.Observe(0, spots)
	fmt.Println(len(plan.Dates), "date to come,", plan.Start.Average, "fixed,", block.Cash[0], "paid")
	// Output: 1 date to come, 50 fixed, 10 paid
}
