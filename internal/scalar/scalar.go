// Package scalar holds the functions of one number that package math lacks. Package simd has
// those that work on a row of numbers.
package scalar

import "math"

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// NormalCDF returns the chance that a standard normal variable is below z. It keeps its relative
// precision far into the lower tail, so write an upper tail as NormalCDF(-z).
func NormalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
