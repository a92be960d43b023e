package simd

import (
	"math"
	"math/bits"
)

// streams is the number of generators in a Rand: the lanes of the widest vector.
const streams = 8

// Rand is a stream of random numbers, the same on every kernel up to rounding.
// Seed it before use. Lane l of a row comes from generator l%8 of eight
// xoshiro256++, so rows are the same however they are split between calls.
type Rand struct {
	state [4][streams]uint64
}

// Seed starts the stream that seed and stream address. Different addresses give
// independent streams. It costs about as much as one row.
func (r *Rand) Seed(seed, stream uint64) {
	// Three Feistel rounds map addresses one to one onto the start and the key of
	// a wyrand generator, which fills the state.
	key := stream ^ splitMix(seed)
	x := seed ^ splitMix(key)
	key ^= splitMix(x)
	for w := range r.state {
		for g := range streams {
			x += golden
			high, low := bits.Mul64(x, x^key)
			r.state[w][g] = high ^ low
		}
	}
}

// Uniforms fills dst with uniform numbers: odd multiples of 2^-53 between 0 and 1.
func (r *Rand) Uniforms(dst []Row) { uniforms(dst, r) }

// Normals fills dst with independent standard normal numbers. Their tails reach 9.3.
func (r *Rand) Normals(dst []Row) { normals(dst, r) }

const golden = 0x9e3779b97f4a7c15

func splitMix(x uint64) uint64 {
	x += golden
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// words draws the random bits for one row.
func (r *Rand) words(dst *[Lanes]uint64) {
	s := &r.state
	for g := range streams {
		a, b, c, d := s[0][g], s[1][g], s[2][g], s[3][g]
		for l := g; l < Lanes; l += streams {
			dst[l] = bits.RotateLeft64(a+d, 23) + a
			a, b, c, d = a^b^d, a^b^c, a^c^b<<17, bits.RotateLeft64(b^d, 45)
		}
		s[0][g], s[1][g], s[2][g], s[3][g] = a, b, c, d
	}
}

// unit maps the top 52 bits of a word to the middle of their cell of (0, 1).
func unit(word uint64) float64 { return math.Float64frombits(word>>12|one) - (1 - 0x1p-53) }

func uniformsGo(dst []Row, r *Rand) {
	var words [Lanes]uint64
	for i := range dst {
		r.words(&words)
		for l, word := range &words {
			dst[i][l] = unit(word)
		}
	}
}

// normalsGo is Box and Muller's method, on pairs of lanes 8 apart. The angle is
// drawn within 45 degrees of the diagonal of the first quadrant, where its sine
// and cosine need no reduction; each word's spare bit then gives a sign.
func normalsGo(dst []Row, r *Rand) {
	var words [Lanes]uint64
	for i := range dst {
		r.words(&words)
		out := &dst[i]
		for pair := range uint(Lanes / 2) {
			l := pair + pair&^(streams-1)
			a, b := words[l], words[l+streams]
			radius := math.Sqrt(-logOf(float64(int64(a>>1|1)), 63))
			angle := unit(b) - 0.5 // in right angles
			sin, cos := angle*sinPoly(angle*angle), cosPoly(angle*angle)
			out[l] = math.Float64frombits(math.Float64bits(radius*(cos+sin)) ^ a<<63)
			out[l+streams] = math.Float64frombits(math.Float64bits(radius*(cos-sin)) ^ b<<63)
		}
	}
}
