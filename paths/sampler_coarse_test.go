package paths

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

func TestCoarseSobolGivesIndependentNormalsWithAQuietSum(t *testing.T) {
	const steps, blocks = 200, 64
	times := make([]float64, steps)
	for k := range times {
		times[k] = math.Pow(float64(k+1)/steps, 1.5)
	}
	arena := simd.NewArena()
	defer arena.Release()
	src := NewCoarseSobol(1, 2, times, 1).NewSource(arena)
	var squares, products, ends float64
	src.Seek(0, 0)
	for range blocks {
		src.Begin()
		var before, end simd.Row
		from := 0.0
		for _, to := range times {
			normal := &src.Next()[1]
			squares, products = squares+simd.Dot(normal, normal), products+simd.Dot(normal, &before)
			simd.AddScaled(&end, &end, normal, math.Sqrt(to-from))
			before, from = *normal, to
		}
		ends += simd.Sum(&end)
	}
	const paths = blocks * simd.Lanes
	if squares, products, ends = squares/(paths*steps), products/(paths*steps), ends/paths; math.Abs(squares-1) > 0.006 || math.Abs(products) > 0.004 || math.Abs(ends) > 5e-4 {
		t.Errorf("variance %v, correlation of neighbours %v, mean of the end %v", squares, products, ends)
	}
}
