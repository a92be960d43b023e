package sobol

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// coordinates returns for each dimension its values at the run-th 2^m points.
func coordinates(s *Sequence, m int, run uint64) [][]float64 {
	x, rows := make([][]float64, len(s.coordinates)), simd.Rows(len(s.coordinates))
	blocks := uint64(1) << m / simd.Lanes
	for b := range blocks {
		s.Uniforms(rows, run*blocks+b)
		for d := range x {
			x[d] = append(x[d], rows[d][:]...)
		}
	}
	return x
}

// even reports whether each cell of a 2^i by 2^j grid holds as many points.
//
//go:norace
func even(x, y []float64, i, j int) bool {
	counts := make([]int, 1<<(i+j))
	across, down := math.Ldexp(1, i), math.Ldexp(1, j)
	for p := range x {
		counts[int(x[p]*across)<<j|int(y[p]*down)]++
	}
	return slices.Min(counts) == slices.Max(counts)
}

// isNet reports whether 2^m points are a (t, m, 2)-net.
func isNet(x, y []float64, t, m int) bool {
	for i := range m - t + 1 {
		if !even(x, y, i, m-t-i) {
			return false
		}
	}
	return true
}

func TestEveryDimensionIsStratified(t *testing.T) {
	s := New(MaxDims, 1, 2)
	for _, c := range []struct {
		m   int
		run uint64
	}{{6, 0}, {6, MaxBlocks - 1}, {10, 0}, {10, 12345}} {
		for d, x := range coordinates(s, c.m, c.run) {
			if !even(x, x, c.m, 0) || slices.Min(x) <= 0 {
				t.Fatalf("dimension %d is uneven on run %d of 2^%d points", d, c.run, c.m)
			}
		}
	}
}

func TestPairsAreNets(t *testing.T) {
	const m = 12
	x, badness := coordinates(New(50, 3, 4), m, 5), 0.0
	for j := range x {
		for i := range j {
			// Sobol's bound, which for the first two dimensions is a perfect net.
			bound := max(int(math.Log2(float64(table[i].Polynomial))), 1) + int(math.Log2(float64(table[j].Polynomial))) - 2
			value := 0
			for !isNet(x[i], x[j], value, m) {
				value++
			}
			if value > bound {
				t.Errorf("dimensions %d and %d have t = %d, over %d", i, j, value, bound)
			}
			badness += math.Exp2(float64(2*value)) / (50 * 49 / 2)
		}
	}
	// Joe and Kuo's direction numbers, as SciPy 1.10 ships them, give 214, and random
	// ones several times that.
	if badness > 2*214 {
		t.Errorf("the mean of 4^t is %.0f", badness)
	}
}

// One point must be uniform over scrambles, down to its last digits, and
// independent between dimensions and between neighbouring addresses.
func TestAPointIsUniformOverScrambles(t *testing.T) {
	const n = 1 << 13
	a, b := simd.Rows(2), simd.Rows(1)
	var counts [4][16]float64
	for i := range uint64(n) {
		New(2, 0, 2*i).Uniforms(a, 0)
		tally := func(k int, x, y float64) { counts[k][int(4*x)*4+int(4*y)]++ }
		tally(0, a[0][0], a[1][0])
		tally(1, a[0][9], math.Mod(a[0][9]*0x1p50, 1))
		New(1, 0, 2*i+1).Uniforms(b, 0)
		tally(2, a[0][0], b[0][0])
		New(1, 1, 2*i).Uniforms(b, 0)
		tally(3, a[0][0], b[0][0])
	}
	for k := range counts {
		if chi2 := stat.ChiSquare(counts[k][:], slices.Repeat([]float64{n / 16}, 16)); chi2 > 45 { // p = 1e-4
			t.Errorf("table %d has chi-square %.0f: %v", k, chi2, counts[k])
		}
	}
}

func TestIntegralIsUnbiasedAndBeatsRandomPoints(t *testing.T) {
	const dims, blocks, scrambles = 8, 64, 256
	w, variance := make([]float64, dims), 0.0
	for d := range w {
		w[d] = 0.3 / float64(d+1)
		variance += w[d] * w[d]
	}
	z, y, means := simd.Rows(dims), simd.Rows(1), make([]float64, scrambles)
	for i := range means {
		s := New(dims, 5, uint64(i))
		for b := range uint64(blocks) {
			s.Normals(z, b)
			simd.Combine(&y[0], w, z)
			simd.Exp(y, y)
			simd.Ramp(&y[0], &y[0], -math.Exp(-variance/2), 1)
			means[i] += simd.Sum(&y[0]) / (blocks * simd.Lanes)
		}
	}
	want := math.Erf(math.Sqrt(variance / 8)) // Black and Scholes's put at the money
	mean, spread := stat.MeanStdDev(means, nil)
	if stderr := spread / math.Sqrt(scrambles); math.Abs(mean-want) > 4*stderr {
		t.Errorf("the put is worth %v ± %.1g, want %v", mean, stderr, want)
	}
	if random := 0.17 / math.Sqrt(blocks*simd.Lanes); spread > random/10 {
		t.Errorf("a scramble's error is %.2g, and that of random points %.2g", spread, random)
	}
}

func TestDimensionsDoNotDependOnTheirNumber(t *testing.T) {
	few, many := simd.Rows(3), simd.Rows(3)
	New(3, 1, 2).Normals(few, 7)
	New(30, 1, 2).Normals(many, 7)
	if !slices.Equal(few, many) {
		t.Error("the first three dimensions differ")
	}
}

func BenchmarkNew(b *testing.B) {
	for b.Loop() {
		for scramble := range uint64(32) {
			New(50, 1, scramble)
		}
	}
}

func BenchmarkNormals(b *testing.B) {
	s, z := New(50, 1, 2), simd.Rows(50)
	for block := uint64(0); b.Loop(); block++ {
		s.Normals(z, block%MaxBlocks)
	}
}

// The first block has exactly one point in each square of an 8 by 8 grid.
func Example() {
	u := simd.Rows(2)
	New(2, 1, 0).Uniforms(u, 0)
	squares := map[[2]int]bool{}
	for l := range simd.Lanes {
		squares[[2]int{int(8 * u[0][l]), int(8 * u[1][l])}] = true
	}
	fmt.Println(len(squares))
	// Output: 64
}
