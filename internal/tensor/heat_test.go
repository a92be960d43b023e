package tensor

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// rough returns a function of a hat axis with jumps, a quadratic axis and two
// states. Its size is about 1.
func rough() *Func {
	f := &Func{Axes: []Axis{HatAxis([]float64{-4, -1, -1 + 1e-5, 0, 0.3, 0.3002, 2, 5}), QuadraticAxis(), StateAxis(2)}}
	for random := NewRandom(1); f.Rank < 3; {
		f.AddTerm(random)
	}
	return f.Scaled(0.1)
}

// flowed integrates rough against a Gaussian around z, from the definitions of its bases.
func flowed(f *Func, z, sigma []float64) (sum float64) {
	mean := func(axis int, factor func(x float64) float64) (mean float64) {
		cuts := []float64{-9, -6, -3, 0, 3, 6, 9}
		for _, knot := range f.Axes[axis].Knots {
			if u := (knot - z[axis]) / sigma[axis]; math.Abs(u) < 9 {
				cuts = append(cuts, u)
			}
		}
		slices.Sort(cuts)
		for i := range cuts[1:] {
			mean += quad.Fixed(func(u float64) float64 {
				return factor(z[axis]+sigma[axis]*u) * math.Exp(-u*u/2) / math.Sqrt(2*math.Pi)
			}, cuts[i], cuts[i+1], 20, nil, 0)
		}
		return mean
	}
	for r := range f.Rank {
		h, q, s := f.Axes[0].Factor(r), f.Axes[1].Factor(r), f.Axes[2].Factor(r)
		hats := mean(0, func(x float64) float64 {
			piece, place := f.Axes[0].Locate(x)
			return (1-place)*h[piece] + place*h[piece+1]
		})
		sum += hats * mean(1, func(x float64) float64 { return q[0] + q[1]*x + q[2]*x*x }) * (s[0]*z[2] + s[1]*z[3])
	}
	return sum
}

// An error here is bias in every price, so it must stay under 1e-8 of the size.
func TestHeatFlowMatchesQuadrature(t *testing.T) {
	f, points := rough(), simd.Rows(4)
	for lane := range simd.Lanes {
		u := float64(lane)/simd.Lanes*2 - 1
		points[0][lane], points[1][lane], points[2][lane], points[3][lane] = 0.3+12*u*u*u, math.Sin(9*u), u, 1-u
	}
	for _, sigma := range [][]float64{{0, 0}, {1e-6, 1}, {0.02, 0.02}, {1, 0}, {3, 1}} {
		var block simd.Row
		k := f.Kernel(sigma)
		k.Eval(&block, points, simd.Rows(k.Scratch()))
		for lane, got := range block {
			z := []float64{points[0][lane], points[1][lane], points[2][lane], points[3][lane]}
			want, jet := flowed(f, z, sigma), f.Heat(z, sigma).Value()
			if !(math.Abs(got-want) < 1e-8 && math.Abs(jet-want) < 1e-8) {
				t.Fatalf("sigma %g at %g: kernel %.12f and jet %.12f, want %.12f", sigma, z, got, jet, want)
			}
		}
	}
}

func TestJetSlopesMatchDifferences(t *testing.T) {
	const h = 1e-3
	f, z, sigma := rough(), []float64{0.1, -0.7, 1, 0.5}, []float64{0.5, 0.8}
	at := func(a int, da float64, b int, db float64) float64 {
		moved := slices.Clone(z)
		moved[a] += da
		moved[b] += db
		return flowed(f, moved, sigma)
	}
	jet := f.Heat(z, sigma)
	gradient, hessian := jet.Slopes(2)
	for a := range 2 {
		for b := range 2 {
			slope := (at(a, h, b, 0) - at(a, -h, b, 0)) / (2 * h)
			bend := (at(a, h, b, h) - at(a, h, b, -h) - at(a, -h, b, h) + at(a, -h, b, -h)) / (4 * h * h)
			for _, off := range []float64{gradient.AtVec(a) - slope, jet.Derivative(a) - slope, hessian.At(a, b) - bend, jet.Derivative(a, b) - bend} {
				if !(math.Abs(off) < 1e-5) {
					t.Errorf("axes %d and %d: off by %.2g", a, b, off)
				}
			}
		}
	}
}
