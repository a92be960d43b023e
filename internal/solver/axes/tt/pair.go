package tt

import "github.com/kolmo-mc/kolmo/internal/simd"

// Surroundings returns, for each axis of two trains of the same sizes, their inner product over
// the axes before it and that over the axes after it. Each is a matrix with a row for each of
// a's links there, and a column for each of b's.
func Surroundings(a, b Train, arena *simd.Arena) (before, after []simd.View) {
	d, one := len(a), simd.Dense([]float64{1}, 1, 1)
	matrix := func(rows, cols int) simd.View { return simd.Dense(arena.Floats(rows*cols), rows, cols) }
	before, after = make([]simd.View, d), make([]simd.View, d)
	before[0], after[d-1] = one, one
	for j := range d - 1 {
		x, y := &a[j], &b[j]
		linked := simd.Dense(y.Data, y.Size, y.Right)
		if j > 0 {
			linked = matrix(x.Size*x.Left, y.Right)
			for i := range x.Size {
				simd.Gemm(simd.Dense(linked.Data[i*x.Left*y.Right:], x.Left, y.Right), before[j], y.matrix(i))
			}
		}
		before[j+1] = matrix(x.Right, y.Right)
		simd.Gemm(before[j+1], simd.Dense(x.Data, x.Size*x.Left, x.Right).T(), linked)
	}
	for j := d - 1; j > 0; j-- {
		x, y := &a[j], &b[j]
		if after[j-1] = matrix(x.Left, y.Left); j == d-1 {
			simd.Gemm(after[j-1], x.Slices().T(), y.Slices())
			continue
		}
		clear(after[j-1].Data)
		linked, turned := matrix(x.Size*x.Left, y.Right), matrix(y.Right, y.Left)
		simd.Gemm(linked, simd.Dense(x.Data, x.Size*x.Left, x.Right), after[j])
		for i := range x.Size {
			Transpose(turned, y.matrix(i))
			simd.GemmAdd(after[j-1], simd.Dense(linked.Data[i*x.Left*y.Right:], x.Left, y.Right), turned)
		}
	}
	return before, after
}

// matrix returns the core's at one index.
func (c *Core) matrix(i int) simd.View { return simd.Dense(c.Data[i*c.Left*c.Right:], c.Left, c.Right) }

// Transpose sets dst to the transpose of m. The rows of each must be contiguous.
func Transpose(dst, m simd.View) {
	for i := range m.Rows {
		for j, v := range m.Data[i*m.RowStride:][:m.Cols] {
			dst.Data[j*dst.RowStride+i] = v
		}
	}
}
