package simd_test

import (
	"fmt"
	"math"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A put at the money on one asset of volatility 0.2, which is worth 7.97.
func Example() {
	const blocks, vol = 50_000, 0.2
	var (
		random simd.Rand
		sums   simd.Sums
	)
	x := simd.Rows(1)
	for block := range uint64(blocks) {
		random.Seed(1, block)
		random.Normals(x)
		simd.Affine(&x[0], &x[0], vol, math.Log(100)-vol*vol/2)
		simd.Exp(x, x)
		simd.Ramp(&x[0], &x[0], -1, 100)
		sums.Add(&x[0], 0)
	}
	fmt.Printf("%.1f\n", sums.Total()[0]/(blocks*simd.Lanes))
	// Output: 8.0
}
