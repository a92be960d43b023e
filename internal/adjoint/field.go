package adjoint

import (
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Field is a matrix with a column for each cell in which a step can start. Each of its lines
// takes whole rows of the kernels, so it may have spare columns.
type Field struct {
	Rows []simd.Row
	// Blocks is the number of rows in a line.
	Blocks int
}

// NewField returns a field of zeros, in the arena's rows.
func NewField(lines int, start *Cells, arena *simd.Arena) Field {
	blocks := (start.Len() + simd.Lanes - 1) / simd.Lanes
	f := Field{arena.Rows(lines * blocks), blocks}
	clear(f.Rows)
	return f
}

// Line returns the rows of one line.
func (f Field) Line(k int) []simd.Row { return f.Rows[k*f.Blocks:][:f.Blocks] }

// At returns the place of the entry for a line and a start.
func (f Field) At(line, start int) *float64 {
	return &f.Rows[line*f.Blocks+start/simd.Lanes][start%simd.Lanes]
}

// View returns the field as a matrix of that many columns.
func (f Field) View(starts int) simd.View {
	return simd.View{Data: simd.Flat(f.Rows), Rows: len(f.Rows) / f.Blocks, Cols: starts, RowStride: f.Blocks * simd.Lanes, ColStride: 1}
}
