package main

import (
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
)

// avx512 emits AVX-512 F, DQ and VL. It is a permuter.
type avx512 struct{ *x86 }

var _ permuter = avx512{}

func newAVX512() emitter { return avx512{newX86()} }

func (x avx512) text() ([]byte, error) { return x.compile(func(*ir.Function) error { return nil }) }

func (x avx512) newVector() register { return x.adopt(x.ZMM()) }
func (x avx512) newMask() register   { return x.adopt(x.K()) }

func (x avx512) floor(a vec) vec               { return x.unary(x.VRNDSCALEPD, a, roundDown) }
func (x avx512) toFloat(a vec) vec             { return x.unary(x.VCVTQQ2PD, a) }
func (x avx512) rotateLeft(a vec, n uint8) vec { return x.unary(x.VPROLQ, a, operand.U8(n)) }

func (x avx512) compare(a vec, p predicate, b vec) mask { return x.compareInto(x.newMask, a, p, b) }

func (x avx512) choose(m mask, yes, no vec) vec {
	out := newVec(len(m))
	for i, r := range out {
		x.VMOVAPD(x.reg(no.at(i)), x.reg(r)) // avo takes VBLENDMPD to read its destination
		x.VMOVAPD(x.reg(yes.at(i)), x.reg(m[i]), x.reg(r))
	}
	return out
}

func (x avx512) keep(m mask, a vec) vec {
	out := newVec(len(m))
	for i, r := range out {
		x.VMOVAPD_Z(x.reg(a.at(i)), x.reg(m[i]), x.reg(r))
	}
	return out
}

func (x avx512) tally(counts vec, m mask) { x.addWhere(m, counts, word(1)) }

func (x avx512) addWhere(m mask, v, step vec) {
	for i, r := range v {
		x.VPADDQ(x.reg(step.at(i)), x.reg(r), x.reg(m[i]), x.reg(r))
	}
}

func (x avx512) jumpIfAny(m mask, label string) {
	first := x.reg(m[0])
	for _, r := range m[1:] {
		x.KORB(x.reg(r), first, first)
	}
	x.KORTESTB(first, first)
	x.JNE(operand.LabelRef(label))
}

func (x avx512) firstLanes(count register) part {
	ones, k := x.firstOnes(count), x.newMask()
	x.VPMOVQ2M(x.reg(ones), x.reg(k))
	return part(k)
}

func (x avx512) loadPart(dst register, from address, p part) {
	x.VMOVUPD_Z(x.mem(from), x.reg(register(p)), x.reg(dst))
}

func (x avx512) storePart(to address, r register, p part) {
	x.VMOVUPD(x.reg(r), x.reg(register(p)), x.mem(to))
}

func (x avx512) gather(table, index address) vec {
	low, high := x.gatherFour(table, index), x.gatherFour(table, index.Offset(4*4))
	x.VINSERTF64X4(operand.U8(1), x.ymm(high), x.reg(low), x.reg(low))
	return vec{low}
}

func (x avx512) pairs(table address, e entries) (first, second vec) {
	// side puts the entries of every other lane side by side.
	side := func(from int) vec {
		v := newVec(1)
		r := x.reg(v[0])
		x.VBROADCASTF64X2(x.mem(table.Idx(e[from], 1)), r)
		for j := 1; j < 4; j++ {
			x.VINSERTF64X2(operand.U8(j), x.mem(table.Idx(e[2*j+from], 1)), r, r)
		}
		return v
	}
	even, odd := side(0), side(1)
	return x.binary(x.VUNPCKLPD, even, odd), x.binary(x.VUNPCKHPD, even, odd)
}

func (x avx512) quads(table address, e entries) (q [4]vec) {
	even, odd := newVec(2), newVec(2)
	for i := range 2 {
		for from, r := range []register{even[i], odd[i]} {
			x.VBROADCASTF64X4(x.mem(table.Idx(e[4*i+from], 1)), x.reg(r))
			x.VINSERTF64X4(operand.U8(1), x.mem(table.Idx(e[4*i+from+2], 1)), x.reg(r), x.reg(r))
		}
	}
	for j, unpack := range []avoInstruction{x.VUNPCKLPD, x.VUNPCKHPD} {
		v := x.binary(unpack, even, odd)
		q[j], q[j+2] = newVec(1), newVec(1)
		x.VSHUFF64X2(operand.U8(0x88), x.reg(v[1]), x.reg(v[0]), x.reg(q[j][0]))
		x.VSHUFF64X2(operand.U8(0xdd), x.reg(v[1]), x.reg(v[0]), x.reg(q[j+2][0]))
	}
	return q
}

func (x avx512) permute(table address, entries int, index vec) vec {
	switch {
	case entries <= 8:
		return x.binary(x.VPERMPD, index, load(table, 1))
	case entries == 16:
		halves := load(table, 2)
		return x.apply(x.VPERMI2PD, clone(index), halves[:1], halves[1:])
	default:
		low, high := x.permute(table, 16, index), x.permute(table.Offset(16*8), 16, index)
		upper, bit := make(mask, len(index)), word(16)
		for i := range upper {
			upper[i] = x.newMask()
			x.VPTESTMQ(x.reg(bit[0]), x.reg(index[i]), x.reg(upper[i]))
		}
		return choose(upper, high, low)
	}
}
