package simd

import (
	"math"
	"slices"
	"testing"
)

func either(cond bool, yes, no float64) float64 {
	if cond {
		return yes
	}
	return no
}

func TestElementwise(t *testing.T) {
	in := sample(1, 3, -2, 2)
	special := []float64{0, math.Copysign(0, -1), 0.5, inf, -inf, nan}
	for l := range len(special) * len(special) {
		in[0][l], in[1][l] = special[l/len(special)], special[l%len(special)]
	}
	for name, op := range map[string]struct {
		kernel func(dst, a, b, c *Row)
		want   func(a, b, c float64) float64
	}{
		"Fill":      {func(d, _, _, _ *Row) { Fill(d, 3) }, func(_, _, _ float64) float64 { return 3 }},
		"Add":       {func(d, a, b, _ *Row) { Add(d, a, b) }, func(a, b, _ float64) float64 { return a + b }},
		"Sub":       {func(d, a, b, _ *Row) { Sub(d, a, b) }, func(a, b, _ float64) float64 { return a - b }},
		"Mul":       {func(d, a, b, _ *Row) { Mul(d, a, b) }, func(a, b, _ float64) float64 { return a * b }},
		"Div":       {func(d, a, b, _ *Row) { Div(d, a, b) }, func(a, b, _ float64) float64 { return a / b }},
		"Min":       {func(d, a, b, _ *Row) { Min(d, a, b) }, func(a, b, _ float64) float64 { return either(a < b, a, b) }},
		"Max":       {func(d, a, b, _ *Row) { Max(d, a, b) }, func(a, b, _ float64) float64 { return either(a > b, a, b) }},
		"Sqrt":      {func(d, a, _, _ *Row) { Sqrt(d, a) }, func(a, _, _ float64) float64 { return math.Sqrt(a) }},
		"MulAdd":    {MulAdd, math.FMA},
		"Affine":    {func(d, a, _, _ *Row) { Affine(d, a, 1.5, -1) }, func(a, _, _ float64) float64 { return 1.5*a - 1 }},
		"AddScaled": {func(d, a, b, _ *Row) { AddScaled(d, a, b, -3) }, func(a, b, _ float64) float64 { return a - 3*b }},
		"Ramp":      {func(d, a, _, _ *Row) { Ramp(d, a, -2, 1) }, func(a, _, _ float64) float64 { return max(1-2*a, 0) }},
		"Step":      {func(d, a, _, _ *Row) { Step(d, a, -2, 1) }, func(a, _, _ float64) float64 { return either(a <= 0.5, 1, 0) }},
		"AtLeast":   {func(d, a, b, _ *Row) { AtLeast(d, a, b) }, func(a, b, _ float64) float64 { return either(a >= b, 1, 0) }},
		"Select":    {Select, func(a, b, c float64) float64 { return either(a != 0, b, c) }},
	} {
		onEachKernel(t, func(t *testing.T) {
			for dst := range 4 { // over each input, and apart from them
				r := append(slices.Clone(in), Row{})
				op.kernel(&r[dst], &r[0], &r[1], &r[2])
				checkRows(t, name, r[dst:dst+1], 1e-15, func(_, l int) float64 { return op.want(in[0][l], in[1][l], in[2][l]) })
			}
		})
	}
}

func TestGather(t *testing.T) {
	src, dst := sample(1, 100, 0, 1), Rows(1)
	index := [Lanes]int32{0, 100*Lanes - 1}
	for l := 2; l < Lanes; l++ {
		index[l] = int32(src[0][l] * 100 * Lanes)
	}
	onEachKernel(t, func(t *testing.T) {
		clear(dst)
		Gather(&dst[0], src, &index)
		checkRows(t, "Gather", dst, 0, func(_, l int) float64 { return Flat(src)[index[l]] })
	})
}

func TestFolds(t *testing.T) {
	for name, op := range map[string]struct {
		kernel func(dst *Row, w []float64, x []Row)
		start  float64
		take   func(so, w, x float64) float64
	}{
		"Combine": {Combine, 0, func(so, w, x float64) float64 { return so + w*x }},
		"MinOf":   {MinOf, inf, func(so, w, x float64) float64 { return min(so, w*x) }},
		"MaxOf":   {MaxOf, -inf, func(so, w, x float64) float64 { return max(so, w*x) }},
		"SumRows": {func(d *Row, w []float64, x []Row) { SumRows(d, x[:len(w)]) }, 0, func(so, _, x float64) float64 { return so + x }},
	} {
		onEachKernel(t, func(t *testing.T) {
			for _, n := range []int{0, 1, 2, 17} {
				w, x := numbers(1, n), sample(2, n+1, -1, 1)
				got := slices.Clone(x)
				op.kernel(&got[0], w, got)
				checkRows(t, name, got[:1], 1e-14, func(_, l int) float64 {
					want := op.start
					for i := range w {
						want = op.take(want, w[i], x[i][l])
					}
					return want
				})
			}
		})
	}
}

func TestSums(t *testing.T) {
	x := sample(1, 2, 0, 1)
	var sum, dot float64
	var powers [4]float64
	for l := range Lanes {
		sum, dot = sum+x[0][l], dot+x[0][l]*x[1][l]
		for p := range powers {
			powers[p] += math.Pow(x[0][l]-0.25, float64(p+1)) + math.Pow(x[1][l]-0.25, float64(p+1))
		}
	}
	onEachKernel(t, func(t *testing.T) {
		if got := Sum(&x[0]); !near(got, sum, 1e-13) {
			t.Errorf("Sum = %v, want %v", got, sum)
		}
		if got := Dot(&x[0], &x[1]); !near(got, dot, 1e-13) {
			t.Errorf("Dot = %v, want %v", got, dot)
		}
		var sums Sums
		sums.Add(&x[0], 0.25)
		sums.Add(&x[1], 0.25)
		for p, got := range sums.Total() {
			if !near(got, powers[p], 1e-13) {
				t.Errorf("power %d sums to %v, want %v", p+1, got, powers[p])
			}
		}
	})
}
