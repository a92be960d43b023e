package conditional

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A taylor is a polynomial in the terms over their forwards:
//
//	constant + slopes·terms + curvature × (miss·terms + offset)²
//
// The bracket is by how much the sum misses the strike where the forwards cross
// it. An option's second derivative has just that one direction.
type taylor struct {
	degree                      int
	slopes, miss                []float64
	constant, curvature, offset float64
	mean                        float64
}

// expand returns the Taylor polynomial about the forwards, which cross at z and
// there give the value. Its degree is lower the further the paths stray.
func (e *Estimator) expand(z, value float64) taylor {
	t := taylor{slopes: make([]float64, len(e.axis)), miss: make([]float64, len(e.axis)), mean: value}
	var slope, bend, variance float64
	for i, b := range e.axis {
		t.miss[i] = e.forwards[i] * tilt(b, z)
		slope, bend = slope+b*t.miss[i], bend+b*b*t.miss[i]
	}
	for i, row := range e.relative {
		variance += t.miss[i] * floats.Dot(row, t.miss)
	}
	// The crossing's standard deviation, on the scale over which the density changes.
	switch stray := math.Sqrt(variance) / slope * max(1, math.Abs(z)); {
	case stray < 0.45:
		t.degree = 2
	case stray < 1.5:
		t.degree = 1
	}

	v := e.pays
	density := v.money * math.Exp(-z*z/2) / (math.Sqrt2 * math.SqrtPi) / slope
	for i, b := range e.axis {
		switch {
		case t.degree > 0 && v.digital:
			t.slopes[i] = v.side * density * t.miss[i]
		case t.degree > 0:
			t.slopes[i] = v.money * v.side * e.forwards[i] * scalar.NormalCDF(v.side*(b-z))
		case !v.digital && (z < 2) == (v.side > 0): // parity leaves the put, which is bounded, or a call far out of the money
			t.slopes[i] = v.money * v.side * e.forwards[i]
		}
	}
	t.constant = value - floats.Sum(t.slopes)
	if t.degree == 2 {
		if t.offset, t.curvature = -floats.Sum(t.miss), density/2; v.digital {
			t.curvature *= v.side * (z - bend/slope) / slope
		}
		t.mean += t.curvature * variance
	}
	return t
}

func (t *taylor) subtract(dst *simd.Row, terms []simd.Row, scratch *simd.Row) {
	simd.Affine(dst, dst, 1, -t.constant)
	if t.slopes != nil {
		simd.Combine(scratch, t.slopes, terms)
		simd.Sub(dst, dst, scratch)
	}
	if t.degree == 2 {
		simd.Combine(scratch, t.miss, terms)
		simd.Affine(scratch, scratch, 1, t.offset)
		simd.Mul(scratch, scratch, scratch)
		simd.AddScaled(dst, dst, scratch, -t.curvature)
	}
}

// A widening is importance sampling from a wider Gaussian. What a Taylor polynomial
// leaves grows as a high power of the normals. Times the weight it is bounded, which
// makes error bars honest, and suits Sobol points.
type widening struct {
	scales []float64
	// The logarithm of the weight is constant + squares·normals².
	squares  []float64
	constant float64
}

// newWidening shares out more variance among the normals by their bends. The best
// total would be the power itself if the error had no other shape; this is less.
func newWidening(bends []float64, degree int) (w widening) {
	for _, bend := range bends {
		more := bend * (1 + 1.5*float64(degree))
		w.scales, w.squares = append(w.scales, math.Sqrt(1+more)), append(w.squares, -more/2)
		w.constant += math.Log1p(more) / 2
	}
	return w
}

// apply sets dst to the wider normals, and the one row of weight to their weight.
func (w *widening) apply(dst, weight, normals []simd.Row) {
	for j := range dst {
		simd.Mul(&dst[j], &normals[j], &normals[j])
	}
	simd.Combine(&weight[0], w.squares, dst)
	simd.Affine(&weight[0], &weight[0], 1, w.constant)
	simd.Exp(weight, weight)
	for j, scale := range w.scales {
		simd.Affine(&dst[j], &normals[j], scale, 0)
	}
}
