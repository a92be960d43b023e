package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The file being written.
var (
	g        *build.Context
	width    int            // float64s in a vector register: 4 or 8
	pool     map[uint64]int // the offset of each constant in the file's data
	poolSize int
)

func wide() bool { return width == 8 }

// deep is how many registers a long calculation runs side by side, to hide its
// latency. It leaves room for seven live values.
func deep() int { return width / 2 }

// vec is a value held in one or more vector registers. An operation on it is one
// instruction for each. A vec of one register, such as a constant, pairs with any.
//
// Functions return new registers; methods overwrite their receiver, and return it.
type vec []reg.VecVirtual

func (v vec) at(i int) reg.VecVirtual { return v[i%len(v)] }

func newVec(n int) vec {
	v := make(vec, n)
	for i := range v {
		if v[i] = g.YMM(); wide() {
			v[i] = g.ZMM()
		}
	}
	return v
}

// data appends words to the file's read-only data, and returns where they are.
func data(words ...uint64) operand.Mem {
	at := poolSize
	for _, word := range words {
		g.AppendDatum(operand.U64(word))
		poolSize += 8
	}
	return dataAt(at)
}

func dataAt(offset int) operand.Mem {
	return operand.NewDataAddr(operand.NewStaticSymbol("constants"), offset)
}

// word returns a bit pattern in every lane.
func word(bits uint64) vec {
	if _, ok := pool[bits]; !ok {
		pool[bits] = data(bits).Disp
	}
	return broadcast(dataAt(pool[bits]))
}

func constant(x float64) vec { return word(math.Float64bits(x)) }

func broadcast(from operand.Mem) vec {
	v := newVec(1)
	g.VBROADCASTSD(from, v[0])
	return v
}

func zeros(n int) vec {
	v := newVec(n)
	for _, r := range v {
		g.VXORPD(r, r, r)
	}
	return v
}

func load(from operand.Mem, n int) vec {
	v := newVec(n)
	for i, r := range v {
		g.VMOVUPD(from.Offset(8*width*i), r)
	}
	return v
}

func store(to operand.Mem, v vec) {
	for i, r := range v {
		g.VMOVUPD(r, to.Offset(8*width*i))
	}
}

// spread copies v into n registers.
func spread(v vec, n int) vec {
	out := newVec(n)
	for i, r := range out {
		g.VMOVAPD(v.at(i), r)
	}
	return out
}

func clone(v vec) vec { return spread(v, len(v)) }

type instruction func(...operand.Op)

// set emits v = a op b.
func (v vec) set(op instruction, a, b vec) vec {
	for i, r := range v {
		op(b.at(i), a.at(i), r)
	}
	return v
}

func binary(op instruction, a, b vec) vec { return newVec(max(len(a), len(b))).set(op, a, b) }

// unary applies op to a, after any immediate operand.
func unary(op instruction, a vec, immediate ...operand.Op) vec {
	out := newVec(len(a))
	for i, r := range out {
		op(append(immediate, a[i], r)...)
	}
	return out
}

func add(a, b vec) vec    { return binary(g.VADDPD, a, b) }
func sub(a, b vec) vec    { return binary(g.VSUBPD, a, b) }
func mul(a, b vec) vec    { return binary(g.VMULPD, a, b) }
func div(a, b vec) vec    { return binary(g.VDIVPD, a, b) }
func and(a, b vec) vec    { return binary(g.VANDPD, a, b) }
func or(a, b vec) vec     { return binary(g.VORPD, a, b) }
func xor(a, b vec) vec    { return binary(g.VXORPD, a, b) }
func addInt(a, b vec) vec { return binary(g.VPADDQ, a, b) }
func sqrt(a vec) vec      { return unary(g.VSQRTPD, a) }
func abs(a vec) vec       { return and(a, word(signBit-1)) }

func shiftLeft(a vec, n uint8) vec  { return unary(g.VPSLLQ, a, operand.U8(n)) }
func shiftRight(a vec, n uint8) vec { return unary(g.VPSRLQ, a, operand.U8(n)) }

// least and most return b where either is NaN.
func least(a, b vec) vec { return binary(g.VMINPD, a, b) }
func most(a, b vec) vec  { return binary(g.VMAXPD, a, b) }

// clamp keeps a NaN in x.
func clamp(x, lo, hi vec) vec { return least(hi, most(lo, x)) }

