package simd

import (
	"slices"
	"testing"
)

var shapes = map[string]func(i, j int) bool{
	"full":     func(_, _ int) bool { return true },
	"lower":    func(i, j int) bool { return j <= i },
	"upper":    func(i, j int) bool { return j >= i },
	"diagonal": func(i, j int) bool { return j == i },
	"zero":     func(_, _ int) bool { return false },
}

func shaped(shape string, rows, cols int) []float64 {
	a := numbers(1, rows*cols)
	for k := range a {
		if !shapes[shape](k/cols, k%cols) {
			a[k] = 0
		}
	}
	return a
}

func TestMatrix(t *testing.T) {
	onEachKernel(t, func(t *testing.T) {
		for shape := range shapes {
			for _, size := range [][2]int{{0, 0}, {0, 3}, {3, 0}, {1, 1}, {2, 9}, {7, 2}, {8, 8}, {13, 13}, {50, 37}} {
				rows, cols := size[0], size[1]
				a, bias := shaped(shape, rows, cols), numbers(2, rows)
				x, before := sample(3, cols, -1, 1), sample(4, rows+1, -1, 1)
				m := NewMatrix(rows, cols, a)
				check := func(name string, call func(dst []Row), start func(i, l int) float64) {
					got := slices.Clone(before)
					call(got)
					checkRows(t, shape+" "+name, got, 1e-13, func(i, l int) float64 {
						if i == rows {
							return before[i][l]
						}
						sum := start(i, l)
						for j := range cols {
							sum += a[i*cols+j] * x[j][l]
						}
						return sum
					})
				}
				check("Apply", func(dst []Row) { m.Apply(dst, x, nil) }, func(_, _ int) float64 { return 0 })
				check("with bias", func(dst []Row) { m.Apply(dst, x, bias) }, func(i, _ int) float64 { return bias[i] })
				check("Accumulate", func(dst []Row) { m.Accumulate(dst, x) }, func(i, l int) float64 { return before[i][l] })
			}
		}
	})
}

func TestGram(t *testing.T) {
	onEachKernel(t, func(t *testing.T) {
		for _, m := range []int{1, 2, 3, 4, 5, 6, 7, 8, 9, 35} {
			for _, chunks := range []int{0, 1, 25} {
				x, want := sample(1, m*chunks, -1, 1), numbers(2, m*m+4)
				got := slices.Clone(want)
				Gram(got[:m*m], x, m)
				for i := range x {
					for j := i - i%m; j <= i; j++ {
						want[i%m*m+j%m] += dotGo(&x[i], &x[j])
					}
				}
				for k := range want {
					if !near(got[k], want[k], 1e-11) {
						t.Fatalf("%d chunks of %d: entry (%d, %d) is %v, want %v", chunks, m, k/m, k%m, got[k], want[k])
					}
				}
			}
		}
	})
}
