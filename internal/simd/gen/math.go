package main

import "math"

// The portable forms of these kernels explain their methods.
var mathKernels = []kernel{
	function("exp", exp),
	function("log", anyLog),
	function("normCDF", normCDF),
	{"invNorm", invNorm},
	{"softRamps", softRamps},
}

// function is a kernel that sets the rows dst to f of the rows x.
func function(name string, f func(x vec) vec) kernel {
	return kernel{name, func() {
		dst, x := slice("dst"), slice("x")
		acrossRows(deep(), []address{dst, x}, func() { store(dst, f(load(x, deep()))) })
	}}
}

func exp(x vec) vec {
	x = clamp(x, constant(-709), constant(710)) // where 2^k has the bits of 0 and of +Inf
	bias := constant(rounder + 1023)
	biased := clone(x).mulAdd(constant(math.Log2E), bias)
	r := x.subMul(sub(biased, bias), constant(math.Ln2))
	return mul(expPoly.eval(r).mulAdd(r, constant(1)), shiftLeft(biased, 52))
}

// logarithm returns log(x / 2^shift) for a positive, finite x that is not denormal.
func logarithm(x, shift vec) vec {
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	bits := addInt(x, word(oneBits-rootHalf))
	m := addInt(and(bits, word(mantissa)), word(rootHalf))
	one := constant(1)
	s := div(sub(m, one), add(m, one))
	k := sub(or(shiftRight(bits, 52), constant(0x1p52)), add(shift, constant(0x1p52+1023)))
	return mul(k, constant(math.Ln2)).addMul(s, logPoly.eval(mul(s, s)))
}

func anyLog(x vec) vec {
	tiny := compare(x, less, constant(0x1p-1022))
	y := logarithm(choose(tiny, mul(x, constant(0x1p54)), x), keep(tiny, constant(54)))
	y = choose(compare(x, less, constant(math.Inf(1))), y, x)
	y = choose(compare(x, equal, zeros(1)), constant(math.Inf(-1)), y)
	return choose(compare(x, less, zeros(1)), constant(math.NaN()), y)
}

func normCDF(x vec) vec {
	y := div(constant(1), add(abs(x), constant(millsPole)))
	density := exp(mul(mul(x, constant(-0.5)), x))
	tail := mul(mul(density, y), millsPoly.eval(sub(y, constant(millsCentre))))
	return choose(compare(zeros(1), less, x), sub(constant(1), tail), tail)
}

func invNorm() {
	dst, from := slice("dst"), slice("u")
	acrossRows(deep(), []address{dst, from}, func() {
		u := load(from, deep())
		p := least(constant(math.Nextafter(0.5, 0)), least(u, sub(constant(1), u)))
		jumpIfAny(compare(p, notAtLeast, constant(0x1p-17)), "stop")
		lower := invNormPoly.eval(shiftRight(p, 52), sub(or(and(p, word(mantissa)), word(oneBits)), constant(1.5)))
		store(dst, xor(lower, and(sub(constant(0.5), u), word(signBit))))
	})
	g.label("stop")
	g.put(result(), dst.Base.sub(slice("dst").Base).shiftRight(3))
}

func softRamps() {
	dst, z, knots := slice("dst"), pointer("z"), slice("knots")
	repeat(length("knots"), func() {
		acrossRow(deep(), func(at place) {
			x := sub(load(at(z), deep()), broadcast(knots))
			t := least(mul(abs(x), scalar("scale")), constant(15))
			round := constant(rounder)
			piece := add(t, round)
			timeValue := softRampPoly.eval(piece, sub(t, sub(piece, round)))
			store(at(dst), most(zeros(1), x).addMul(timeValue, scalar("sigma")))
		})
		advance(rowBytes, dst)
		advance(8, knots)
	})
}
