package paths

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Cholesky returns H with H Hᵀ = covariance, which may be semi-definite. H has
// a column for each independent source of randomness, so fewer columns than
// rows if the matrix is singular. It is lower triangular unless stability asks
// for another order of pivots.
func Cholesky(covariance [][]float64) [][]float64 {
	d := len(covariance)
	h := make([][]float64, d)
	left := make([]float64, d) // the share of each variance that no column explains yet
	for i := range h {
		h[i] = make([]float64, 0, d)
		if covariance[i][i] > 0 {
			left[i] = 1
		}
	}
	for p := pivot(left); p >= 0; p = pivot(left) {
		done, diagonal := h[p], math.Sqrt(left[p]*covariance[p][p])
		for i := range h {
			entry := 0.0
			if left[i] > 0 {
				entry = (covariance[i][p] - floats.Dot(h[i], done)) / diagonal
				left[i] -= entry * entry / covariance[i][i]
			}
			h[i] = append(h[i], entry)
		}
		left[p] = 0
	}
	// Rounding noise in a singular matrix must not change any asset's own variance.
	for i, row := range h {
		if norm := floats.Norm(row, 2); norm > 0 {
			floats.Scale(math.Sqrt(covariance[i][i])/norm, row)
		}
	}
	return h
}

// pivot returns the first row that is not far smaller than the largest, or -1
// if only rounding is left.
func pivot(left []float64) int {
	largest := 0.0
	for _, v := range left {
		largest = max(largest, v)
	}
	for i, v := range left {
		if v > 1e-12 && v >= largest/16 {
			return i
		}
	}
	return -1
}
