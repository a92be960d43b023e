package simd

import (
	"slices"
	"testing"
)

func TestGemmOfEveryShape(t *testing.T) {
	onEachKernel(t, func(t *testing.T) {
		for m := 1; m <= 9; m++ {
			for n := 1; n <= 70; n++ {
				k := 1 + (m+n)%5
				a, b := Dense(numbers(1, m*k), k, m).T(), View{numbers(2, k*(n+3)), k, n, n + 3, 1}
				before := numbers(3, m*(n+2))
				set, added := View{slices.Clone(before), m, n, n + 2, 1}, View{slices.Clone(before), m, n, n + 2, 1}
				Gemm(set, a, b)
				GemmAdd(added, a, b)
				for at, old := range before {
					i, j := at/(n+2), at%(n+2)
					wantSet, wantAdded := old, old // between the rows nothing may change
					if j < n {
						wantSet = 0
						for l := range k {
							wantSet += a.Data[l*m+i] * b.Data[l*(n+3)+j]
						}
						wantAdded += wantSet
					}
					if !near(set.Data[at], wantSet, 1e-14) || !near(added.Data[at], wantAdded, 1e-14) {
						t.Fatalf("%d×%d×%d: entry (%d, %d) is %v and %v, want %v and %v", m, k, n, i, j, set.Data[at], added.Data[at], wantSet, wantAdded)
					}
				}
			}
		}
	})
}

func TestFoldAndScatter(t *testing.T) {
	onEachKernel(t, func(t *testing.T) {
		for _, width := range []int{1, 3, 8, 24} {
			const terms, rows = 5, 7
			left, x, dst := numbers(1, terms*width), numbers(2, terms*rows*width), numbers(3, rows*width)
			Fold(dst, left, x, width)
			for at, got := range dst {
				want := 0.0
				for a := range terms {
					want += left[a*width+at%width] * x[a*rows*width+at]
				}
				if !near(got, want, 1e-14) {
					t.Fatalf("Fold, width %d: entry %d is %v, want %v", width, at, got, want)
				}
			}

			stencils, want := []Stencil{{0, [4]float64{1, 2, 3, 4}}, {3, [4]float64{-1, 5, 0.5, 2}}, {2, [4]float64{7, 0, 1, -3}}}, slices.Clone(dst)
			Scatter(dst, stencils, x, width)
			for m, s := range stencils {
				for at := range 4 * width {
					want[s.First*width+at] += s.Weights[at/width] * x[m*width+at%width]
				}
			}
			if !slices.EqualFunc(dst, want, func(a, b float64) bool { return near(a, b, 1e-13) }) {
				t.Fatalf("Scatter, width %d: got %v, want %v", width, dst, want)
			}
		}
	})
}

func TestTrinomial(t *testing.T) {
	onEachKernel(t, func(t *testing.T) {
		const n = 6
		before, up, down := sample(1, n, 0, 1), sample(2, n, 0, 0.5), sample(3, n, 0, 0.5)
		mass := slices.Clone(before)
		Trinomial(mass, up, down)
		checkRows(t, "Trinomial", mass, 1e-15, func(m, l int) float64 {
			want := before[m][l]
			if m > 0 {
				want += before[m-1][l]*up[m-1][l] - before[m][l]*down[m][l]
			}
			if m < n-1 {
				want += before[m+1][l]*down[m+1][l] - before[m][l]*up[m][l]
			}
			return want
		})
	})
}

func BenchmarkGemm(b *testing.B) {
	const m, k, n = 144, 20, 16
	c, left, right := Dense(Flat(Rows(m*n/Lanes)), m, n), Dense(numbers(1, m*k), k, m).T(), Dense(Flat(Rows(k)), k, n)
	onEachKernel(b, func(b *testing.B) {
		for b.Loop() {
			Gemm(c, left, right)
		}
		b.ReportMetric(float64(b.N*m*k*n)/float64(b.Elapsed().Nanoseconds()), "FMA/ns")
	})
}
