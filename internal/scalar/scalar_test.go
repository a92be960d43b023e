package scalar

import (
	"math"
	"testing"
)

func TestFinite(t *testing.T) {
	for x, want := range map[float64]bool{0: true, -math.MaxFloat64: true, math.Inf(1): false, math.Inf(-1): false, math.NaN(): false} {
		if Finite(x) != want {
			t.Errorf("Finite(%v) is not %v", x, want)
		}
	}
}

func TestNormalCDFKeepsItsPrecisionInTheTail(t *testing.T) {
	for z, want := range map[float64]float64{0: 0.5, 1: 0.8413447460685429, -10: 7.619853024160526e-24} {
		if got := NormalCDF(z); math.Abs(got/want-1) > 1e-13 {
			t.Errorf("NormalCDF(%v) is %v, not %v", z, got, want)
		}
	}
}
