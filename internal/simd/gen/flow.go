package main

import "fmt"

const (
	lanes    = 64
	rowBytes = 8 * lanes
)

// These methods overwrite the integer in their receiver, and return it.
func (r register) add(b argument) register   { return r.set(plus, r, b) }
func (r register) sub(b argument) register   { return r.set(minus, r, b) }
func (r register) mul(b argument) register   { return r.set(times, r, b) }
func (r register) shiftLeft(n int) register  { return r.set(shiftedLeft, r, immediate(n)) }
func (r register) shiftRight(n int) register { return r.set(shiftedRight, r, immediate(n)) }

func (r register) set(op integerOp, a register, b argument) register {
	g.compute(op, r, a, b)
	return r
}

var labels int

func newLabel(name string) string {
	labels++
	return fmt.Sprint(name, labels)
}

// repeat runs body count times, which may be none. It spoils count.
func repeat(count register, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	g.jumpIfZero(count, done)
	g.label(loop)
	body()
	g.countDown(count, 1, loop)
	g.label(done)
}

// until runs body, which must advance at, until at has reached the end.
func until(at address, end register, body func()) {
	loop := newLabel("until")
	g.label(loop)
	body()
	g.jumpIf(at.Base, before, end, loop)
}

// place maps the address of a row to that of the lanes being worked on.
type place func(row address) address

// across runs body over a row of that many bytes, step bytes at a time.
func across(bytes argument, step int, body func(at place)) {
	offset, loop := g.newInteger(), newLabel("lanes")
	g.clear(offset)
	g.label(loop)
	body(func(row address) address { return row.Idx(offset, 1) })
	g.jumpIf(offset.add(immediate(step)), differs, bytes, loop)
}

// acrossRow runs body over the lanes of a row, n registers at a time.
func acrossRow(n int, body func(at place)) {
	if n*width == lanes {
		body(func(row address) address { return row })
		return
	}
	across(immediate(rowBytes), 8*n*width, body)
}

// acrossRows runs body over all of the slice dst, n registers at a time, and
// advances the cursors in step.
func acrossRows(n int, cursors []address, body func()) {
	repeat(length("dst").mul(immediate(lanes/(n*width))), func() {
		body()
		advance(8*n*width, cursors...)
	})
}

// ifEqual runs yes if a equals b, and else no.
func ifEqual(a register, b argument, yes, no func()) {
	other, done := newLabel("else"), newLabel("done")
	g.jumpIf(a, differs, b, other)
	yes()
	g.jump(done)
	g.label(other)
	no()
	g.label(done)
}

// upTo emits body for each n from 1 to limit, and runs the one that count holds:
// that for limit if it holds more.
func upTo(limit int, count register, body func(n int)) {
	done := newLabel("done")
	for n := limit; n > 1; n-- {
		fewer := newLabel("fewer")
		g.jumpIf(count, smaller, immediate(n), fewer)
		body(n)
		g.jump(done)
		g.label(fewer)
	}
	body(1)
	g.label(done)
}