// mulAdd is v = v*a + b, addMul is v += a*b and subMul is v -= a*b.
func (v vec) mulAdd(a, b vec) vec { return v.set(g.VFMADD213PD, a, b) }
func (v vec) addMul(a, b vec) vec { return v.set(g.VFMADD231PD, a, b) }
func (v vec) subMul(a, b vec) vec { return v.set(g.VFNMADD231PD, a, b) }

const (
	signBit  = 1 << 63
	oneBits  = 1023 << 52
	mantissa = 1<<52 - 1
	rounder  = 0x1.8p52 // adding it leaves the nearest integer in the low bits
)

func floor(a vec) vec {
	const down = operand.U8(9)
	if wide() {
		return unary(g.VRNDSCALEPD, a, down)
	}
	return unary(func(o ...operand.Op) { g.VROUNDPD(o[0], o[1], o[2]) }, a, down)
}

func rotateLeft(a vec, n uint8) vec {
	if wide() {
		return unary(g.VPROLQ, a, operand.U8(n))
	}
	return or(shiftLeft(a, n), shiftRight(a, 64-n))
}

// toFloat rounds integers below 2^63 to the nearest float64.
func toFloat(a vec) vec {
	if wide() {
		return unary(g.VCVTQQ2PD, a)
	}
	high := sub(or(shiftRight(a, 32), constant(0x1p84)), constant(0x1p84+0x1p52))
	return add(high, or(and(a, word(1<<32-1)), constant(0x1p52)))
}

// mask is the outcome of a comparison: mask registers on AVX-512, and on AVX2
// vectors whose lanes are all ones or all zeros.
type mask []reg.Register

// Predicates. Those that start with "not" hold for a NaN.
const (
	equal      = operand.U8(0x00)
	notEqual   = operand.U8(0x04)
	less       = operand.U8(0x11)
	notAtLeast = operand.U8(0x19)
	atLeast    = operand.U8(0x1d)
)

func compare(a vec, predicate operand.U8, b vec) mask {
	m := make(mask, max(len(a), len(b)))
	for i := range m {
		if m[i] = g.YMM(); wide() {
			m[i] = g.K()
		}
		g.VCMPPD(predicate, b.at(i), a.at(i), m[i])
	}
	return m
}

func choose(m mask, yes, no vec) vec {
	out := newVec(len(m))
	for i, r := range out {
		if wide() {
			g.VMOVAPD(no.at(i), r) // avo takes VBLENDMPD to read its destination
			g.VMOVAPD(yes.at(i), m[i], r)
		} else {
			g.VBLENDVPD(m[i], yes.at(i), no.at(i), r)
		}
	}
	return out
}

// keep returns a where m holds, and 0 elsewhere.
func keep(m mask, a vec) vec {
	out := newVec(len(m))
	for i, r := range out {
		if wide() {
			g.VMOVAPD_Z(a.at(i), m[i], r)
		} else {
			g.VANDPD(a.at(i), m[i], r)
		}
	}
	return out
}

// jumpIfAny jumps to label if m holds in any lane. It spoils m.
func jumpIfAny(m mask, label string) {
	for _, r := range m[1:] {
		if wide() {
			g.KORB(r, m[0], m[0])
		} else {
			g.VORPD(r, m[0], m[0])
		}
	}
	if wide() {
		g.KORTESTB(m[0], m[0])
	} else {
		g.VTESTPD(m[0], m[0])
	}
	g.JNE(operand.LabelRef(label))
}

// total adds the registers of v, whose number is a power of two, into one.
func total(v vec) vec {
	for len(v) > 1 {
		v = add(v[:len(v)/2], v[len(v)/2:])
	}
	return v
}

// sumLanes returns the sums of the lanes of two registers, side by side in 128 bits.
func sumLanes(a, b vec) reg.Register {
	r := add(binary(g.VUNPCKLPD, a, b), binary(g.VUNPCKHPD, a, b))[0]
	upper := g.YMM()
	if wide() {
		g.VEXTRACTF64X4(operand.U8(1), r, upper)
		g.VADDPD(upper, r.AsY(), r.AsY())
	}
	out := g.XMM()
	g.VEXTRACTF128(operand.U8(1), r.AsY(), out)
	g.VADDPD(out, r.AsX(), out)
	return out
}
