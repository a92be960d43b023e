package tails

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A mixture is a law for the coordinates: unit Gaussians, of which the first is
// centred on the origin. Each takes a whole number of a block's paths, so that
// Sobol points are dealt to them evenly.
type mixture struct {
	centres [][]float64
	lanes   []int
}

// leastUnshifted is the fewest paths of a block that stay unshifted. No weight is
// above simd.Lanes over this.
const leastUnshifted = simd.Lanes / 4

func unshifted(axes int) mixture {
	return mixture{[][]float64{make([]float64, axes)}, []int{simd.Lanes}}
}

// add gives the mixture another centre, and deals the paths evenly.
func (m *mixture) add(centre []float64) {
	m.centres = append(m.centres, centre)
	m.deal(make([]float64, len(m.centres)))
}

// deal shares out a block's paths: some evenly, and the rest in proportion to need.
func (m *mixture) deal(needs []float64) {
	const even = 0.4
	n, total := float64(len(needs)), floats.Sum(needs)
	m.lanes = make([]int, len(needs))
	for j := range m.lanes {
		m.lanes[j] = 1
	}
	m.lanes[0] = leastUnshifted
	for range simd.Lanes - leastUnshifted - (len(needs) - 1) {
		neediest, most := 0, 0.0
		for j, need := range needs {
			share := 1 / n
			if total > 0 {
				share = even/n + (1-even)*need/total
			}
			if want := share / (float64(m.lanes[j]) + 0.5); want > most {
				neediest, most = j, want
			}
		}
		m.lanes[neediest]++
	}
}

func (m *mixture) chance(j int) float64 { return float64(m.lanes[j]) / simd.Lanes }

// centreOf returns the centre that a lane of a block is drawn around.
func (m *mixture) centreOf(lane int) []float64 {
	j := 0
	for ; lane >= m.lanes[j]; j++ {
		lane -= m.lanes[j]
	}
	return m.centres[j]
}

// density sets dst to the mixture's density over the unshifted one, which is the
// inverse of a path's weight.
func (m *mixture) density(dst *simd.Row, coordinates, scratch []simd.Row) {
	simd.Fill(dst, m.chance(0))
	for j := 1; j < len(m.centres); j++ {
		shiftedDensity(scratch, m.centres[j], coordinates)
		simd.AddScaled(dst, dst, &scratch[0], m.chance(j))
	}
}

// shiftedDensity sets the one row of dst to the density of the unit Gaussian at a
// centre, over that of the one at the origin.
func shiftedDensity(dst []simd.Row, centre []float64, coordinates []simd.Row) {
	simd.Combine(&dst[0], centre, coordinates)
	simd.Affine(&dst[0], &dst[0], 1, -floats.Dot(centre, centre)/2)
	simd.Exp(dst, dst)
}
