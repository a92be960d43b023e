package formula

import "github.com/kolmo-mc/kolmo/internal/simd"

// A Program is a compiled expression. It is safe for concurrent use.
type Program struct {
	code    []instruction
	result  value
	uses    []int
	scratch int
}

// Uses returns the positions of the inputs that p reads, in rising order.
func (p *Program) Uses() []int { return p.uses }

// Scratch returns the number of rows that Eval needs to work in.
func (p *Program) Scratch() int { return p.scratch }

// Eval sets dst to the expression's value, with spots[i] for the i-th asset
// that Compile was given. It reads only the rows in Uses, and allocates nothing.
func (p *Program) Eval(dst *simd.Row, spots, scratch []simd.Row) {
	p.eval(dst, &frame{spots: spots, scratch: scratch})
}

// EvalScattered is Eval for inputs that do not lie side by side.
func (p *Program) EvalScattered(dst *simd.Row, inputs []*simd.Row, scratch []simd.Row) {
	p.eval(dst, &frame{inputs: inputs, scratch: scratch})
}

func (p *Program) eval(dst *simd.Row, f *frame) {
	for i := range p.code {
		p.code[i].run(f)
	}
	if p.result.constant {
		simd.Fill(dst, p.result.shift)
		return
	}
	simd.Affine(dst, f.row(p.result.row), p.result.scale, p.result.shift)
}

// A register is row r of the scratch space, or input ^r if r < 0.
type register int

// A frame holds the rows of one evaluation, with either spots or inputs.
type frame struct {
	spots, scratch []simd.Row
	inputs         []*simd.Row
}

func (f *frame) row(r register) *simd.Row {
	switch {
	case r >= 0:
		return &f.scratch[r]
	case f.inputs != nil:
		return f.inputs[^r]
	}
	return &f.spots[^r]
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
	opStep    // 1 where scale·a + shift ≥ 0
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

func (in *instruction) run(f *frame) {
	dst, a, b := f.row(in.dst), f.row(in.a), f.row(in.b)
	switch in.op {
	case opFill:
		simd.Fill(dst, in.shift)
	case opAffine:
		simd.Affine(dst, a, in.scale, in.shift)
	case opAddScaled:
		simd.AddScaled(dst, a, b, in.scale)
	case opMul:
		simd.Mul(dst, a, b)
	case opDiv:
		simd.Div(dst, a, b)
	case opMin:
		simd.Min(dst, a, b)
	case opMax:
		simd.Max(dst, a, b)
	case opAtLeast:
		simd.AtLeast(dst, a, b)
	case opStep:
		simd.Step(dst, a, in.scale, in.shift)
	case opSelect:
		simd.Select(dst, a, b, f.row(in.c))
	case opSqrt:
		simd.Sqrt(dst, a)
	case opExp:
		*dst = *a
		simd.Exp(f.scratch[in.dst:in.dst+1], f.scratch[in.dst:])
	case opLog:
		*dst = *a
		simd.Log(f.scratch[in.dst:in.dst+1], f.scratch[in.dst:])
	}
}
