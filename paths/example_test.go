package paths_test

import (
	"fmt"

	"github.com/kolmo-mc/kolmo/paths"
)

// The first two assets move as one, so two normals drive all three.
func ExampleCholesky() {
	for _, row := range paths.Cholesky([][]float64{{1, 1, 0.6}, {1, 1, 0.6}, {0.6, 0.6, 1}}) {
		fmt.Printf("%.1f\n", row)
	}
	// Output:
	// [1.0 0.0]
	// [1.0 0.0]
	// [0.6 0.8]
}
