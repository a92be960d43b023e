package main

var columnKernels = []kernel{{"fold", foldColumns}, {"scatter", scatter}, {"trinomial", trinomial}}

// columns is how many columns of a matrix the kernels take at a time.
const columns = 8

// acrossColumns runs body for each group of columns in a row of that many bytes.
func acrossColumns(bytes register, body func(at place)) { across(bytes, 8*columns, body) }

// end returns the address just past a slice of float64s.
func end(name string) register { return cursor(slice(name).Idx(length(name), 8)).Base }

func foldColumns() {
	n, row, plane := columns/width, inBytes("width"), length("dst")
	dst, x, leftEnd := slice("dst"), slice("x"), end("left")
	until(dst, end("dst"), func() {
		acrossColumns(row, func(at place) {
			sum, left, entry := zeros(n), cursor(at(slice("left"))), cursor(at(x))
			until(left, leftEnd, func() {
				sum.addMul(load(left, n), load(entry, n))
				left.Base.add(row)
				g.locate(entry.Base, entry.Idx(plane, 8))
			})
			store(at(dst), sum)
		})
		dst.Base.add(row)
		x.Base.add(row)
	})
}

func scatter() {
	const stencilBytes = 40
	n, row, stencil, x := columns/width, inBytes("width"), slice("stencils"), slice("x")
	repeat(length("stencils"), func() {
		first := fetch(stencil).mul(row).add(slice("dst").Base)
		acrossColumns(row, func(at place) {
			value, to := load(at(x), n), cursor(at(address{Base: first}))
			for i := range 4 {
				store(to, load(to, n).addMul(value, broadcast(stencil.Offset(8+8*i))))
				to.Base.add(row)
			}
		})
		advance(stencilBytes, stencil)
		x.Base.add(row)
	})
}

func trinomial() {
	n := deep()
	acrossRow(n, func(at place) {
		mass, up, down := cursor(at(slice("mass"))), cursor(at(slice("up"))), cursor(at(slice("down")))
		inflow := zeros(n)
		repeat(length("mass").sub(immediate(1)), func() {
			here := load(mass, n)
			kept := add(here, inflow)
			inflow.set(opMul, here, load(up, n)).subMul(load(mass.Offset(rowBytes), n), load(down.Offset(rowBytes), n))
			store(mass, sub(kept, inflow))
			advance(rowBytes, mass, up, down)
		})
		store(mass, add(load(mass, n), inflow))
	})
}
