package main

import "math"

// Tables are read without gather instructions, which NEON lacks, and which are slow on
// AMD processors and on patched Intel ones. A permuter holds a small table in registers.
// Otherwise each lane loads its own entry, and the entries are transposed.

// entries holds for each of eight lanes the offset in bytes of its entry in a table.
type entries [8]register

// toOffsets turns the low 32 bits of index into offsets of entries of that size.
func toOffsets(index vec, bytes int) vec { return binary(opMulInt, index, word(uint64(bytes))) }

// loadEntries reads eight offsets that toOffsets made.
func loadEntries(from address) (e entries) {
	for l := range e {
		e[l] = fetch(from.Offset(8 * l))
	}
	return e
}

// quadsByPairs serves an emitter that has no better way to read quads.
func quadsByPairs(table address, e entries) (q [4]vec) {
	q[0], q[1] = g.pairs(table, e)
	q[2], q[3] = g.pairs(table.Offset(16), e)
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
	if small, ok := g.(permuter); ok {
		for j := range terms {
			for _, piece := range p {
				words = append(words, math.Float64bits(piece[j]))
			}
		}
		table := data(words...)
		for j := terms - 1; j >= 0; j-- {
			horner(small.permute(table.Offset(8*len(p)*j), len(p), index))
		}
		return sum
	}
	for _, piece := range p {
		for _, c := range piece {
			words = append(words, math.Float64bits(c))
		}
	}
	table, scratch := cursor(data(words...)), g.local(64)
	store(scratch, toOffsets(and(index, word(15)), 8*terms))
	e := loadEntries(scratch)
	for j := terms - 2; j >= 0; j -= 2 {
		low, high := g.pairs(table.Offset(8*j), e)
		horner(high)
		horner(low)
	}
	return sum
}
