package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86 is what the emitters of AVX2 and AVX-512 share. avo allocates their registers.
// This file has the functions, the integers and the jumps.
type x86 struct {
	*build.Context
	virtual []reg.Register // avo's name for each register
}

func newX86() *x86 {
	x := &x86{Context: build.NewContext()}
	x.ConstraintExpr("!purego")
	x.StaticGlobal("constants")
	x.DataAttributes(attr.RODATA | attr.NOPTR)
	return x
}

func (x *x86) begin(name string) {
	x.Function(name)
	x.Signature(frame())
}

func (x *x86) end() {
	x.VZEROUPPER()
	x.RET()
}

// compile returns the file's text, if each function passes the check.
func (x *x86) compile(check func(*ir.Function) error) ([]byte, error) {
	for _, bits := range pool {
		x.AppendDatum(operand.U64(bits))
	}
	file, err := x.Result()
	if err != nil {
		return nil, err
	}
	for _, f := range file.Functions() { // one by one, to name any that fails
		if err = pass.Compile.Execute(&ir.File{Sections: []ir.Section{f}}); err == nil {
			err = check(f)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	file.Includes = []string{"textflag.h"}
	return printer.NewGoAsm(printer.Config{Name: "gen"}).Print(file)
}

// adopt gives one of avo's registers a number.
func (x *x86) adopt(r reg.Register) register {
	x.virtual = append(x.virtual, r)
	return register(len(x.virtual) - 1)
}

func (x *x86) reg(r register) reg.Register { return x.virtual[r] }

func (x *x86) mem(a address) operand.Mem {
	var m operand.Mem
	switch a.Base {
	case argumentBase:
		m = operand.NewParamAddr(a.name, a.offset)
	case frameBase:
		m = operand.NewStackAddr(a.offset)
	case dataBase:
		m = operand.NewDataAddr(operand.NewStaticSymbol("constants"), a.offset)
	default:
		m = operand.Mem{Base: x.reg(a.Base), Disp: a.offset}
	}
	if a.scale != 0 {
		m = m.Idx(x.reg(a.index), uint8(a.scale))
	}
	return m
}

func (x *x86) argument(a argument) operand.Op {
	switch a := a.(type) {
	case register:
		return x.reg(a)
	case address:
		return x.mem(a)
	default:
		return operand.U32(a.(immediate))
	}
}

func (x *x86) newInteger() register             { return x.adopt(x.GP64()) }
func (x *x86) fetch(dst register, from address) { x.MOVQ(x.mem(from), x.reg(dst)) }
func (x *x86) put(to address, r register)       { x.MOVQ(x.reg(r), x.mem(to)) }
func (x *x86) locate(dst register, at address)  { x.LEAQ(x.mem(at), x.reg(dst)) }

func (x *x86) clear(dst register) {
	low := x.reg(dst).(reg.GP).As32()
	x.XORL(low, low)
}

func (x *x86) compute(op integerOp, dst, a register, b argument) {
	n, isImmediate := b.(immediate)
	if op == times && isImmediate {
		x.IMUL3Q(x.argument(n), x.reg(a), x.reg(dst))
		return
	}
	if dst != a {
		x.MOVQ(x.reg(a), x.reg(dst))
	}
	switch op {
	case plus:
		x.ADDQ(x.argument(b), x.reg(dst))
	case minus:
		x.SUBQ(x.argument(b), x.reg(dst))
	case times:
		x.IMULQ(x.argument(b), x.reg(dst))
	case shiftedLeft:
		x.SHLQ(operand.U8(n), x.reg(dst))
	case shiftedRight:
		x.SHRQ(operand.U8(n), x.reg(dst))
	}
}

func (x *x86) local(bytes int) address {
	return address{Base: frameBase, offset: x.AllocLocal(bytes).Disp}
}

func (x *x86) label(name string) { x.Label(name) }
func (x *x86) jump(label string) { x.JMP(operand.LabelRef(label)) }

func (x *x86) jumpIf(a register, c condition, b argument, label string) {
	x.CMPQ(x.reg(a), x.argument(b))
	jumps := [...]func(operand.Op){differs: x.JNE, smaller: x.JLT, before: x.JCS}
	jumps[c](operand.LabelRef(label))
}

func (x *x86) jumpIfZero(r register, label string) {
	x.TESTQ(x.reg(r), x.reg(r))
	x.JEQ(operand.LabelRef(label))
}

func (x *x86) countDown(count register, step int, label string) {
	if step == 1 {
		x.DECQ(x.reg(count))
		x.JNE(operand.LabelRef(label))
		return
	}
	count.sub(immediate(step))
	x.JGT(operand.LabelRef(label))
}

func (x *x86) eachBit(bits register, body func(position register)) {
	position, loop, done := x.newInteger(), newLabel("bits"), newLabel("done")
	x.Label(loop)
	x.BSFQ(x.reg(bits), x.reg(position))
	x.JEQ(operand.LabelRef(done))
	body(position)
	x.locate(position, address{Base: bits, offset: -1})
	x.ANDQ(x.reg(position), x.reg(bits))
	x.JNE(operand.LabelRef(loop))
	x.Label(done)
}
