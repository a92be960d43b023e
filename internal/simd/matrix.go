package simd

// tile is the number of rows of a matrix that are worked on together in registers.
const tile = 4

// Matrix is a constant matrix, packed for multiplying rows. Those must be finite:
// a zero entry may be skipped, or may turn an infinity into NaN.
type Matrix struct {
	rows, cols int
	panels     []panel
}

// panel is up to four rows of a matrix, without the zero columns at either end.
type panel struct {
	from, to int
	weights  []float64 // column by column
}

// NewMatrix packs a copy of a rows by cols matrix. Zeros at the start and end of
// its rows cost nothing, so a triangular matrix takes half the time of a full one.
func NewMatrix(rows, cols int, rowMajor []float64) *Matrix {
	m := &Matrix{rows, cols, make([]panel, 0, (rows+tile-1)/tile)}
	for top := 0; top < rows; top += tile {
		height := min(tile, rows-top)
		a := rowMajor[top*cols : (top+height)*cols : len(rowMajor)]
		from, to := cols, 0
		for i := range height {
			for j, v := range a[i*cols:][:cols] {
				if v != 0 {
					from, to = min(from, j), max(to, j+1)
				}
			}
		}
		from = min(from, to)
		weights := make([]float64, 0, height*(to-from))
		for j := from; j < to; j++ {
			for i := range height {
				weights = append(weights, a[i*cols+j])
			}
		}
		m.panels = append(m.panels, panel{from, to, weights})
	}
	return m
}

var noBias [tile]float64

// Apply sets dst[i] = bias[i] + the sum of m[i][j]*x[j], for each row i of m. A nil
// bias is zero. dst and x must not overlap.
func (m *Matrix) Apply(dst, x []Row, bias []float64) {
	dst, x = dst[:m.rows:len(dst)], x[:m.cols:len(x)]
	for i := range m.panels {
		p, top, bottom := &m.panels[i], i*tile, min((i+1)*tile, m.rows)
		start := noBias[:]
		if bias != nil {
			start = bias[top:bottom:len(bias)]
		}
		multiply(dst[top:bottom], x[p.from:p.to], p.weights, start)
	}
}

// Accumulate adds m*x to dst. They must not overlap.
func (m *Matrix) Accumulate(dst, x []Row) {
	dst, x = dst[:m.rows:len(dst)], x[:m.cols:len(x)]
	for i := range m.panels {
		p := &m.panels[i]
		multiply(dst[i*tile:min((i+1)*tile, m.rows)], x[p.from:p.to], p.weights, nil)
	}
}

// multiplyGo adds a panel times x to start, or to dst if start is empty.
func multiplyGo(dst, x []Row, weights, start []float64) {
	if len(start) > 0 {
		for i := range dst {
			fillGo(&dst[i], start[i])
		}
	}
	height := len(dst)
	for i := range dst {
		for l := 0; l < Lanes; l += 8 {
			out := (*[8]float64)(dst[i][l:])
			a, b, c, d, e, f, g, h := out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7]
			for j := range x {
				w, v := weights[j*height+i], (*[8]float64)(x[j][l:])
				a, b, c, d = a+w*v[0], b+w*v[1], c+w*v[2], d+w*v[3]
				e, f, g, h = e+w*v[4], f+w*v[5], g+w*v[6], h+w*v[7]
			}
			out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = a, b, c, d, e, f, g, h
		}
	}
}
