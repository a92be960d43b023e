package simd

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func seeded(seed, stream uint64) *Rand {
	r := new(Rand)
	r.Seed(seed, stream)
	return r
}

func TestStreamIsTheSameOnEveryKernel(t *testing.T) {
	want, r := Rows(300), seeded(1, 2)
	uniformsGo(want[:3], r)
	normalsGo(want[3:], r)
	onEachKernel(t, func(t *testing.T) {
		got, r := Rows(len(want)), seeded(1, 2)
		r.Uniforms(got[:1])
		r.Uniforms(got[1:3])
		r.Normals(nil)
		r.Normals(got[3:4])
		r.Normals(got[4:])
		checkRows(t, "Uniforms", got[:3], 0, func(i, l int) float64 { return want[i][l] })
		checkRows(t, "Normals", got, 1e-14, func(i, l int) float64 { return want[i][l] })
	})
}

func TestWordsAreXoshiro(t *testing.T) {
	r := seeded(3, 4)
	s := [4]uint64{r.state[0][5], r.state[1][5], r.state[2][5], r.state[3][5]}
	var words [Lanes]uint64
	r.words(&words)
	for l := 5; l < Lanes; l += streams {
		if want := bits.RotateLeft64(s[0]+s[3], 23) + s[0]; words[l] != want {
			t.Fatalf("lane %d has %#x, want %#x", l, words[l], want)
		}
		shifted := s[1] << 17
		s[2] ^= s[0]
		s[3] ^= s[1]
		s[1] ^= s[2]
		s[0] ^= s[3]
		s[2] ^= shifted
		s[3] = bits.RotateLeft64(s[3], 45)
	}
}

// No sample reaches the far tails, so this test sets the generators' first words.
func TestExtremeWords(t *testing.T) {
	words := [streams]uint64{0, 1 << 10, 1 << 20, 1 << 33, 1 << 50, 1 << 63, math.MaxUint64 - 1<<30, math.MaxUint64}
	var start Rand
	for g, word := range words {
		start.state[1][g], start.state[3][g] = golden*uint64(g+1), bits.RotateLeft64(word, -23)
	}
	onEachKernel(t, func(t *testing.T) {
		got, a, b := Rows(2), start, start
		a.Normals(got[:1])
		b.Uniforms(got[1:])
		for g, word := range words {
			want := math.Sqrt(-2 * math.Log(float64(word>>1|1)*0x1p-63))
			if radius := math.Hypot(got[0][g], got[0][g+streams]); !near(radius, want, 1e-13) {
				t.Errorf("word %#x gives the radius %v, want %v", word, radius, want)
			}
		}
		if low, high := got[1][0], got[1][streams-1]; low != 0x1p-53 || high != 1-0x1p-53 {
			t.Errorf("uniforms run from %v to %v", low, high)
		}
	})
}

// Each block has a stream of its own, as in pricing, so this also tests the seeding.
func TestNormalsHaveTheRightLaw(t *testing.T) {
	const blocks, rows, n = 1 << 16, 4, 1 << 24
	var sums Sums
	var counts [40]float64 // a quarter wide; the outer ones take all beyond 4.75
	x := Rows(rows)
	for block := range uint64(blocks) {
		seeded(7, block).Normals(x)
		for i := range x {
			sums.Add(&x[i], 0)
			for _, v := range &x[i] {
				counts[min(max(int(4*v+20), 0), 39)]++
			}
		}
	}
	means, variances := [4]float64{0, 1, 0, 3}, [4]float64{1, 2, 15, 96}
	for p, sum := range sums.Total() {
		if !near(sum/n, means[p], 4*math.Sqrt(variances[p]/n)) {
			t.Errorf("moment %d is %v, want %v", p+1, sum/n, means[p])
		}
	}
	chi2, below := 0.0, 0.0
	for i, count := range counts {
		upTo := either(i == 39, 1, normal(float64(i-19)/4))
		want := n * (upTo - below)
		chi2, below = chi2+(count-want)*(count-want)/want, upTo
	}
	if p := (distuv.ChiSquared{K: 39}).Survival(chi2); p < 1e-4 {
		t.Errorf("the histogram has p = %g: %v", p, counts)
	}
}

// Lanes, rows and neighbouring addresses must be uncorrelated, and so must their squares.
func TestNormalsAreIndependent(t *testing.T) {
	const m, samples = 5 * Lanes, 64 * Lanes
	x, draws := Rows(m*samples/Lanes), Rows(5)
	for s := range uint64(samples) {
		seeded(0, 2*s+2).Normals(draws[:2])
		seeded(0, 2*s+3).Normals(draws[2:3])
		seeded(1, 2*s+2).Normals(draws[3:4])
		seeded(2*s+2, 0).Normals(draws[4:])
		for i, v := range Flat(draws) {
			x[int(s)/Lanes*m+i][s%Lanes] = v
		}
	}
	for _, name := range []string{"values", "squares"} {
		gram := make([]float64, m*m)
		Gram(gram, x, m)
		for i := range m {
			for j := range i {
				if z := gram[i*m+j] / math.Sqrt(samples); math.Abs(z) > 5.5 {
					t.Errorf("the %s of draws %d and %d correlate by %.1f standard errors", name, i, j, z)
				}
			}
		}
		apply(x, func(v float64) float64 { return (v*v - 1) / math.Sqrt2 })
	}
}

func TestPoints(t *testing.T) {
	var columns [3][Digits]uint64
	coordinates, r := make([]Digital, len(columns)), rand.NewPCG(1, 2)
	for d := range columns {
		for k := range Digits {
			columns[d][k] = r.Uint64()
		}
		coordinates[d].Set(&columns[d], golden*uint64(d))
	}
	onEachKernel(t, func(t *testing.T) {
		for _, block := range []uint64{0, 1, 6, 0x2345678, 1<<26 - 1} {
			got := Rows(len(columns))
			Points(got, coordinates, block)
			checkRows(t, "Points", got, 0, func(d, l int) float64 {
				point := golden * uint64(d)
				for k, column := range columns[d] {
					point ^= column * ((block*Lanes + uint64(l)) >> k & 1)
				}
				return (float64(point>>12) + 0.5) * 0x1p-52
			})
		}
	})
}
