package simd

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// checkFunction compares a kernel, in place and not, with want on x and some special values.
func checkFunction(t *testing.T, kernel func(dst, x []Row), x []Row, special []float64, want, tolerance func(float64) float64) {
	t.Helper()
	copy(Flat(x)[Lanes+40:], special)
	onEachKernel(t, func(t *testing.T) {
		got, inPlace := Rows(len(x)), slices.Clone(x)
		kernel(nil, nil)
		kernel(got, x)
		kernel(inPlace, inPlace)
		checkRows(t, "in place", inPlace, 0, func(i, l int) float64 { return got[i][l] })
		worst := 0.0
		for i, v := range Flat(x) {
			g, w := Flat(got)[i], want(v)
			if !near(g, w, tolerance(w)) {
				t.Fatalf("f(%v) = %v, want %v", v, g, w)
			} else if share := math.Abs(g-w) / tolerance(w); share > worst {
				worst = share
			}
		}
		t.Logf("the worst error is %.2g of the tolerance", worst)
	})
}

func apply(x []Row, f func(float64) float64) []Row {
	for i, v := range Flat(x) {
		Flat(x)[i] = f(v)
	}
	return x
}

func normal(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

func TestExp(t *testing.T) {
	checkFunction(t, Exp, sample(1, 200, -708, 709), []float64{-750, -1e300, -inf, 710, 1e300, inf, nan},
		math.Exp, func(y float64) float64 { return 1e-13 * y })
	checkFunction(t, Exp, sample(2, 200, -3, 3), nil, math.Exp, func(y float64) float64 { return 2e-15 * y })
	onEachKernel(t, func(t *testing.T) {
		x := Rows(1)
		Exp(x, x)
		checkRows(t, "exp(0)", x, 0, func(_, _ int) float64 { return 1 })
	})
}

func TestLog(t *testing.T) {
	x := slices.Concat(apply(sample(1, 100, -744, 709), math.Exp), sample(2, 100, 0.5, 2), sample(3, 9, 1-1e-9, 1+1e-9))
	want := func(x float64) float64 { // math.Log is wrong for denormals on amd64
		if x < 1e-300 {
			return math.Log(x*0x1p100) - 100*math.Ln2
		}
		return math.Log(x)
	}
	checkFunction(t, Log, x, []float64{1, 0, math.Copysign(0, -1), -1, -1e-320, 5e-324, math.MaxFloat64, inf, -inf, nan},
		want, func(y float64) float64 { return 2e-15 * math.Abs(y) })
}

func TestNormCDF(t *testing.T) {
	checkFunction(t, NormCDF, slices.Concat(sample(1, 200, -37, 10), sample(2, 200, -3, 3)),
		[]float64{0, -40, -1e3, 1e3, -1e200, 1e200, inf, -inf, nan},
		normal, func(p float64) float64 { return min(1e-14, 1e-9*p) })
}

func TestInvNorm(t *testing.T) {
	u := slices.Concat(
		sample(1, 200, 0, 1),
		apply(sample(2, 200, -17, -1), math.Exp2), // every piece of the table
		apply(sample(3, 200, -17.2, -1), func(x float64) float64 { return 1 - math.Exp2(x) }),
		apply(sample(4, 20, -1000, -1), math.Exp2))
	want := func(u float64) float64 {
		if !(u >= 0 && u <= 1) {
			return nan
		}
		return distuv.UnitNormal.Quantile(u)
	}
	checkFunction(t, InvNorm, u, []float64{0.5, 0.25, 0x1p-17, 0x1p-53, 1 - 0x1p-53, 0, 1, -0.1, 1.1, nan},
		want, func(float64) float64 { return 1e-11 })
}

func TestSoftRamps(t *testing.T) {
	z, knots := &sample(1, 1, -3, 3)[0], numbers(2, 50)
	z[0], z[1], z[2], z[3] = knots[0], inf, -inf, nan
	onEachKernel(t, func(t *testing.T) {
		for _, sigma := range []float64{0, 1e-320, 1e-9, 0.05, 0.3, 1, 40} {
			got := Rows(len(knots))
			SoftRamps(got, z, knots, sigma)
			checkRows(t, "SoftRamps", got, 1e-13*sigma+1e-15, func(k, l int) float64 {
				x := z[l] - knots[k]
				if d := x / sigma; math.Abs(d) < 30 {
					return x*normal(d) + sigma*distuv.UnitNormal.Prob(d)
				}
				return max(x, 0)
			})
		}
	})
}

func TestQuadratic(t *testing.T) {
	x, coef := sample(1, 6, -2, 2), numbers(2, 15)
	onEachKernel(t, func(t *testing.T) {
		got := slices.Clone(x)
		Quadratic(nil, nil, &x[5], nil)
		Quadratic(got[:5], got, &x[5], coef)
		checkRows(t, "Quadratic", got[:5], 1e-14, func(r, l int) float64 {
			z := x[5][l]
			return x[r][l] * (coef[3*r] + coef[3*r+1]*z + coef[3*r+2]*z*z)
		})
	})
}

func TestLinear(t *testing.T) {
	const functions = 3
	src := sample(1, functions, -1, 1)
	onEachKernel(t, func(t *testing.T) {
		for n := 1; n <= MaxKnots; n++ {
			knots, values := slices.Sorted(slices.Values(numbers(uint64(n), n))), numbers(2, functions*n)
			f, z := NewLinear(knots, values), sample(3, 3, -1.2, 1.2)
			copy(z[0][:], knots)
			copy(z[1][:], []float64{inf, -inf, 1e300})
			want := func(r int, z float64) (value, slope float64) {
				v := values[r*n:][:n]
				k := slices.IndexFunc(knots, func(knot float64) bool { return knot > z })
				if k <= 0 { // before the first knot, or past the last
					return v[(k+n)%n], 0
				}
				slope = (v[k] - v[k-1]) / (knots[k] - knots[k-1])
				return v[k-1] + slope*(z-knots[k-1]), slope
			}
			for i := range z {
				value, slope, product := Rows(functions), Rows(functions), slices.Clone(src)
				f.Eval(value, slope, &z[i])
				f.Mul(product, product, &z[i])
				checkRows(t, "value", value, 1e-15, func(r, l int) float64 { v, _ := want(r, z[i][l]); return v })
				checkRows(t, "slope", slope, 0, func(r, l int) float64 { _, s := want(r, z[i][l]); return s })
				checkRows(t, "Mul", product, 0, func(r, l int) float64 { return src[r][l] * value[r][l] })
			}
			got := slices.Clone(src)
			Fill(&z[0], nan)
			f.Mul(got, src, &z[0])
			checkRows(t, "NaN", got, 0, func(_, _ int) float64 { return nan })
		}
	})
}

func TestCubic(t *testing.T) {
	const lo, hi = -1.0, 2.0
	x := sample(1, 20, lo-0.5, hi+0.5)
	copy(x[0][:], []float64{lo, hi, inf, -inf, nan, 1e300})
	for _, n := range []int{1, 7, 3000} {
		coef, random := make([][4]float64, n), numbers(2, 4*n)
		for i := range coef {
			coef[i] = [4]float64(random[4*i:])
		}
		f := NewCubic(lo, hi, coef)
		want := func(i, l int) float64 {
			s := (min(either(x[i][l] > lo, x[i][l], lo), hi) - lo) / (hi - lo) * float64(n)
			piece := min(int(s), n-1)
			c, s := coef[piece], s-float64(piece)
			return c[0] + c[1]*s + c[2]*s*s + c[3]*s*s*s
		}
		onEachKernel(t, func(t *testing.T) {
			got := slices.Clone(x)
			for i := range got {
				f.Eval(&got[i], &got[i])
			}
			checkRows(t, "Eval", got, 1e-11, want)
			checkRows(t, "At", got, 1e-14, func(i, l int) float64 { return f.At(x[i][l]) })
		})
	}
}
