package simd

import "unsafe"

// Columns is how many columns Fold and Scatter take at a time. They work on row-major
// matrices whose columns are independent problems, and are fast on a multiple of this.
const Columns = 8

// Flat returns the values of rows, in the same memory.
func Flat(rows []Row) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(rows))), len(rows)*Lanes) //nolint:gosec // Rows are arrays of float64.
}

// Floats lends n numbers that hold anything, and start on a cache line.
func (a *Arena) Floats(n int) []float64 { return Flat(a.Rows((n + Lanes - 1) / Lanes))[:n] }

// Fold multiplies a vector by a matrix in each of width columns. It sets
// dst[b][c] to the sum over a of left[a][c] * x[a][b][c].
func Fold(dst, left, x []float64, width int) {
	x = x[: len(left)/width*len(dst) : len(x)]
	if width%Columns != 0 || len(dst)%width != 0 || len(left)%width != 0 || len(x) == 0 {
		foldGo(dst, left, x, width)
		return
	}
	fold(dst, left, x, width)
}

func foldGo(dst, left, x []float64, width int) {
	clear(dst)
	for ; len(left) > 0; left = left[width:] {
		for out := dst; len(out) > 0; out, x = out[width:], x[width:] {
			for c, w := range left[:width] {
				out[c] += w * x[c]
			}
		}
	}
}

// A Stencil holds the weights of four consecutive rows, as a point gives them to
// the cubic B-splines that are not zero there.
type Stencil struct {
	First   int
	Weights [4]float64
}

// Scatter adds to the rows of dst that stencils[m] names its weights times row m
// of x. Rows have width columns.
func Scatter(dst []float64, stencils []Stencil, x []float64, width int) {
	x = x[: len(stencils)*width : len(x)]
	last := len(dst)/width - 4
	for i := range stencils {
		if first := stencils[i].First; first < 0 || first > last {
			panic("simd: a stencil is out of range")
		}
	}
	if width%Columns != 0 {
		scatterGo(dst, stencils, x, width)
		return
	}
	scatter(dst, stencils, x, width)
}

func scatterGo(dst []float64, stencils []Stencil, x []float64, width int) {
	for m := range stencils {
		s := &stencils[m]
		out := dst[s.First*width:][:4*width]
		for c, v := range x[m*width:][:width] {
			out[c] += s.Weights[0] * v
			out[c+width] += s.Weights[1] * v
			out[c+2*width] += s.Weights[2] * v
			out[c+3*width] += s.Weights[3] * v
		}
	}
}

// Trinomial takes one step of a trinomial tree in each lane. Row m of mass sends
// the shares up[m] and down[m] of itself to its neighbours, and keeps the rest.
// The first and last rows send nothing out of the tree.
func Trinomial(mass, up, down []Row) {
	if len(mass) > 1 {
		trinomial(mass, up[:len(mass):len(up)], down[:len(mass):len(down)])
	}
}

func trinomialGo(mass, up, down []Row) {
	var inflow Row // from the row below, net of what went back
	for m := range len(mass) - 1 {
		for l, here := range &mass[m] {
			outflow := here*up[m][l] - mass[m+1][l]*down[m+1][l]
			mass[m][l], inflow[l] = here+inflow[l]-outflow, outflow
		}
	}
	addGo(&mass[len(mass)-1], &mass[len(mass)-1], &inflow)
}
