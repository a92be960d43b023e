package sobol

import (
	"math/rand/v2"
	"sync/atomic"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// MaxDims is the most dimensions that a Sequence can have.
const MaxDims = 1024

// MaxBlocks is the number of blocks in a Sequence: 2^32 points.
const MaxBlocks = 1 << simd.Digits / simd.Lanes

// Sequence is one randomisation of the Sobol sequence. It is safe for concurrent use.
type Sequence struct {
	coordinates []simd.Digital
}

// New returns the first dims dimensions, under the linear matrix scramble and
// digital shift that seed and scramble address. A dimension's points do not depend
// on dims.
func New(dims int, seed, scramble uint64) *Sequence {
	if dims > MaxDims {
		panic("sobol: more than MaxDims dimensions")
	}
	// PCG takes its seed as its state, and the streams of related states are related.
	first := rand.NewPCG(seed, 0).Uint64()
	second := rand.NewPCG(first, scramble).Uint64()
	random := rand.NewPCG(second, first)

	s := &Sequence{make([]simd.Digital, dims)}
	for d := range dims {
		columns := scrambled(directions(d), random)
		s.coordinates[d].Set(&columns, random.Uint64())
	}
	return s
}

// expanded holds the direction numbers of the dimensions that have been used.
var expanded [MaxDims]atomic.Pointer[[simd.Digits]uint32]

func directions(d int) *[simd.Digits]uint32 {
	if expanded[d].Load() == nil {
		expanded[d].Store(new(table[d].Directions()))
	}
	return expanded[d].Load()
}

// scrambled multiplies direction numbers by a random triangular matrix, which sends
// a digit to itself and to random ones among those after it.
func scrambled(directions *[simd.Digits]uint32, random *rand.PCG) (columns [simd.Digits]uint64) {
	var images [simd.Digits / 4][16]uint64 // of each group of four digits, the last first
	for group := range images {
		var c [4]uint64
		for i := range c {
			c[i] = (random.Uint64() | 1<<63) >> (simd.Digits - 1 - 4*group - i)
		}
		image := &images[group]
		for i, low := range [4]uint64{0, c[0], c[1], c[0] ^ c[1]} {
			image[i], image[i+4], image[i+8], image[i+12] = low, low^c[2], low^c[3], low^c[2]^c[3]
		}
	}
	for k, v := range directions {
		columns[k] = images[0][v&15] ^ images[1][v>>4&15] ^ images[2][v>>8&15] ^ images[3][v>>12&15] ^
			images[4][v>>16&15] ^ images[5][v>>20&15] ^ images[6][v>>24&15] ^ images[7][v>>28]
	}
	return columns
}

// Uniforms sets dst[d] to coordinate d of the points 64*block to 64*block + 63,
// strictly between 0 and 1. dst may have fewer rows than s has dimensions.
func (s *Sequence) Uniforms(dst []simd.Row, block uint64) { simd.Points(dst, s.coordinates, block) }

// Coordinate is like Uniforms for dimension d alone, in the one row of dst.
func (s *Sequence) Coordinate(dst []simd.Row, d int, block uint64) {
	simd.Points(dst, s.coordinates[d:], block)
}

// Normals sets dst to the standard normal quantiles of what Uniforms gives.
func (s *Sequence) Normals(dst []simd.Row, block uint64) {
	s.Uniforms(dst, block)
	simd.InvNorm(dst, dst)
}
