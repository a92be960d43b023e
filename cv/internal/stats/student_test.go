package stats

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestTheSeriesIsStudentsQuantile(t *testing.T) {
	for _, freedom := range []float64{2, 29.9, 30, 31, 47.5, 200, 2047, 1e5} {
		want := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)
		if got := student975(freedom); !(math.Abs(got-want) < 1e-7) {
			t.Errorf("with %v degrees: got %v, want %v", freedom, got, want)
		}
	}
}
