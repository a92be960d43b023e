package simd

// A View is a matrix in memory that it does not own. Its entry (i, j) is
// Data[i*RowStride+j*ColStride].
type View struct {
	Data                 []float64
	Rows, Cols           int
	RowStride, ColStride int
}

// Dense returns the view of a matrix that data holds row by row.
func Dense(data []float64, rows, cols int) View { return View{data, rows, cols, cols, 1} }

// T returns the transpose.
func (v View) T() View { return View{v.Data, v.Cols, v.Rows, v.ColStride, v.RowStride} }

// checked returns the memory that v spans, and panics if Data is too short.
func (v *View) checked() []float64 {
	return v.Data[: (v.Rows-1)*v.RowStride+(v.Cols-1)*v.ColStride+1 : len(v.Data)]
}

// Gemm sets c to the product a × b. It is for small matrices that change with
// every call; [Matrix] is for a constant one. The rows of b and c must be
// contiguous, no matrix may be empty, and c must not overlap the others.
func Gemm(c, a, b View) { product(&c, &a, &b, 0) }

// GemmAdd is like [Gemm], but adds the product to c.
func GemmAdd(c, a, b View) { product(&c, &a, &b, 1) }

func product(c, a, b *View, add int) {
	if a.Rows != c.Rows || a.Cols != b.Rows || b.Cols != c.Cols || b.ColStride != 1 || c.ColStride != 1 || min(a.Rows, a.Cols, b.Cols) < 1 {
		panic("simd: the shapes of a product do not fit")
	}
	to, left, right, strip := c.checked(), a.checked(), b.checked(), levels[active].strip
	for j := 0; j < c.Cols; j += strip {
		gemmStrip(to[j:], left, right[j:], c.Rows, min(strip, c.Cols-j), a.Cols, c.RowStride, a.RowStride, a.ColStride, b.RowStride, add)
	}
}

// gemmStripGo sets m × n entries of c to sums of k products, or adds those if add is 1.
func gemmStripGo(c, a, b []float64, m, n, k, cRow, aRow, aCol, bRow, add int) {
	for i := range m {
		out, j := c[i*cRow:][:n], 0
		if add == 0 {
			clear(out)
		}
		for ; j+4 <= n; j += 4 {
			s := (*[4]float64)(out[j:])
			s0, s1, s2, s3 := s[0], s[1], s[2], s[3]
			for l := range k {
				w, v := a[i*aRow+l*aCol], (*[4]float64)(b[l*bRow+j:])
				s0, s1, s2, s3 = s0+w*v[0], s1+w*v[1], s2+w*v[2], s3+w*v[3]
			}
			s[0], s[1], s[2], s[3] = s0, s1, s2, s3
		}
		for ; j < n; j++ {
			for l := range k {
				out[j] += a[i*aRow+l*aCol] * b[l*bRow+j]
			}
		}
	}
}
