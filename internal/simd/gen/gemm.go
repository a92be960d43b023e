package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var gemmKernels = []kernel{{"gemmStrip", gemmStrip}}

// gemmStrip works down the rows of c, a tile at a time. The last register of each
// row is masked, so that a strip can have any width.
func gemmStrip() {
	registers := integer("n")
	g.ADDQ(operand.U8(width-1), registers)
	g.SHRQ(operand.U8(1+width/4), registers)
	c, a, rows := slice("c"), slice("a"), integer("m")
	upTo(deep(), registers, func(n int) {
		used := integer("n")
		g.SUBQ(operand.U8((n-1)*width), used)
		tail := firstLanes(used)
		loop := newLabel("tile")
		g.Label(loop)
		upTo(tile, rows, func(height int) { gemmTile(c, a, height, n, tail) })
		g.SUBQ(operand.U8(tile), rows)
		g.JGT(operand.LabelRef(loop))
	})
}

// gemmTile does height rows of n registers, and moves c and a past them.
func gemmTile(c, a operand.Mem, height, n int, tail mask) {
	sums := make([]vec, height)
	for i := range sums {
		sums[i] = zeros(n)
	}
	aRow, aCol, bRow := inBytes("aRow"), inBytes("aCol"), inBytes("bRow")
	near, far, b := cursor(a), cursor(a.Idx(aRow, 2)), slice("b")
	entries := []operand.Mem{near, near.Idx(aRow, 1), far, far.Idx(aRow, 1)}
	repeat(integer("k"), func() {
		row := loadUpTo(b, n, tail)
		for i, sum := range sums {
			sum.addMul(row, broadcast(entries[i]))
		}
		g.ADDQ(aCol, near.Base)
		g.ADDQ(aCol, far.Base)
		g.ADDQ(bRow, b.Base)
	})
	g.LEAQ(a.Idx(aRow, tile), a.Base)
	cRow, adds := inBytes("cRow"), integer("add")
	for _, sum := range sums {
		ifEqual(adds, operand.U8(0), func() {}, func() { sum.set(g.VADDPD, sum, loadUpTo(c, n, tail)) })
		storeUpTo(c, sum, tail)
		g.ADDQ(cRow, c.Base)
	}
}

// inBytes loads an argument that counts float64s, as a number of bytes.
func inBytes(name string) reg.Register {
	r := integer(name)
	g.SHLQ(operand.U8(3), r)
	return r
}

// firstLanes returns the mask of a register's first count lanes. It spoils count.
func firstLanes(count reg.Register) mask {
	words := make([]uint64, 2*width)
	for i := range width {
		words[i] = 1<<64 - 1
	}
	g.NEGQ(count)
	lanes := load(cursor(data(words...).Offset(8*width)).Idx(count, 8), 1)
	if !wide() {
		return mask{lanes[0]}
	}
	k := g.K()
	g.VPMOVQ2M(lanes[0], k)
	return mask{k}
}

// loadUpTo is like load, but reads only the lanes of tail into the last register.
func loadUpTo(from operand.Mem, n int, tail mask) vec {
	last, at := newVec(1), from.Offset(8*width*(n-1))
	if wide() {
		g.VMOVUPD_Z(at, tail[0], last[0])
	} else {
		g.VMASKMOVPD(at, tail[0], last[0])
	}
	return append(load(from, n-1), last...)
}

// storeUpTo is like store, but writes only the lanes of tail from the last register.
func storeUpTo(to operand.Mem, v vec, tail mask) {
	n := len(v) - 1
	store(to, v[:n])
	if at := to.Offset(8 * width * n); wide() {
		g.VMOVUPD(v[n], tail[0], at)
	} else {
		g.VMASKMOVPD(v[n], tail[0], at)
	}
}
