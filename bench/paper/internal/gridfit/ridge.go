package gridfit

import "slices"

// A Ridge is a [Target] that depends only on the sum of a node's indices. Its
// contractions are convolutions, so that no node is ever visited.
type Ridge struct {
	dims, size int
	profile    []float64 // by sum of indices
}

// NewRidge returns the function f of the mean of the coordinates, on a grid of
// the unit cube with size nodes to an axis.
func NewRidge(dims, size int, f func(mean float64) float64) *Ridge {
	r := &Ridge{dims: dims, size: size, profile: make([]float64, dims*(size-1)+1)}
	for sum := range r.profile {
		r.profile[sum] = f(float64(sum) / float64(len(r.profile)-1))
	}
	return r
}

// Shape implements [Target].
func (r *Ridge) Shape() (dims, size int) { return r.dims, r.size }

// SumOfSquares implements [Target].
func (r *Ridge) SumOfSquares() float64 {
	squares, ones := slices.Clone(r.profile), slices.Repeat([]float64{1}, r.size)
	for i, v := range squares {
		squares[i] = v * v
	}
	for range r.dims {
		squares = fold(squares, ones)
	}
	return squares[0]
}

// Contract implements [Target].
func (r *Ridge) Contract(dst []float64, free int, vectors [][]float64) {
	profile := slices.Clone(r.profile)
	for j, v := range vectors {
		if j != free {
			profile = fold(profile, v)
		}
	}
	copy(dst, profile)
}

// fold sums one axis out of a profile against v, in place.
func fold(profile, v []float64) []float64 {
	n := len(profile) - len(v) + 1
	for sum := range n {
		profile[sum] = dot(v, profile[sum:])
	}
	return profile[:n]
}
