package simd

// Gram adds to the lower triangle of the m by m matrix dst the products of the
// rows of x, which holds chunks of m rows: for j <= i, dst[i*m+j] gains the sum
// over chunks c of Dot(x[c*m+i], x[c*m+j]). Several chunks at a call are faster.
func Gram(dst []float64, x []Row, m int) {
	if len(dst) < m*m || len(x)%m != 0 {
		panic("simd: Gram needs an m by m matrix and whole chunks of m rows")
	}
	// A small m keeps all of a batch in the first-level cache, a large one the
	// four rows of each chunk that stay the same along a row of tiles.
	batch := m * max(8, 64/m)
	for len(x) > 0 {
		n := min(batch, len(x))
		for i := 0; i < m; i += tile {
			for j := 0; j <= i; j += tile {
				gramTile(dst, x[:n], m, i, j)
			}
		}
		x = x[n:]
	}
}

// gramTileGo does the part of the triangle in the four rows from top and the
// four columns from left.
func gramTileGo(dst []float64, x []Row, m, top, left int) {
	for ; len(x) > 0; x = x[m:] {
		for i := top; i < min(top+tile, m); i++ {
			out := dst[i*m+left:]
			if left == top {
				for j := left; j <= i; j++ {
					out[j-left] += dotGo(&x[i], &x[j])
				}
				continue
			}
			var a, b, c, d float64
			y := (*[tile]Row)(x[left:])
			for l, v := range &x[i] {
				a, b, c, d = a+v*y[0][l], b+v*y[1][l], c+v*y[2][l], d+v*y[3][l]
			}
			out[0], out[1], out[2], out[3] = out[0]+a, out[1]+b, out[2]+c, out[3]+d
		}
	}
}
