package coverage_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kolmo-mc/kolmo/bench/coverage"
)

func ExampleMeasure() {
	err := coverage.Measure(context.Background(), "stale-basket-8", 100, func(r coverage.Row) {
		fmt.Println(r.Method, r.Sampler, r.Paths > 0.85)
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// pde pseudo true
	// pde sobol true
}
