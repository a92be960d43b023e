package tt

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Train has one core for each axis. The first core's Left and the last one's
// Right are 1. The nil Train is zero.
type Train []Core

// A Core holds a Left × Right matrix for each of an axis's Size indices, in that
// order and row by row.
type Core struct {
	Size, Left, Right int
	Data              []float64
}

// Slices returns the core as a matrix with a row for each index of its axis.
func (c *Core) Slices() simd.View { return simd.Dense(c.Data, c.Size, c.Left*c.Right) }

// fibre returns row a of each of the core's matrices, as a Size × Right matrix.
func (c *Core) fibre(a int) simd.View {
	return simd.View{Data: c.Data[a*c.Right:], Rows: c.Size, Cols: c.Right, RowStride: c.Left * c.Right, ColStride: 1}
}

// MaxRank is the most rows or columns that a core's matrices can have.
const MaxRank = 64

// Rank returns the largest size of the train's matrices.
func (t Train) Rank() (rank int) {
	for _, c := range t {
		rank = max(rank, c.Right)
	}
	return rank
}

// At returns the sum of the entries, weighted by one stencil on each axis.
func (t Train) At(stencils []simd.Stencil) float64 {
	if t == nil {
		return 0
	}
	if len(t) == 1 {
		w, v := &stencils[0].Weights, t[0].Data[stencils[0].First:][:4]
		return w[0]*v[0] + w[1]*v[1] + w[2]*v[2] + w[3]*v[3]
	}
	return t.product(stencils)
}

func (t Train) product(stencils []simd.Stencil) float64 {
	var vectors [2][MaxRank]float64
	var weights [4 * MaxRank]float64
	vectors[0][0] = 1
	for j, c := range t {
		s := &stencils[j]
		for i, w := range s.Weights {
			for a, v := range vectors[j%2][:c.Left] {
				weights[i*c.Left+a] = w * v
			}
		}
		simd.Gemm(simd.Dense(vectors[1-j%2][:], 1, c.Right), simd.Dense(weights[:], 1, 4*c.Left),
			simd.Dense(c.Data[s.First*c.Left*c.Right:], 4*c.Left, c.Right))
	}
	return vectors[len(t)%2][0]
}

// A Band holds weights for the indices From to To − 1 of an axis: a row for each
// index, and a column for each of several sums. The other indices have no weight.
type Band struct {
	From, To int
	Weights  []float64
}

// ContractScratch returns how much scratch Contract needs for that many sums.
func ContractScratch(rank, sums int) int { return (rank*rank + 2*rank) * sums }

// Contract sets each entry of dst to the sum of the train's entries, weighted along
// every axis by that column of its band.
func (t Train) Contract(dst []float64, bands []Band, scratch []float64) {
	if len(t) == 1 && len(dst) == 1 {
		dst[0] = floats.Dot(t[0].Data[bands[0].From:bands[0].To], bands[0].Weights)
		return
	}
	width, rank := len(dst), t.Rank()
	left, next, matrices := scratch[:rank*width], scratch[rank*width:][:rank*width], scratch[2*rank*width:]
	for j, c := range t {
		b, size := &bands[j], c.Left*c.Right
		core, weights := simd.Dense(c.Data[b.From*size:], b.To-b.From, size).T(), simd.Dense(b.Weights, b.To-b.From, width)
		if j == 0 {
			simd.Gemm(simd.Dense(left, size, width), core, weights)
			continue
		}
		simd.Gemm(simd.Dense(matrices, size, width), core, weights)
		simd.Fold(next[:c.Right*width], left[:c.Left*width], matrices, width)
		left, next = next, left
	}
	copy(dst, left)
}

// Dense returns every entry, with the last axis running fastest.
func (t Train) Dense() []float64 {
	entries := []float64{1}
	for _, c := range t {
		rows := len(entries) / c.Left
		next := make([]float64, rows*c.Size*c.Right)
		for i := range c.Size {
			to := simd.View{Data: next[i*c.Right:], Rows: rows, Cols: c.Right, RowStride: c.Size * c.Right, ColStride: 1}
			simd.Gemm(to, simd.Dense(entries, rows, c.Left), simd.Dense(c.Data[i*c.Left*c.Right:], c.Left, c.Right))
		}
		entries = next
	}
	return entries
}

// Validate makes sure that a train is zero, or has the given sizes and can be used.
func (t Train) Validate(sizes []int) error {
	left := 1
	for j, c := range t {
		if len(t) != len(sizes) || c.Size != sizes[j] || c.Left != left || c.Right < 1 || c.Right > MaxRank || len(c.Data) != c.Size*c.Left*c.Right {
			return errShape
		}
		for _, v := range c.Data {
			if !scalar.Finite(v) {
				return errors.New("a tensor train has an entry that is not a number")
			}
		}
		left = c.Right
	}
	if left != 1 || t != nil && len(t) == 0 {
		return errShape
	}
	return nil
}

var errShape = errors.New("a tensor train has the wrong shape")

// Shorten rounds the entries to single precision, which is all that JSON keeps of them.
func (t Train) Shorten() {
	for _, c := range t {
		for i, v := range c.Data {
			c.Data[i] = float64(float32(v))
		}
	}
}

// storedCore is a core's JSON form. Its entries are little-endian float32s.
type storedCore struct {
	Shape   [3]int `json:"shape"`
	Entries []byte `json:"entries"`
}

// MarshalJSON implements [json.Marshaler].
func (c Core) MarshalJSON() ([]byte, error) {
	stored := storedCore{[3]int{c.Size, c.Left, c.Right}, make([]byte, 0, 4*len(c.Data))}
	for _, v := range c.Data {
		stored.Entries = binary.LittleEndian.AppendUint32(stored.Entries, math.Float32bits(float32(v)))
	}
	return json.Marshal(stored)
}

// UnmarshalJSON implements [json.Unmarshaler].
func (c *Core) UnmarshalJSON(data []byte) error {
	var stored storedCore
	if err := json.Unmarshal(data, &stored); err != nil {
		return err
	}
	*c = Core{stored.Shape[0], stored.Shape[1], stored.Shape[2], make([]float64, len(stored.Entries)/4)}
	for i := range c.Data {
		c.Data[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(stored.Entries[4*i:])))
	}
	return nil
}
