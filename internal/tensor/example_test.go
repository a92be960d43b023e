package tensor_test

import (
	"fmt"

	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// The mean of max(x, 0) × y² over standard normal x and y is 1/√(2π).
func ExampleFunc_Heat() {
	ramp, square := tensor.HatAxis([]float64{0, 10}), tensor.QuadraticAxis()
	ramp.Coef, square.Coef = []float64{0, 10}, []float64{0, 0, 1}
	f := tensor.Func{Rank: 1, Axes: []tensor.Axis{ramp, square}}
	jet := f.Heat([]float64{0, 0}, []float64{1, 1})
	fmt.Printf("value %.6f, slope in x %.6f\n", jet.Value(), jet.Derivative(0))
	// Output: value 0.398942, slope in x 0.500000
}
