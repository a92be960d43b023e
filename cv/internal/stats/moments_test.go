package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Sums of plain powers would have no digit left at this offset.
func TestMomentsAreStableFarFromZero(t *testing.T) {
	const offset = 1e9
	random, values := rand.New(rand.NewPCG(1, 2)), make([]float64, 5000)
	for i := range values {
		values[i] = math.Round(1024*(random.ExpFloat64()+float64(i)/1000)) / 1024 // adding the offset is exact
	}
	var got Moments
	for batch := range slices.Chunk(values, 777) {
		var a Accumulator
		for block := range slices.Chunk(batch, simd.Lanes) {
			var row simd.Row
			copy(row[:], block)
			simd.Affine(&row, &row, 1, offset)
			a.Add(&row, len(block))
		}
		got.Merge(a.Take())
		got.Merge(a.Take()) // nothing is left
	}
	want := []float64{5000, stat.Mean(values, nil), stat.Moment(2, values, nil), stat.Moment(3, values, nil), stat.Moment(4, values, nil)}
	for order, moment := range []float64{got.N, got.Mean - offset, got.M2 / got.N, got.M3 / got.N, got.M4 / got.N} {
		if !(math.Abs(moment/want[order]-1) < 1e-5) {
			t.Errorf("moment %d is %.8g, want %.8g", order, moment, want[order])
		}
	}
}
