package simd

import "math"

// Combine sets dst to the sum of w[i]*x[i] over the weights.
func Combine(dst *Row, w []float64, x []Row) { combine(dst, w, x[:len(w):len(x)]) }

// MinOf sets dst to the least of w[i]*x[i] over the weights, +Inf if there are none.
func MinOf(dst *Row, w []float64, x []Row) { minOf(dst, w, x[:len(w):len(x)]) }

// MaxOf sets dst to the greatest of w[i]*x[i] over the weights, -Inf if there are none.
func MaxOf(dst *Row, w []float64, x []Row) { maxOf(dst, w, x[:len(w):len(x)]) }

// SumRows sets dst to the sum of the rows of x.
func SumRows(dst *Row, x []Row) { sumRows(dst, x) }

// Sum returns the sum of the lanes of x.
func Sum(x *Row) float64 { return sum(x) }

// Dot returns the sum of a*b over the lanes.
func Dot(a, b *Row) float64 { return dot(a, b) }

// Sums accumulates the first four powers of a sample. The zero value is empty.
type Sums struct {
	powers [4][8]float64 // partial sums, one for each lane of the widest vector
}

// Add accumulates the powers of x - shift. A shift near the mean keeps the
// central moments from cancelling.
func (s *Sums) Add(x *Row, shift float64) { addPowers(&s.powers, x, shift) }

// Total returns the sums of the first, second, third and fourth powers.
func (s *Sums) Total() (total [4]float64) {
	for p := range s.powers {
		for _, v := range &s.powers[p] {
			total[p] += v
		}
	}
	return total
}

func combineGo(dst *Row, w []float64, x []Row) {
	for l := 0; l < Lanes; l += 4 {
		var a, b, c, d float64
		for i := range x {
			v := (*[4]float64)(x[i][l:])
			a, b, c, d = a+w[i]*v[0], b+w[i]*v[1], c+w[i]*v[2], d+w[i]*v[3]
		}
		dst[l], dst[l+1], dst[l+2], dst[l+3] = a, b, c, d
	}
}

func minOfGo(dst *Row, w []float64, x []Row) {
	for l := range dst {
		least := math.Inf(1)
		for i := range x {
			v := w[i] * x[i][l]
			least = pick(least < v, least, v)
		}
		dst[l] = least
	}
}

func maxOfGo(dst *Row, w []float64, x []Row) {
	for l := range dst {
		most := math.Inf(-1)
		for i := range x {
			v := w[i] * x[i][l]
			most = pick(most > v, most, v)
		}
		dst[l] = most
	}
}

func sumRowsGo(dst *Row, x []Row) {
	var total Row
	for i := range x {
		addGo(&total, &total, &x[i])
	}
	*dst = total
}

func sumGo(x *Row) float64 {
	var a, b, c, d float64
	for l := 0; l < Lanes; l += 4 {
		a, b, c, d = a+x[l], b+x[l+1], c+x[l+2], d+x[l+3]
	}
	return (a + b) + (c + d)
}

func dotGo(x, y *Row) float64 {
	var a, b, c, d float64
	for l := 0; l < Lanes; l += 4 {
		a, b, c, d = a+x[l]*y[l], b+x[l+1]*y[l+1], c+x[l+2]*y[l+2], d+x[l+3]*y[l+3]
	}
	return (a + b) + (c + d)
}

func addPowersGo(powers *[4][8]float64, x *Row, shift float64) {
	var s1, s2, s3, s4 float64
	for _, v := range x {
		v -= shift
		square := v * v
		s1, s2, s3, s4 = s1+v, s2+square, s3+square*v, s4+square*square
	}
	powers[0][0] += s1
	powers[1][0] += s2
	powers[2][0] += s3
	powers[3][0] += s4
}
