package gridfit_test

import (
	"context"
	"fmt"

	"github.com/kolmo-mc/kolmo/bench/paper/internal/gridfit"
	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// A put on the mean of two assets, on 11 by 11 nodes.
func Example() {
	put := gridfit.NewRidge(2, 11, func(mean float64) float64 { return max(0.5-mean, 0) })
	f, report, err := gridfit.Fit(context.Background(), put, gridfit.Pure, tensor.Limits{Rank: 50, Tolerance: 1e-5}, 1)
	fmt.Println(f.Rank, report.Stop, err)
	// Output: 10 tolerance reached <nil>
}
