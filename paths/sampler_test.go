package paths

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

var uneven = []float64{0.001, 0.3, 0.35, 1, 4}

// draw returns the normals of the source's next block, step after step.
func draw(src *Source) (normals []simd.Row) {
	for range uneven {
		normals = append(normals, src.Next()...)
	}
	return normals
}

func TestIncrementsAreIndependentStandardNormals(t *testing.T) {
	const blocks, n = 1024, 1024 * simd.Lanes
	for name, c := range map[string]struct {
		sampler   *Sampler
		tolerance float64
	}{
		"pseudo": {NewPseudo(1, 3), 5 / math.Sqrt(n)},
		"bridge": {NewSobol(1, 3, uneven, 1), 2e-3},
	} {
		src := c.sampler.NewSource(simd.NewArena())
		var means [15]float64
		var products [15][15]float64
		src.Seek(0, 0)
		for range blocks {
			src.Begin()
			z := draw(src)
			for i := range z {
				means[i] += simd.Sum(&z[i]) / n
				for j := range z {
					products[i][j] += simd.Dot(&z[i], &z[j]) / n
				}
			}
		}
		for i, row := range products {
			row[i]--
			for j, off := range row {
				if !(max(math.Abs(off), math.Abs(means[i])) < c.tolerance) {
					t.Errorf("%s: normal %d has mean %.2g, and its covariance with %d is off by %.2g", name, i, means[i], j, off)
				}
			}
		}
	}
}

func TestTheBridgeStratifiesTheEndOfThePath(t *testing.T) {
	src := NewSobol(7, 1, uneven, 1).NewSource(simd.NewArena())
	src.Seek(0, 3)
	src.Begin()
	var end simd.Row
	from := 0.0
	for k, z := range draw(src) {
		simd.AddScaled(&end, &end, &z, math.Sqrt((uneven[k]-from)/4))
		from = uneven[k]
	}
	strata := map[int]bool{}
	for _, z := range end {
		strata[int(simd.Lanes*math.Erfc(z/math.Sqrt2)/2)] = true
	}
	if len(strata) != simd.Lanes {
		t.Errorf("a block ends in %d of %d strata", len(strata), simd.Lanes)
	}
}

func TestStreamsAreAddressedBySeedAndBlock(t *testing.T) {
	for name, sampler := range map[string]func(seed uint64) *Sampler{
		"pseudo": func(seed uint64) *Sampler { return NewPseudo(seed, 2) },
		"sobol":  func(seed uint64) *Sampler { return NewSobol(seed, 2, uneven, 2) },
	} {
		at := func(src *Source, scramble int, block uint64) simd.Row {
			src.Seek(scramble, block)
			src.Begin()
			return draw(src)[9]
		}
		src, twin, other := sampler(1).NewSource(simd.NewArena()), sampler(1).NewSource(simd.NewArena()), sampler(2).NewSource(simd.NewArena())
		want := at(twin, 0, 5)
		if at(src, 0, 6) == want || at(src, 1, 5) == want || at(other, 0, 5) == want || at(src, 0, 5) != want {
			t.Errorf("%s: a block is not a function of its address alone", name)
		}
		src.Mirror()
		if got := draw(src)[9]; got[17] != -want[17] {
			t.Errorf("%s: the mirror of %g is %g", name, want[17], got[17])
		}
	}
}

func TestATiltIsUndoneByItsWeights(t *testing.T) {
	const blocks, n, level = 2048, 2048 * simd.Lanes, 5
	arena := simd.NewArena()
	src, far := NewPseudo(1, 1).NewSource(arena), Shift{{3}, {4}}
	src.Tilt(NewTilt([]Shift{far, far.Times(-1)}, 0.25), arena)
	var z, weight simd.Row
	total, tail := 0.0, 0.0
	src.Seek(0, 0)
	for range blocks {
		src.Begin()
		simd.Affine(&z, &src.Next()[0], 0.6, 0)
		simd.AddScaled(&z, &z, &src.Next()[0], 0.8)
		src.Weigh(&weight)
		simd.Step(&z, &z, 1, -level)
		total, tail = total+simd.Sum(&weight)/n, tail+simd.Dot(&z, &weight)/n
	}
	if want := math.Erfc(level/math.Sqrt2) / 2; math.Abs(total-1) > 0.02 || math.Abs(tail/want-1) > 0.04 {
		t.Errorf("the weights have mean %.4f, and the tail %.4g for %.4g", total, tail, want)
	}
}
