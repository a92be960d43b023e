package main

import (
	"math"
	"slices"
)

var rowKernels = []kernel{
	elementwise("fill", func(v ...vec) vec { return slices.Repeat(v[0], 4) }),
	elementwise("add", func(v ...vec) vec { return add(v[0], v[1]) }),
	elementwise("sub", func(v ...vec) vec { return sub(v[0], v[1]) }),
	elementwise("mul", func(v ...vec) vec { return mul(v[0], v[1]) }),
	elementwise("div", func(v ...vec) vec { return div(v[0], v[1]) }),
	elementwise("minimum", func(v ...vec) vec { return least(v[0], v[1]) }),
	elementwise("maximum", func(v ...vec) vec { return most(v[0], v[1]) }),
	elementwise("sqrt", func(v ...vec) vec { return sqrt(v[0]) }),
	elementwise("mulAdd", func(v ...vec) vec { return v[0].mulAdd(v[1], v[2]) }),
	elementwise("affine", func(v ...vec) vec { return v[0].mulAdd(v[1], v[2]) }),
	elementwise("addScaled", func(v ...vec) vec { return v[0].addMul(v[1], v[2]) }),
	elementwise("ramp", func(v ...vec) vec { return most(zeros(1), v[0].mulAdd(v[1], v[2])) }),
	// The product is rounded, not fused, so that a tie falls the same way on every kernel.
	elementwise("step", func(v ...vec) vec { return indicator(add(mul(v[0], v[1]), v[2]), zeros(1)) }),
	elementwise("atLeast", func(v ...vec) vec { return indicator(v[0], v[1]) }),
	elementwise("blend", func(v ...vec) vec { return choose(compare(v[0], notEqual, zeros(1)), v[1], v[2]) }),
	{"gather", gather},
}

var reduceKernels = []kernel{
	fold("combine", 0, true, func(sum, x, w vec) { sum.addMul(x, w) }),
	fold("minOf", math.Inf(1), true, func(low, x, w vec) { low.set(opLeast, low, mul(x, w)) }),
	fold("maxOf", math.Inf(-1), true, func(high, x, w vec) { high.set(opMost, high, mul(x, w)) }),
	fold("sumRows", 0, false, func(sum, x, _ vec) { sum.set(opAdd, sum, x) }),
	{"sum", func() {
		x := pointer("x")
		returnSum(func(offset int) vec { return load(x.Offset(offset), 4) })
	}},
	{"dot", func() {
		x, y := pointer("x"), pointer("y")
		returnSum(func(offset int) vec { return mul(load(x.Offset(offset), 4), load(y.Offset(offset), 4)) })
	}},
	{"addPowers", addPowers},
}

// indicator returns 1 where a >= b, and 0 elsewhere.
func indicator(a, b vec) vec { return keep(compare(a, atLeast, b), constant(1)) }

// elementwise is a kernel that sets the row dst to f of its other arguments, in
// their order. Each is a row or a float64.
func elementwise(name string, f func(args ...vec) vec) kernel {
	return kernel{name, func() {
		const n = 4
		params := current.signature().Params()
		args, rows := make([]vec, params.Len()), make([]address, params.Len())
		for i := range args {
			if p := params.At(i); p.Type().String() == "float64" {
				args[i] = scalar(p.Name())
			} else {
				rows[i] = pointer(p.Name())
			}
		}
		acrossRow(n, func(at place) {
			for i := 1; i < len(args); i++ {
				if args[i] == nil {
					args[i] = load(at(rows[i]), n)
				}
			}
			store(at(rows[0]), f(args[1:]...))
		})
	}}
}

// fold is a kernel that takes each row of x, with its weight if there are any,
// into an accumulator that begins at start and ends in dst.
func fold(name string, start float64, weighted bool, take func(accumulator, x, w vec)) kernel {
	return kernel{name, func() {
		const n = 8
		dst := pointer("dst")
		acrossRow(n, func(at place) {
			accumulator, x := spread(constant(start), n), cursor(at(slice("x")))
			var weights address
			if weighted {
				weights = slice("w")
			}
			repeat(length("x"), func() {
				var w vec
				if weighted {
					w = broadcast(weights)
					advance(8, weights)
				}
				for i := range n {
					take(accumulator[i:i+1], load(x.Offset(8*width*i), 1), w)
				}
				advance(rowBytes, x)
			})
			store(at(dst), accumulator)
		})
	}}
}

// returnSum returns the sum of terms over a row, which gives four registers at an offset.
func returnSum(terms func(offset int) vec) {
	sum := terms(0)
	for offset := 32 * width; offset < rowBytes; offset += 32 * width {
		sum = add(sum, terms(offset))
	}
	g.storeSum(result(), total(sum))
}

func addPowers() {
	powers, row, shift := pointer("powers"), pointer("x"), scalar("shift")
	sums := zeros(4)
	acrossRow(1, func(at place) {
		x := sub(load(at(row), 1), shift)
		square := mul(x, x)
		sums[0:1].set(opAdd, sums[0:1], x)
		sums[1:2].set(opAdd, sums[1:2], square)
		sums[2:3].addMul(square, x)
		sums[3:4].addMul(square, square)
	})
	for p := range sums {
		store(powers.Offset(64*p), add(load(powers.Offset(64*p), 1), sums[p:p+1]))
	}
}

func gather() {
	dst, src, index := pointer("dst"), slice("src"), pointer("index")
	acrossRow(1, func(at place) {
		store(at(dst), g.gather(src, index))
		advance(4*width, index)
	})
}
