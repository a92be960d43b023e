package main

var factorKernels = []kernel{
	{"quadratic", quadratic},
	{"cubic", cubic},
	{"linearMul", func() {
		linear("dst", "src", func(dst, src address, value, _, _ vec) { store(dst, mul(value, load(src, len(value)))) })
	}},
	{"linearEval", func() {
		linear("value", "slope", func(values, slopes address, value, slope, inside vec) {
			store(values, value)
			store(slopes, mul(slope, inside))
		})
	}},
}

func quadratic() {
	n := 2 * deep()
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
	dst, x, offsets := pointer("dst"), pointer("x"), cursor(g.local(rowBytes))
	last := sub(toFloat(broadcast(place64(param("coef").Len()))), constant(1))
	acrossRow(4, func(at place) {
		t := least(most(mul(sub(load(at(x), 4), scalar("lo")), scalar("scale")), zeros(1)), last)
		piece := floor(t)
		store(at(dst), sub(t, piece))
		store(at(offsets), toOffsets(add(piece, constant(rounder)), 32))
	})
	coef, n := slice("coef"), 8/width
	acrossRow(n, func(at place) {
		c := g.quads(coef, loadEntries(at(offsets)))
		t := load(at(dst), n)
		store(at(dst), c[3].mulAdd(t, c[2]).mulAdd(t, c[1]).mulAdd(t, c[0]))
	})
}

// linearUse takes one function's value and slope to its rows in the kernel's two
// slices. inside is 0 below the first knot, where the slope does not hold, and else 1.
type linearUse func(a, b address, value, slope, inside vec)

// linear emits a kernel over the functions of the Linear f. a and b name its slices of rows.
func linear(a, b string, use linearUse) {
	knots := follow(field("f", "knots"))
	lo, hi := broadcast(knots), broadcast(knots.Idx(lengthAt(field("f", "knots")), 8).Offset(-8))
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
		offsets, stride := g.local(rowBytes), g.local(8)
		g.put(stride, lengthAt(field("f", "knots")).shiftLeft(4))
		n := 2 * deep()
		acrossRow(n, func(at place) { store(at(cursor(offsets)), toOffsets(search(clamped(at, n), 64), 16)) })
		acrossRow(8/width, func(at place) {
			table := follow(field("f", "pieces"))
			e := loadEntries(at(cursor(offsets)))
			each(at, clamped(at, 8/width), func() (start, slope vec) {
				start, slope = g.pairs(table, e)
				table.Base.add(stride)
				return start, slope
			})
		})
	}
	p, ok := g.(permuter)
	if !ok {
		many()
		return
	}
	ifEqual(lengthAt(field("f", "planes")), immediate(0), many, func() {
		acrossRow(4, func(at place) {
			z := clamped(at, 4)
			piece, table := search(z, 16), follow(field("f", "planes"))
			each(at, z, func() (start, slope vec) {
				start, slope = p.permute(table, 16, piece), p.permute(table.Offset(128), 16, piece)
				advance(256, table)
				return start, slope
			})
		})
	})
}

// search returns the piece of f that holds z, where f has at most that many knots.
// It descends the tree if the emitter can look up nodes, and else counts the knots passed.
func search(z vec, knots int) vec {
	piece := zeros(len(z))
	count := func() {
		knot := follow(field("f", "knots"))
		repeat(lengthAt(field("f", "knots")).sub(immediate(1)), func() {
			advance(8, knot)
			g.tally(piece, compare(z, atLeast, broadcast(knot)))
		})
	}
	// descend calls step on each level of the tree, which has that many nodes.
	descend := func(tree address, step func(level address, nodes int, z, piece vec)) {
		for nodes := 1; nodes < knots; nodes *= 2 {
			for i := 0; i < len(z); i += 4 { // for want of registers
				step(tree.Offset(8*nodes*64/knots), nodes, z[i:i+4], piece[i:i+4])
			}
		}
	}
	switch e := g.(type) {
	case permuter:
		tree, one := field("f", "tree"), word(1)
		descend(tree, func(level address, nodes int, z, piece vec) {
			right := compare(z, atLeast, e.permute(level, nodes, piece))
			e.addWhere(right, piece.set(opAddInt, piece, piece), one)
		})
	case indexer: // counting is quicker for the few knots that have planes
		ifEqual(lengthAt(field("f", "planes")), immediate(0), func() {
			descend(field("f", "tree"), func(level address, _ int, z, piece vec) {
				right := compare(z, atLeast, e.index(level, piece))
				g.tally(piece.set(opAddInt, piece, piece), right)
			})
		}, count)
	default:
		count()
	}
	return piece
}
