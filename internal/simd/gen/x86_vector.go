package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The operations on vectors that AVX2 and AVX-512 do alike.

type avoInstruction func(...operand.Op)

// xmm and ymm return the low 128 and 256 bits of a vector register.
func (x *x86) xmm(r register) reg.Register { return x.reg(r).(reg.Vec).AsX() }
func (x *x86) ymm(r register) reg.Register { return x.reg(r).(reg.Vec).AsY() }

// apply emits dst = a op b.
func (x *x86) apply(op avoInstruction, dst, a, b vec) vec {
	for i, r := range dst {
		op(x.reg(b.at(i)), x.reg(a.at(i)), x.reg(r))
	}
	return dst
}

func (x *x86) binary(op avoInstruction, a, b vec) vec {
	return x.apply(op, newVec(max(len(a), len(b))), a, b)
}

// unary applies op to a, after any immediate operand.
func (x *x86) unary(op avoInstruction, a vec, immediate ...operand.Op) vec {
	out := newVec(len(a))
	for i, r := range out {
		op(append(immediate, x.reg(a[i]), x.reg(r))...)
	}
	return out
}

func (x *x86) word(bits uint64) vec { return broadcast(shared(bits, 1)) }
func (x *x86) zero(dst vec)         { x.apply(x.VXORPD, dst, dst, dst) }

func (x *x86) broadcast(dst vec, from address) {
	for _, r := range dst {
		x.VBROADCASTSD(x.mem(from), x.reg(r))
	}
}

func (x *x86) load(dst vec, from address) {
	for i, r := range dst {
		x.VMOVUPD(x.mem(from.Offset(8*width*i)), x.reg(r))
	}
}

func (x *x86) store(to address, v vec) {
	for i, r := range v {
		x.VMOVUPD(x.reg(r), x.mem(to.Offset(8*width*i)))
	}
}

func (x *x86) move(dst, src vec) {
	for i, r := range dst {
		x.VMOVAPD(x.reg(src.at(i)), x.reg(r))
	}
}

func (x *x86) set(op vectorOp, dst, a, b vec) {
	instructions := [...]avoInstruction{
		opAdd: x.VADDPD, opSub: x.VSUBPD, opMul: x.VMULPD, opDiv: x.VDIVPD, opLeast: x.VMINPD, opMost: x.VMAXPD,
		opMulAdd: x.VFMADD213PD, opAddMul: x.VFMADD231PD, opSubMul: x.VFNMADD231PD,
		opAnd: x.VANDPD, opOr: x.VORPD, opXor: x.VXORPD, opAddInt: x.VPADDQ, opMulInt: x.VPMULUDQ,
	}
	x.apply(instructions[op], dst, a, b)
}

func (x *x86) sqrt(a vec) vec                { return x.unary(x.VSQRTPD, a) }
func (x *x86) abs(a vec) vec                 { return and(a, word(signBit-1)) }
func (x *x86) shiftLeft(a vec, n uint8) vec  { return x.unary(x.VPSLLQ, a, operand.U8(n)) }
func (x *x86) shiftRight(a vec, n uint8) vec { return x.unary(x.VPSRLQ, a, operand.U8(n)) }

// roundDown is the mode of VROUNDPD and VRNDSCALEPD that takes the floor.
const roundDown = operand.U8(9)

// compareInto compares into registers that newMask makes.
func (x *x86) compareInto(newMask func() register, a vec, p predicate, b vec) mask {
	codes := [...]operand.U8{equal: 0x00, notEqual: 0x04, less: 0x11, notAtLeast: 0x19, atLeast: 0x1d}
	m := make(mask, max(len(a), len(b)))
	for i := range m {
		m[i] = newMask()
		x.VCMPPD(codes[p], x.reg(b.at(i)), x.reg(a.at(i)), x.reg(m[i]))
	}
	return m
}

// sumLanes returns the sums of the lanes of two registers, side by side in 128 bits.
func (x *x86) sumLanes(a, b vec) reg.Register {
	r := add(x.binary(x.VUNPCKLPD, a, b), x.binary(x.VUNPCKHPD, a, b))[0]
	if width == 8 {
		upper := x.YMM()
		x.VEXTRACTF64X4(operand.U8(1), x.reg(r), upper)
		x.VADDPD(upper, x.ymm(r), x.ymm(r))
	}
	out := x.XMM()
	x.VEXTRACTF128(operand.U8(1), x.ymm(r), out)
	x.VADDPD(out, x.xmm(r), out)
	return out
}

func (x *x86) storeSum(to address, v vec) { x.VMOVSD(x.sumLanes(v, v), x.mem(to)) }

func (x *x86) addSums(to address, v vec) {
	sums := x.sumLanes(v[:1], v[len(v)-1:])
	if len(v) == 2 {
		x.VADDPD(x.mem(to), sums, sums)
		x.VMOVUPD(sums, x.mem(to))
	} else {
		x.VADDSD(x.mem(to), sums, sums)
		x.VMOVSD(sums, x.mem(to))
	}
}

// firstOnes returns a register whose first count lanes are all ones. It spoils count.
func (x *x86) firstOnes(count register) register {
	words := make([]uint64, 2*width)
	for i := range width {
		words[i] = 1<<64 - 1
	}
	x.NEGQ(x.reg(count))
	return load(cursor(data(words...).Offset(8*width)).Idx(count, 8), 1)[0]
}

// gatherFour gathers into the low 256 bits of a register.
func (x *x86) gatherFour(table, index address) register {
	element := func(l int) address {
		i := x.GP64()
		x.MOVL(x.mem(index.Offset(4*l)), i.As32())
		return table.Idx(x.adopt(i), 8)
	}
	pair := func(l int) register {
		r := broadcast(element(l))[0]
		x.VMOVHPD(x.mem(element(l+1)), x.xmm(r), x.xmm(r))
		return r
	}
	r := pair(0)
	x.VINSERTF128(operand.U8(1), x.xmm(pair(2)), x.ymm(r), x.ymm(r))
	return r
}
