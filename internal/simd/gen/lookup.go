package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Tables are read without gather instructions, which are slow on AMD processors
// and on patched Intel ones. A small table is permuted in registers, on AVX-512.
// Otherwise each lane loads its own entry, and the entries are transposed.

// permute returns table[index] on AVX-512, for a table of 8, 16 or 32 entries.
// Higher bits of index are ignored.
func permute(table operand.Mem, entries int, index vec) vec {
	switch {
	case entries <= 8:
		return binary(g.VPERMPD, index, load(table, 1))
	case entries == 16:
		halves := load(table, 2)
		return clone(index).set(g.VPERMI2PD, halves[:1], halves[1:])
	default:
		low, high := permute(table, 16, index), permute(table.Offset(16*8), 16, index)
		upper, bit := make(mask, len(index)), word(16)
		for i := range upper {
			upper[i] = g.K()
			g.VPTESTMQ(bit[0], index[i], upper[i])
		}
		return choose(upper, high, low)
	}
}

// entries holds for each of eight lanes the offset in bytes of its entry in a table.
type entries [8]reg.Register

// toOffsets turns the low 32 bits of index into offsets of entries of that size.
func toOffsets(index vec, bytes int) vec { return binary(g.VPMULUDQ, index, word(uint64(bytes))) }

// loadEntries reads eight offsets that toOffsets made.
func loadEntries(from operand.Mem) (e entries) {
	for l := range e {
		e[l] = g.GP64()
		g.MOVQ(from.Offset(8*l), e[l])
	}
	return e
}

// pairs returns the first and second float64 of each lane's entry.
func (e entries) pairs(table operand.Mem) (first, second vec) {
	// side puts the entries of every other lane side by side.
	side := func(from int) vec {
		v := newVec(8 / width)
		for i, r := range v {
			at := func(j int) operand.Mem { return table.Idx(e[i*width+2*j+from], 1) }
			if !wide() {
				g.VBROADCASTF128(at(0), r)
				g.VINSERTF128(operand.U8(1), at(1), r, r)
				continue
			}
			g.VBROADCASTF64X2(at(0), r)
			for j := 1; j < width/2; j++ {
				g.VINSERTF64X2(operand.U8(j), at(j), r, r)
			}
		}
		return v
	}
	even, odd := side(0), side(1)
	return binary(g.VUNPCKLPD, even, odd), binary(g.VUNPCKHPD, even, odd)
}

// quads returns the first four float64s of each lane's entry.
func (e entries) quads(table operand.Mem) (q [4]vec) {
	if !wide() {
		q[0], q[1] = e.pairs(table)
		q[2], q[3] = e.pairs(table.Offset(16))
		return q
	}
	even, odd := newVec(2), newVec(2)
	for i := range 2 {
		for from, r := range []reg.VecVirtual{even[i], odd[i]} {
			g.VBROADCASTF64X4(table.Idx(e[4*i+from], 1), r)
			g.VINSERTF64X4(operand.U8(1), table.Idx(e[4*i+from+2], 1), r, r)
		}
	}
	for j, unpack := range []instruction{g.VUNPCKLPD, g.VUNPCKHPD} {
		v := binary(unpack, even, odd)
		q[j], q[j+2] = newVec(1), newVec(1)
		g.VSHUFF64X2(operand.U8(0x88), v[1], v[0], q[j][0])
		g.VSHUFF64X2(operand.U8(0xdd), v[1], v[0], q[j+2][0])
	}
	return q
}

// eval emits the polynomial's value at x.
func (p polynomial) eval(x vec) vec {
	sum := spread(constant(p[len(p)-1]), len(x))
	for j := len(p) - 2; j >= 0; j-- {
		sum.mulAdd(x, constant(p[j]))
	}
	return sum
}

// eval emits the value at x of the piece that the low four bits of index name.
func (p *piecewise) eval(index, x vec) (sum vec) {
	terms := len(p[0])
	horner := func(coef vec) {
		if sum == nil {
			sum = coef
		} else {
			sum.mulAdd(x, coef)
		}
	}
	var words []uint64
	if wide() {
		for j := range terms {
			for _, piece := range p {
				words = append(words, math.Float64bits(piece[j]))
			}
		}
		table := data(words...)
		for j := terms - 1; j >= 0; j-- {
			horner(permute(table.Offset(8*len(p)*j), len(p), index))
		}
		return sum
	}
	for _, piece := range p {
		for _, c := range piece {
			words = append(words, math.Float64bits(c))
		}
	}
	table, scratch := cursor(data(words...)), g.AllocLocal(64)
	store(scratch, toOffsets(and(index, word(15)), 8*terms))
	e := loadEntries(scratch)
	for j := terms - 2; j >= 0; j -= 2 {
		low, high := e.pairs(table.Offset(8 * j))
		horner(high)
		horner(low)
	}
	return sum
}
