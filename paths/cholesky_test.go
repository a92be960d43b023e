package paths

import (
	"flag"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"
)

func checkFactor(t rapid.TB, covariance [][]float64, rank int) {
	t.Helper()
	h := Cholesky(covariance)
	for i, row := range covariance {
		if len(h[i]) > rank {
			t.Fatalf("%d columns for rank %d", len(h[i]), rank)
		}
		for j, want := range row {
			if got := floats.Dot(h[i], h[j]); !(math.Abs(got-want) <= 1e-10*math.Sqrt(row[i]*covariance[j][j])) {
				t.Fatalf("entry %d, %d of H Hᵀ is %g, want %g", i, j, got, want)
			}
		}
	}
}

func TestCholeskyOfSingularCorrelations(t *testing.T) {
	checkFactor(t, [][]float64{{0}}, 0)
	checkFactor(t, [][]float64{{1, 1}, {1, 1}}, 1)
	checkFactor(t, [][]float64{{1, -1}, {-1, 1}}, 1)
	checkFactor(t, [][]float64{{1, -0.5, -0.5}, {-0.5, 1, -0.5}, {-0.5, -0.5, 1}}, 2)
	checkFactor(t, [][]float64{{1, 1, 0.3}, {1, 1, 0.3}, {0.3, 0.3, 1}}, 2)
	checkFactor(t, [][]float64{{1, 1 + 1e-13}, {1 + 1e-13, 1}}, 1)
}

func TestCholeskyOfAnyRankAndScale(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		d, rank := rapid.IntRange(1, 12).Draw(t, "d"), rapid.IntRange(1, 12).Draw(t, "rank")
		rows, covariance := make([][]float64, d), square(d)
		for i := range rows {
			vol := rapid.SampledFrom([]float64{0, 1e-6, 0.3, 2}).Draw(t, "vol")
			for range rank {
				rows[i] = append(rows[i], vol*float64(rapid.IntRange(-3, 3).Draw(t, "loading"))/3)
			}
			for j := range i + 1 {
				covariance[i][j] = floats.Dot(rows[i], rows[j])
				covariance[j][i] = covariance[i][j]
			}
		}
		checkFactor(t, covariance, min(d, rank))
	})
}
