package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// avx2 emits AVX2 with FMA.
type avx2 struct{ *x86 }

func newAVX2() emitter { return avx2{newX86()} }

// text refuses AVX-512 in these kernels, which tests on a processor with both would
// not notice. avo hands out its 16 extra registers without a word.
func (x avx2) text() ([]byte, error) {
	return x.compile(func(f *ir.Function) error {
		if slices.ContainsFunc(f.ISA, func(isa string) bool { return strings.HasPrefix(isa, "AVX512") }) {
			return fmt.Errorf("needs %v", f.ISA)
		}
		for _, id := range f.Allocation {
			if id.Kind() == reg.KindVector && id.Index() >= 16 {
				return errors.New("needs more than 16 vector registers")
			}
		}
		return nil
	})
}

func (x avx2) newVector() register { return x.adopt(x.YMM()) }

func (x avx2) floor(a vec) vec {
	return x.unary(func(o ...operand.Op) { x.VROUNDPD(o[0], o[1], o[2]) }, a, roundDown)
}

// toFloat puts each half of an integer in the mantissa of a power of two.
func (avx2) toFloat(a vec) vec {
	high := sub(or(shiftRight(a, 32), constant(0x1p84)), constant(0x1p84+0x1p52))
	return add(high, or(and(a, word(1<<32-1)), constant(0x1p52)))
}

func (avx2) rotateLeft(a vec, n uint8) vec { return or(shiftLeft(a, n), shiftRight(a, 64-n)) }

func (x avx2) compare(a vec, p predicate, b vec) mask { return x.compareInto(x.newVector, a, p, b) }

func (x avx2) choose(m mask, yes, no vec) vec {
	out := newVec(len(m))
	for i, r := range out {
		x.VBLENDVPD(x.reg(m[i]), x.reg(yes.at(i)), x.reg(no.at(i)), x.reg(r))
	}
	return out
}

func (avx2) keep(m mask, a vec) vec { return and(vec(m), a) }

// tally subtracts m, since all ones is the integer -1.
func (x avx2) tally(counts vec, m mask) { x.apply(x.VPSUBQ, counts, counts, vec(m)) }

func (x avx2) jumpIfAny(m mask, label string) {
	first := x.reg(m[0])
	for _, r := range m[1:] {
		x.VORPD(x.reg(r), first, first)
	}
	x.VTESTPD(first, first)
	x.JNE(operand.LabelRef(label))
}

func (x avx2) firstLanes(count register) part { return part(x.firstOnes(count)) }

func (x avx2) loadPart(dst register, from address, p part) {
	x.VMASKMOVPD(x.mem(from), x.reg(register(p)), x.reg(dst))
}

func (x avx2) storePart(to address, r register, p part) {
	x.VMASKMOVPD(x.reg(r), x.reg(register(p)), x.mem(to))
}

func (x avx2) gather(table, index address) vec { return vec{x.gatherFour(table, index)} }

func (x avx2) pairs(table address, e entries) (first, second vec) {
	// side puts the entries of every other lane side by side.
	side := func(from int) vec {
		v := newVec(2)
		for i, r := range v {
			x.VBROADCASTF128(x.mem(table.Idx(e[4*i+from], 1)), x.reg(r))
			x.VINSERTF128(operand.U8(1), x.mem(table.Idx(e[4*i+from+2], 1)), x.reg(r), x.reg(r))
		}
		return v
	}
	even, odd := side(0), side(1)
	return x.binary(x.VUNPCKLPD, even, odd), x.binary(x.VUNPCKHPD, even, odd)
}

func (avx2) quads(table address, e entries) [4]vec { return quadsByPairs(table, e) }
