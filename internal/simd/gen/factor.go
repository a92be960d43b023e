package main

import (
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
)

var factorKernels = []kernel{
	{"quadratic", quadratic},
	{"cubic", cubic},
	{"linearMul", func() {
		linear("dst", "src", func(dst, src operand.Mem, value, _, _ vec) { store(dst, mul(value, load(src, len(value)))) })
	}},
	{"linearEval", func() {
		linear("value", "slope", func(values, slopes operand.Mem, value, slope, inside vec) {
			store(values, value)
			store(slopes, mul(slope, inside))
		})
	}},
}

func quadratic() {
	n := width
	acrossRow(n, func(at place) {
		z := load(at(pointer("z")), n)
		dst, src, coef := cursor(at(slice("dst"))), cursor(at(slice("src"))), slice("coef")
		repeat(length("dst"), func() {
			factor := spread(broadcast(coef.Offset(16)), n).mulAdd(z, broadcast(coef.Offset(8))).mulAdd(z, broadcast(coef))
			store(dst, mul(factor, load(src, n)))
			advance(rowBytes, dst, src)
			advance(24, coef)
		})
	})
}

func cubic() {
	dst, x, offsets := pointer("dst"), pointer("x"), cursor(g.AllocLocal(rowBytes))
	last := sub(toFloat(broadcast(addressOf(g.Param("coef").Len()))), constant(1))
	acrossRow(4, func(at place) {
		t := least(most(mul(sub(load(at(x), 4), scalar("lo")), scalar("scale")), zeros(1)), last)
		piece := floor(t)
		store(at(dst), sub(t, piece))
		store(at(offsets), toOffsets(add(piece, constant(rounder)), 32))
	})
	coef, n := slice("coef"), 8/width
	acrossRow(n, func(at place) {
		c := loadEntries(at(offsets)).quads(coef)
		t := load(at(dst), n)
		store(at(dst), c[3].mulAdd(t, c[2]).mulAdd(t, c[1]).mulAdd(t, c[0]))
	})
}

// linearUse takes one function's value and slope to its rows in the kernel's two
// slices. inside is 0 below the first knot, where the slope does not hold, and else 1.
type linearUse func(a, b operand.Mem, value, slope, inside vec)

func field(name string) gotypes.Component { return g.Dereference(g.Param("f")).Field(name) }

// linear emits a kernel over the functions of the Linear f. a and b name its slices of rows.
func linear(a, b string, use linearUse) {
	knots := operand.Mem{Base: fetch(field("knots").Base())}
	lo, hi := broadcast(knots), broadcast(knots.Idx(fetch(field("knots").Len()), 8).Offset(-8))
	clamped := func(at place, n int) vec { return clamp(load(at(pointer("z")), n), lo, hi) }

	// each runs over the functions. next returns the value at the start of each
	// lane's piece and its slope, and moves on to the next function.
	each := func(at place, z vec, next func() (start, slope vec)) {
		inside := indicator(load(at(pointer("z")), len(z)), lo)
		knot, _ := next()
		offset := sub(z, knot)
		rowA, rowB := cursor(at(slice(a))), cursor(at(slice(b)))
		repeat(length(a), func() {
			start, slope := next()
			use(rowA, rowB, start.addMul(slope, offset), slope, inside)
			advance(rowBytes, rowA, rowB)
		})
	}
	many := func() {
		offsets, stride := g.AllocLocal(rowBytes), g.AllocLocal(8)
		bytes := fetch(field("knots").Len())
		g.SHLQ(operand.U8(4), bytes)
		g.MOVQ(bytes, stride)
		acrossRow(width, func(at place) { store(at(cursor(offsets)), toOffsets(search(clamped(at, width), 64), 16)) })
		acrossRow(8/width, func(at place) {
			table := operand.Mem{Base: fetch(field("pieces").Base())}
			e := loadEntries(at(cursor(offsets)))
			each(at, clamped(at, 8/width), func() (start, slope vec) {
				start, slope = e.pairs(table)
				g.ADDQ(stride, table.Base)
				return start, slope
			})
		})
	}
	if !wide() {
		many()
		return
	}
	ifEqual(fetch(field("planes").Len()), operand.U8(0), many, func() {
		acrossRow(4, func(at place) {
			z := clamped(at, 4)
			piece, table := search(z, 16), operand.Mem{Base: fetch(field("planes").Base())}
			each(at, z, func() (start, slope vec) {
				start, slope = permute(table, 16, piece), permute(table.Offset(128), 16, piece)
				advance(256, table)
				return start, slope
			})
		})
	})
}

// search returns the piece of f that holds z, where f has at most that many knots.
// AVX-512 descends the tree. AVX2 cannot look up nodes, so it counts the knots passed.
func search(z vec, knots int) vec {
	piece := zeros(len(z))
	if !wide() {
		knot, count := operand.Mem{Base: fetch(field("knots").Base())}, fetch(field("knots").Len())
		g.DECQ(count)
		repeat(count, func() {
			advance(8, knot)
			for i, passed := range compare(z, atLeast, broadcast(knot)) {
				g.VPSUBQ(passed, piece[i], piece[i])
			}
		})
		return piece
	}
	tree, one := addressOf(field("tree").Index(0)), word(1)
	for nodes := 1; nodes < knots; nodes *= 2 {
		for i := 0; i < len(z); i += 4 { // for want of mask registers
			part := piece[i : i+4]
			right := compare(z[i:i+4], atLeast, permute(tree.Offset(8*nodes*64/knots), nodes, part))
			for j, r := range part.set(g.VPADDQ, part, part) {
				g.VPADDQ(one[0], r, right[j], r)
			}
		}
	}
	return piece
}
