package main

import (
	"fmt"
	"log"

	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes    = 64
	rowBytes = 8 * lanes
)

func fetch(c gotypes.Component) reg.Register { return g.Load(c, g.GP64()) }

// integer loads an argument that is an integer or a pointer.
func integer(name string) reg.Register { return fetch(g.Param(name)) }

// pointer and slice return the address that an argument refers to.
func pointer(name string) operand.Mem { return operand.Mem{Base: integer(name)} }
func slice(name string) operand.Mem   { return operand.Mem{Base: fetch(g.Param(name).Base())} }
func length(name string) reg.Register { return fetch(g.Param(name).Len()) }

// scalar returns a float64 argument in every lane.
func scalar(name string) vec { return broadcast(addressOf(g.Param(name))) }

func addressOf(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return basic.Addr
}

// cursor returns an address equal to m that can advance on its own.
func cursor(m operand.Mem) operand.Mem {
	r := g.GP64()
	g.LEAQ(m, r)
	return operand.Mem{Base: r}
}

func advance(bytes int, cursors ...operand.Mem) {
	for _, m := range cursors {
		g.ADDQ(operand.U32(bytes), m.Base)
	}
}

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

// repeat runs body count times, which may be none. It spoils count.
func repeat(count reg.Register, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	g.TESTQ(count, count)
	g.JEQ(operand.LabelRef(done))
	g.Label(loop)
	body()
	g.DECQ(count)
	g.JNE(operand.LabelRef(loop))
	g.Label(done)
}

// place maps the address of a row to that of the lanes being worked on.
type place func(row operand.Mem) operand.Mem

// acrossRow runs body over the lanes of a row, n registers at a time.
func acrossRow(n int, body func(at place)) {
	if n*width == lanes {
		body(func(row operand.Mem) operand.Mem { return row })
		return
	}
	offset, loop := g.GP64(), newLabel("lanes")
	g.XORL(offset.As32(), offset.As32())
	g.Label(loop)
	body(func(row operand.Mem) operand.Mem { return row.Idx(offset, 1) })
	g.ADDQ(operand.U32(8*n*width), offset)
	g.CMPQ(offset, operand.U32(rowBytes))
	g.JNE(operand.LabelRef(loop))
}

// acrossRows runs body over all of the slice dst, n registers at a time, and
// advances the cursors in step.
func acrossRows(n int, cursors []operand.Mem, body func()) {
	count := length("dst")
	g.IMUL3Q(operand.U8(lanes/(n*width)), count, count)
	repeat(count, func() {
		body()
		advance(8*n*width, cursors...)
	})
}

// ifEqual runs yes if a equals b, and else no.
func ifEqual(a, b operand.Op, yes, no func()) {
	other, done := newLabel("else"), newLabel("done")
	g.CMPQ(a, b)
	g.JNE(operand.LabelRef(other))
	yes()
	g.JMP(operand.LabelRef(done))
	g.Label(other)
	no()
	g.Label(done)
}

// upTo emits body for each n from 1 to limit, and runs the one that count holds:
// that for limit if it holds more.
func upTo(limit int, count reg.Register, body func(n int)) {
	done := newLabel("done")
	for n := limit; n > 1; n-- {
		fewer := newLabel("fewer")
		g.CMPQ(count, operand.U8(n))
		g.JLT(operand.LabelRef(fewer))
		body(n)
		g.JMP(operand.LabelRef(done))
		g.Label(fewer)
	}
	body(1)
	g.Label(done)
}
