package formula

import "github.com/kolmo-mc/kolmo/internal/simd"

// A Program is a compiled expression. It is safe for concurrent use.
type Program struct {
	code    []instruction
	result  value
	uses    []int
	scratch int
}

// Uses returns the positions of the assets that p reads, in rising order.
func (p *Program) Uses() []int { return p.uses }

// Scratch returns the number of rows that Eval needs to work in.
func (p *Program) Scratch() int { return p.scratch }

// Eval sets dst to the expression's value, with spots[i] for the i-th asset
// that Compile was given. It reads only the rows in Uses, and allocates nothing.
func (p *Program) Eval(dst *simd.Row, spots, scratch []simd.Row) {
	for i := range p.code {
		p.code[i].run(spots, scratch)
	}
	if p.result.constant {
		simd.Fill(dst, p.result.shift)
		return
	}
	simd.Affine(dst, &p.result.row.in(spots, scratch)[0], p.result.scale, p.result.shift)
}

// A register is row r of the scratch space, or row ^r of the spots if r < 0.
type register int

func (r register) in(spots, scratch []simd.Row) []simd.Row {
	if r < 0 {
		return spots[^r : ^r+1]
	}
	return scratch[r : r+1]
}

type opcode uint8

const (
	opFill      opcode = iota // shift
	opAffine                  // scale·a + shift
	opAddScaled               // a + scale·b
	opMul
	opDiv
	opMin
	opMax
	opAtLeast // 1 where a ≥ b
	opSelect  // b where a ≠ 0, else c
	opSqrt
	opExp
	opLog
)

type instruction struct {
	op           opcode
	dst, a, b, c register
	scale, shift float64
}

func (in *instruction) run(spots, scratch []simd.Row) {
	dst, a := in.dst.in(spots, scratch), in.a.in(spots, scratch)
	b := &in.b.in(spots, scratch)[0]
	switch in.op {
	case opFill:
		simd.Fill(&dst[0], in.shift)
	case opAffine:
		simd.Affine(&dst[0], &a[0], in.scale, in.shift)
	case opAddScaled:
		simd.AddScaled(&dst[0], &a[0], b, in.scale)
	case opMul:
		simd.Mul(&dst[0], &a[0], b)
	case opDiv:
		simd.Div(&dst[0], &a[0], b)
	case opMin:
		simd.Min(&dst[0], &a[0], b)
	case opMax:
		simd.Max(&dst[0], &a[0], b)
	case opAtLeast:
		simd.AtLeast(&dst[0], &a[0], b)
	case opSelect:
		simd.Select(&dst[0], &a[0], b, &in.c.in(spots, scratch)[0])
	case opSqrt:
		simd.Sqrt(&dst[0], &a[0])
	case opExp:
		simd.Exp(dst, a)
	case opLog:
		simd.Log(dst, a)
	}
}
