package main

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var columnKernels = []kernel{{"fold", foldColumns}, {"scatter", scatter}, {"trinomial", trinomial}}

// columns is how many columns of a matrix the kernels take at a time.
const columns = 8

// acrossColumns runs body for each group of columns in a row of that many bytes.
func acrossColumns(bytes reg.Register, body func(at place)) {
	offset, loop := g.GP64(), newLabel("columns")
	g.XORL(offset.As32(), offset.As32())
	g.Label(loop)
	body(func(row operand.Mem) operand.Mem { return row.Idx(offset, 1) })
	g.ADDQ(operand.U8(8*columns), offset)
	g.CMPQ(offset, bytes)
	g.JNE(operand.LabelRef(loop))
}

// end returns the address just past a slice of float64s.
func end(name string) reg.Register { return cursor(slice(name).Idx(length(name), 8)).Base }

// until runs body, which must advance at, until at has reached the end.
func until(at operand.Mem, end reg.Register, body func()) {
	loop := newLabel("until")
	g.Label(loop)
	body()
	g.CMPQ(at.Base, end)
	g.JCS(operand.LabelRef(loop))
}

func foldColumns() {
	n, row, plane := columns/width, inBytes("width"), length("dst")
	dst, x, leftEnd := slice("dst"), slice("x"), end("left")
	until(dst, end("dst"), func() {
		acrossColumns(row, func(at place) {
			sum, left, entry := zeros(n), cursor(at(slice("left"))), cursor(at(x))
			until(left, leftEnd, func() {
				sum.addMul(load(left, n), load(entry, n))
				g.ADDQ(row, left.Base)
				g.LEAQ(entry.Idx(plane, 8), entry.Base)
			})
			store(at(dst), sum)
		})
		g.ADDQ(row, dst.Base)
		g.ADDQ(row, x.Base)
	})
}

func scatter() {
	const stencilBytes = 40
	n, row, stencil, x := columns/width, inBytes("width"), slice("stencils"), slice("x")
	repeat(length("stencils"), func() {
		first := g.GP64()
		g.MOVQ(stencil, first)
		g.IMULQ(row, first)
		g.ADDQ(slice("dst").Base, first)
		acrossColumns(row, func(at place) {
			value, to := load(at(x), n), cursor(at(operand.Mem{Base: first}))
			for i := range 4 {
				store(to, load(to, n).addMul(value, broadcast(stencil.Offset(8+8*i))))
				g.ADDQ(row, to.Base)
			}
		})
		advance(stencilBytes, stencil)
		g.ADDQ(row, x.Base)
	})
}

func trinomial() {
	n := deep()
	acrossRow(n, func(at place) {
		mass, up, down := cursor(at(slice("mass"))), cursor(at(slice("up"))), cursor(at(slice("down")))
		inflow, count := zeros(n), length("mass")
		g.DECQ(count)
		repeat(count, func() {
			here := load(mass, n)
			kept := add(here, inflow)
			inflow.set(g.VMULPD, here, load(up, n)).subMul(load(mass.Offset(rowBytes), n), load(down.Offset(rowBytes), n))
			store(mass, sub(kept, inflow))
			advance(rowBytes, mass, up, down)
		})
		store(mass, add(load(mass, n), inflow))
	})
}
