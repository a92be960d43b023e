package main

import "math/bits"

var gemmKernels = []kernel{{"gemmStrip", gemmStrip}}

// stripWidth is the most columns that gemmStrip takes.
func stripWidth() int { return deep() * width }

// gemmStrip works down the rows of c, a tile at a time. It may use only part of the
// last register of each row, so that a strip can have any width.
func gemmStrip() {
	needed := integer("n").add(immediate(width - 1)).shiftRight(bits.TrailingZeros(uint(width)))
	c, a, rows := slice("c"), slice("a"), integer("m")
	upTo(deep(), needed, func(n int) {
		tail := g.firstLanes(integer("n").sub(immediate((n - 1) * width)))
		loop := newLabel("tile")
		g.label(loop)
		upTo(tile, rows, func(height int) { gemmTile(c, a, height, n, tail) })
		g.countDown(rows, tile, loop)
	})
}

// gemmTile does height rows of n registers, and moves c and a past them.
func gemmTile(c, a address, height, n int, tail part) {
	sums := make([]vec, height)
	for i := range sums {
		sums[i] = zeros(n)
	}
	aRow, aCol, bRow := inBytes("aRow"), inBytes("aCol"), inBytes("bRow")
	near, far, b := cursor(a), cursor(a.Idx(aRow, 2)), slice("b")
	entries := []address{near, near.Idx(aRow, 1), far, far.Idx(aRow, 1)}
	repeat(integer("k"), func() {
		row := loadUpTo(b, n, tail)
		for i, sum := range sums {
			sum.addMul(row, broadcast(entries[i]))
		}
		near.Base.add(aCol)
		far.Base.add(aCol)
		b.Base.add(bRow)
	})
	g.locate(a.Base, a.Idx(aRow, tile))
	cRow, adds := inBytes("cRow"), integer("add")
	for _, sum := range sums {
		ifEqual(adds, immediate(0), func() {}, func() { sum.set(opAdd, sum, loadUpTo(c, n, tail)) })
		storeUpTo(c, sum, tail)
		c.Base.add(cRow)
	}
}

// loadUpTo is like load, but reads only the lanes of tail into the last register.
func loadUpTo(from address, n int, tail part) vec {
	last := g.newVector()
	g.loadPart(last, from.Offset(8*width*(n-1)), tail)
	return append(load(from, n-1), last)
}

// storeUpTo is like store, but writes only the lanes of tail from the last register.
func storeUpTo(to address, v vec, tail part) {
	n := len(v) - 1
	store(to, v[:n])
	g.storePart(to.Offset(8*width*n), v[n], tail)
}
