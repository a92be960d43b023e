package simd

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"unsafe"
)

var inf, nan = math.Inf(1), math.NaN()

// onEachKernel runs f with each set of kernels that this processor has.
func onEachKernel[T interface{ Run(string, func(T)) bool }](t T, f func(T)) {
	defer func(was level) { active = was }(active)
	for active = portable; active <= supported(); active++ {
		t.Run(Name(), f)
	}
}

// sample returns n rows of uniform numbers in [lo, hi), off any vector's alignment.
func sample(seed uint64, n int, lo, hi float64) []Row {
	r := rand.New(rand.NewPCG(seed, 1))
	values := make([]float64, (n+1)*Lanes+1)[1:]
	for i := range values {
		values[i] = lo + (hi-lo)*r.Float64()
	}
	return unsafe.Slice((*Row)(unsafe.Pointer(&values[0])), n)
}

func numbers(seed uint64, n int) []float64 { return Flat(sample(seed, n/Lanes+1, -1, 1))[:n] }

func near(got, want, tolerance float64) bool {
	if math.IsInf(want, 0) || math.IsNaN(want) {
		return got == want || math.IsNaN(got) && math.IsNaN(want)
	}
	return math.Abs(got-want) <= tolerance
}

// checkRows compares rows with want, within an absolute tolerance.
func checkRows(t *testing.T, name string, got []Row, tolerance float64, want func(row, lane int) float64) {
	t.Helper()
	for i := range got {
		for l, v := range &got[i] {
			if w := want(i, l); !near(v, w, tolerance) {
				t.Fatalf("%s: row %d, lane %d is %v, want %v", name, i, l, v, w)
			}
		}
	}
}

func TestChoose(t *testing.T) {
	built := []levelInfo{{name: "portable"}, {name: "narrow"}, {name: "wide"}}
	for _, c := range []struct {
		name       string
		best, want level
		problem    string
	}{
		{"", 1, 1, ""},
		{"portable", 2, portable, ""},
		{"narrow", 1, 1, ""},
		{"wide", 1, 1, "cannot run wide: its best is narrow"},
		{"sse", 2, 2, `unknown kernel "sse"`},
		{"sse", 1, 1, "has portable, narrow, wide"},
	} {
		got, err := choose(c.name, built, c.best)
		if got != c.want || (err == nil) != (c.problem == "") || err != nil && !strings.Contains(err.Error(), c.problem) {
			t.Errorf("choose(%q, %d) = %d, %v; want %d, %q", c.name, c.best, got, err, c.want, c.problem)
		}
	}
}

func TestRowsAreAligned(t *testing.T) {
	for n := 1; n < 200; n++ {
		if rows := Rows(n); len(rows) != n || uintptr(unsafe.Pointer(&rows[0]))%64 != 0 {
			t.Fatalf("Rows(%d) has %d rows at %p", n, len(rows), rows)
		}
	}
}

// The assembly checks no bounds, so the functions in front of it must, and by
// length: these short slices have room behind them.
func TestShortArgumentsPanic(t *testing.T) {
	rows, w := Rows(8), make([]float64, 16)
	two, one, z := rows[:2], rows[2:3], &rows[7]
	m, f := NewMatrix(2, 2, w), NewLinear([]float64{0, 1}, w[:4])
	for name, call := range map[string]func(){
		"Exp":            func() { Exp(two, one) },
		"Log":            func() { Log(two, one) },
		"NormCDF":        func() { NormCDF(two, one) },
		"InvNorm":        func() { InvNorm(two, one) },
		"Combine":        func() { Combine(z, w[:2], one) },
		"MinOf":          func() { MinOf(z, w[:2], one) },
		"MaxOf":          func() { MaxOf(z, w[:2], one) },
		"SoftRamps":      func() { SoftRamps(one, z, w[:2], 1) },
		"Quadratic src":  func() { Quadratic(two, one, z, w) },
		"Quadratic coef": func() { Quadratic(two, two, z, w[:5]) },
		"NewMatrix":      func() { NewMatrix(2, 2, w[:3]) },
		"Apply dst":      func() { m.Apply(one, two, nil) },
		"Apply x":        func() { m.Apply(two, one, nil) },
		"Apply bias":     func() { m.Apply(two, rows[4:], w[:1]) },
		"Accumulate":     func() { m.Accumulate(one, two) },
		"Gemm":           func() { Gemm(Dense(w[:3], 2, 2), Dense(w, 2, 2), Dense(w, 2, 2)) },
		"Fold":           func() { Fold(w[:8], w[8:], w[:7], 8) },
		"Scatter":        func() { Scatter(w[:4], []Stencil{{First: 1}}, w, 1) },
		"Trinomial":      func() { Trinomial(two, one, two) },
		"Gram dst":       func() { Gram(w[:3], two, 2) },
		"Gram x":         func() { Gram(w, one, 2) },
		"Linear.Mul":     func() { f.Mul(two, one, z) },
		"Linear.Eval":    func() { f.Eval(two, one, z) },
		"NewLinear":      func() { NewLinear([]float64{1, 0}, w[:2]) },
		"NewCubic":       func() { NewCubic(0, 1, nil) },
		"Points":         func() { Points(two, make([]Digital, 1, 2), 0) },
		"Points block":   func() { Points(one, make([]Digital, 1), 1<<26) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

func TestRowsStayOnTheStack(t *testing.T) {
	w := numbers(1, 16)
	m, f, c := NewMatrix(2, 2, w), NewLinear([]float64{0, 1}, w[:4]), NewCubic(0, 1, make([][4]float64, 3))
	onEachKernel(t, func(t *testing.T) {
		allocations := testing.AllocsPerRun(10, func() {
			var (
				x, y [2]Row
				z    Row
				r    Rand
				sums Sums
				gram [4]float64
			)
			r.Seed(1, 2)
			r.Uniforms(x[:])
			InvNorm(x[:], x[:])
			r.Normals(x[:])
			m.Apply(y[:], x[:], w)
			Exp(y[:], y[:])
			Combine(&z, w[:2], y[:])
			f.Mul(y[:], y[:], &z)
			c.Eval(&z, &z)
			SoftRamps(x[:], &z, w[:2], 1)
			Ramp(&z, &z, 1, 0)
			Gram(gram[:], x[:], 2)
			sums.Add(&z, 0)
		})
		if allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}

func TestArenaLendsEachRowOnce(t *testing.T) {
	a := NewArena()
	defer a.Release()
	var loans [][]Row
	for n := range 40 { // enough to make it grow several times
		loans = append(loans, a.Rows(n))
		for i := range n {
			Fill(&loans[n][i], float64(n))
		}
	}
	Fill(a.Row(), nan)
	for n, rows := range loans {
		checkRows(t, "loan", rows, 0, func(_, _ int) float64 { return float64(n) })
	}
}
