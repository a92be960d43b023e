package sobol

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// MaxDims is the most dimensions that a Sequence can have.
const MaxDims = 1024

// Sequence is one randomisation of the Sobol sequence. It is safe for concurrent use.
type Sequence struct {
	columns [][32]uint64
	shift   []uint64
}

// New returns the randomisation of the first dims dimensions that seed and scramble address.
func New(dims int, seed, scramble uint64) *Sequence {
	s := &Sequence{make([][32]uint64, dims), make([]uint64, dims)}
	src := rand.NewPCG(seed, scramble*0x9e3779b97f4a7c15)
	fixed := rand.NewPCG(1, 2)
	poly := uint32(1)
	for d := range dims {
		var v [32]uint64
		degree := bits.Len32(poly) - 1
		for k := range v {
			if d == 0 {
				v[k] = 1 << (63 - k)
			} else if k < degree {
				v[k] = (fixed.Uint64() | 1) << (63 - k)
			} else {
				v[k] = v[k-degree] >> degree
				for j := 1; j <= degree; j++ {
					v[k] ^= v[k-j] * uint64(poly>>(degree-j)&1)
				}
			}
		}
		for j := range v {
			column := (src.Uint64() | 1<<63) >> j
			for k := j; k < len(v); k++ {
				s.columns[d][k] ^= column * (v[k] >> (63 - j) & 1)
			}
		}
		s.shift[d] = src.Uint64()
		for poly += 2; !primitive(poly); poly += 2 {
		}
	}
	return s
}

func primitive(poly uint32) bool {
	top := uint32(1) << (bits.Len32(poly) - 1)
	x := uint32(1)
	for order := uint32(1); ; order++ {
		if x <<= 1; x&top != 0 {
			x ^= poly
		}
		if x == 1 {
			return order == top-1
		}
	}
}

// Uniforms sets dst[d] to coordinate d of the points 64*block to 64*block+63, strictly between 0 and 1.
func (s *Sequence) Uniforms(dst []simd.Row, block uint64) {
	for d := range dst {
		x := s.shift[d]
		for b := block; b != 0; b &= b - 1 {
			x ^= s.columns[d][6+bits.TrailingZeros64(b)]
		}
		for l := range uint(simd.Lanes) {
			dst[d][l^l>>1] = math.Float64frombits(x>>12|0x3ff<<52) - (1 - 0x1p-53)
			x ^= s.columns[d][bits.TrailingZeros(l+1)]
		}
	}
}

// Normals sets dst to the standard normal quantiles of what Uniforms gives.
func (s *Sequence) Normals(dst []simd.Row, block uint64) {
	s.Uniforms(dst, block)
	simd.InvNorm(dst, dst)
}
