// Package scalar holds the functions of one number that package math lacks. Package simd has
// those that work on a row of numbers.
package scalar

import (
	"math"
	"sort"
)

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// NormalCDF returns the chance that a standard normal variable is below z. It keeps its relative
// precision far into the lower tail, so write an upper tail as NormalCDF(-z).
func NormalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// Bracket returns the neighbours of x among the rising xs, and the share of the upper one
// in a straight line between them. Outside them both are the nearest.
func Bracket(xs []float64, x float64) (lo, hi int, share float64) {
	hi = sort.SearchFloat64s(xs, x)
	if hi == 0 || hi == len(xs) {
		return max(hi-1, 0), max(hi-1, 0), 0
	}
	return hi - 1, hi, (x - xs[hi-1]) / (xs[hi] - xs[hi-1])
}
