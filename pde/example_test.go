package pde_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// One solve gives prices and deltas at other spots too.
func ExampleSolve() {
	m := &market.Market{Rate: market.Flat(0.05), Assets: []market.Asset{{Name: "AAA", Spot: 100, Vol: market.ConstantVol(0.2)}}}
	call := &contract.Contract{Type: contract.Call, Strike: 100, Maturity: contract.Time{Years: 1}}
	surface, err := pde.Solve(context.Background(), m, call, pde.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, spot := range []float64{80, 100, 120} {
		moved, err := m.WithSpots(map[string]float64{"AAA": spot})
		if err != nil {
			log.Fatal(err)
		}
		v, err := surface.Value(moved, call)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("spot %g: price %.2f, delta %.2f\n", spot, v.Price, v.Delta["AAA"])
	}
	// Output:
	// spot 80: price 1.86, delta 0.22
	// spot 100: price 10.45, delta 0.64
	// spot 120: price 26.17, delta 0.90
}
