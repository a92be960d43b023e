package simd

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

// BenchmarkBasket prices a basket put by plain Monte Carlo, with a new stream for each block.
func BenchmarkBasket(b *testing.B) {
	onEachKernel(b, func(b *testing.B) {
		for _, assets := range []int{4, 8, 20, 50} {
			b.Run(fmt.Sprint(assets), func(b *testing.B) {
				h := NewMatrix(assets, assets, shaped("lower", assets, assets))
				drift, weights := numbers(1, assets), numbers(2, assets)
				z, x, payoff := Rows(assets), Rows(assets), &Rows(1)[0]
				var r Rand
				var sums Sums
				for block := uint64(0); b.Loop(); block++ {
					r.Seed(1, block)
					r.Normals(z)
					h.Apply(x, z, drift)
					Exp(x, x)
					Combine(payoff, weights, x)
					Ramp(payoff, payoff, -1, 1)
					sums.Add(payoff, 0)
				}
				b.ReportMetric(float64(b.N)*Lanes/b.Elapsed().Seconds(), "paths/s")
			})
		}
	})
}

// BenchmarkKernel reports the time for a row of output; for Matrix and Gram, for
// a product of two rows.
func BenchmarkKernel(b *testing.B) {
	const n = 16
	dst, spare, x, u, big := Rows(100), Rows(n), Rows(n), Rows(n), Rows(800)
	r, w, gram, z := seeded(1, 2), numbers(1, 64*n), make([]float64, 100*100), &x[0]
	r.Normals(x)
	r.Uniforms(u)
	r.Normals(big)
	var index [Lanes]int32
	for l := range index {
		index[l] = int32(u[0][l] * n * Lanes)
	}
	linear := func(knots int) *Linear { return NewLinear(slices.Sorted(slices.Values(w[:knots])), w[:knots*n]) }
	few, many, cubic := linear(12), linear(50), NewCubic(-4, 4, make([][4]float64, 500))
	small, large := NewMatrix(8, 8, w), NewMatrix(100, 100, numbers(1, 100*100))
	coordinates := make([]Digital, n)
	var sums Sums
	for _, c := range []struct {
		name string
		rows float64
		call func()
	}{
		{"Seed", 1, func() { r.Seed(1, 2) }},
		{"Uniforms", n, func() { r.Uniforms(dst[:n]) }},
		{"Normals", n, func() { r.Normals(dst[:n]) }},
		{"Points", n, func() { Points(dst[:n], coordinates, 0x155) }},
		{"InvNorm", n, func() { InvNorm(dst[:n], u) }},
		{"NormCDF", n, func() { NormCDF(dst[:n], x) }},
		{"Exp", n, func() { Exp(dst[:n], x) }},
		{"Log", n, func() { Log(dst[:n], u) }},
		{"SoftRamps", n, func() { SoftRamps(dst, z, w[:n], math.Sqrt2) }},
		{"Quadratic", n, func() { Quadratic(dst[:n], x, z, w) }},
		{"Mul12", n, func() { few.Mul(dst, x, z) }},
		{"Mul50", n, func() { many.Mul(dst, x, z) }},
		{"Eval12", n, func() { few.Eval(dst, spare, z) }},
		{"Cubic", 1, func() { cubic.Eval(&dst[0], z) }},
		{"Gather", 1, func() { Gather(&dst[0], x, &index) }},
		{"MulAdd", 1, func() { MulAdd(&dst[0], z, &x[1], &x[2]) }},
		{"Dot", 1, func() { Dot(z, &x[1]) }},
		{"Sums", 1, func() { sums.Add(z, 0) }},
		{"Combine", n, func() { Combine(&dst[0], w[:n], x) }},
		{"Matrix8", 8 * 8, func() { small.Apply(dst, x, nil) }},
		{"Matrix100", 100 * 100, func() { large.Apply(dst, big, nil) }},
		{"Gram5", 8 * 15, func() { Gram(gram, big[:8*5], 5) }},
		{"Gram100", 8 * 5050, func() { Gram(gram, big, 100) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			onEachKernel(b, func(b *testing.B) {
				for b.Loop() {
					c.call()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/c.rows, "ns/row")
			})
		})
	}
}
