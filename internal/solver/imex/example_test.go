package imex_test

import (
	"context"
	"fmt"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/imex"
)

// A put on the mean of two assets with vol 0.3 and correlation 0.5.
func Example() {
	forwards := []float64{100, 100}
	problem := imex.Problem{
		Centres:  forwards,
		Maturity: 1,
		Covariance: func(from, to float64) []float64 {
			v := 0.3 * 0.3 * (to - from)
			return []float64{v, v / 2, v / 2, v}
		},
		Payoff: func(dst *simd.Row, spots []simd.Row) {
			simd.Combine(dst, []float64{0.5, 0.5}, spots)
			simd.Ramp(dst, dst, -1, 100)
		},
	}
	solution, err := imex.Solve(context.Background(), problem, imex.Options{Rank: 10})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.0f\n", solution.Value(imex.Trace(problem.Covariance(0, 1)), forwards))
	// Output: 10
}
