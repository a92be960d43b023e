package sobol

import (
	"math/bits"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

//go:generate go run search.go

// Dimension defines one coordinate of the Sobol sequence. It is exported for the
// program that searches for good ones.
type Dimension struct {
	// Polynomial is primitive over GF(2), with bit i the coefficient of x^i. The
	// first dimension has none, and 1 stands for that.
	Polynomial uint16
	// Initial has as many numbers as its degree. Number k is odd and under 2^(k+1).
	Initial [13]uint16
}

// Directions returns the direction numbers, as 32-bit binary fractions.
func (d *Dimension) Directions() (v [simd.Digits]uint32) {
	degree := bits.Len16(d.Polynomial) - 1
	for k := range v {
		switch {
		case degree == 0:
			v[k] = 1 << (31 - k)
		case k < degree:
			v[k] = uint32(d.Initial[k]) << (31 - k)
		default:
			next := v[k-degree] >> degree
			for terms := d.Polynomial &^ (1 << degree); terms != 0; terms &= terms - 1 {
				next ^= v[k-degree+bits.TrailingZeros16(terms)]
			}
			v[k] = next
		}
	}
	return v
}
