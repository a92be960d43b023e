package simd

import "math/bits"

// Digits is the number of bits in the index of a point of a digital sequence.
const Digits = 32

// Digital is one coordinate of a digital sequence in base 2, such as Sobol's.
type Digital struct {
	first   [8]uint64 // points 0 to 7, which fill the widest vector
	columns [Digits - 3]uint64
}

// Set makes point i the binary fraction that is the exclusive or of shift and of
// columns[k] for each bit k of i.
func (d *Digital) Set(columns *[Digits]uint64, shift uint64) {
	d.first[0] = shift
	for i := uint(1); i < 8; i++ {
		d.first[i] = d.first[i&(i-1)] ^ columns[bits.TrailingZeros(i)]
	}
	copy(d.columns[:], columns[3:])
}

// Points sets dst[d] to coordinate d of the points 64*block to 64*block + 63, each
// cut to 52 bits and moved to the middle of its cell, so strictly inside (0, 1).
func Points(dst []Row, coordinates []Digital, block uint64) {
	if block >= 1<<Digits/Lanes {
		panic("simd: a digital sequence has only 2^32 points")
	}
	points(dst, coordinates[:len(dst):len(coordinates)], block)
}

func pointsGo(dst []Row, coordinates []Digital, block uint64) {
	for i := range dst {
		d := &coordinates[i]
		for l := 0; l < Lanes; l += 8 {
			var offset uint64
			for rest := block*8 + uint64(l/8); rest != 0; rest &= rest - 1 {
				offset ^= d.columns[bits.TrailingZeros64(rest)]
			}
			out := (*[8]float64)(dst[i][l:])
			for j, point := range &d.first {
				out[j] = unit(point ^ offset)
			}
		}
	}
}
