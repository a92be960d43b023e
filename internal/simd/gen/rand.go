package main

var randKernels = []kernel{{"uniforms", uniforms}, {"normals", normals}, {"points", points}}

// streams is the number of generators in a Rand, and the number of leading points in a Digital.
const streams = 8

// draw returns the next n registers of random words, in the order of their lanes.
func draw(state address, n int) vec {
	groups := streams / width
	words := make(vec, n)
	for group := range groups {
		at := func(w int) address { return state.Offset(8 * (streams*w + width*group)) }
		a, b, c, d := load(at(0), 1), load(at(1), 1), load(at(2), 1), load(at(3), 1)
		for i := group; i < n; i += groups {
			words[i] = addInt(rotateLeft(addInt(a, d), 23), a)[0]
			ac, bd := xor(a, c), xor(b, d)
			a, b, c, d = xor(a, bd), xor(b, ac), xor(ac, shiftLeft(b, 17)), rotateLeft(bd, 45)
		}
		for w, v := range []vec{a, b, c, d} {
			store(at(w), v)
		}
	}
	return words
}

// fraction maps the top 52 bits of words to [1, 2).
func fraction(words vec) vec { return or(shiftRight(words, 12), word(oneBits)) }

func unit(words vec) vec { return sub(fraction(words), constant(1-0x1p-53)) }

func uniforms() {
	dst, state := slice("dst"), pointer("r")
	n := 2 * deep()
	acrossRows(n, []address{dst}, func() { store(dst, unit(draw(state, n))) })
}

func normals() {
	dst, state := slice("dst"), pointer("r")
	n := 2 * deep()
	acrossRows(n, []address{dst}, func() {
		// Runs of eight lanes go by turns to radii and to angles.
		var sides [2]vec
		var places [2][]address
		for i, r := range draw(state, n) {
			side := i * width / streams % 2
			sides[side] = append(sides[side], r)
			places[side] = append(places[side], dst.Offset(8*width*i))
		}
		a, b := sides[0], sides[1]
		logU := logarithm(toFloat(or(shiftRight(a, 1), word(1))), constant(63))
		angle := add(sub(fraction(b), constant(1.5)), constant(0x1p-53))
		square := mul(angle, angle)
		sin, cos := mul(angle, sinPoly.eval(square)), cosPoly.eval(square)
		radius := sqrt(sub(zeros(1), logU))
		for side, combine := range []func(a, b vec) vec{add, sub} {
			for i, r := range xor(mul(radius, combine(cos, sin)), shiftLeft(sides[side], 63)) {
				store(places[side][i], vec{r})
			}
		}
	})
}

func points() {
	dst, digital := slice("dst"), slice("coordinates")
	columns := digital.Offset(8 * streams)
	repeat(length("dst"), func() {
		// The block's bits select the columns after the three that its lanes do.
		offset := zeros(1)
		g.eachBit(integer("block"), func(bit register) {
			offset.set(opXor, offset, broadcast(columns.Offset(3*8).Idx(bit, 8)))
		})
		for first := 0; first < streams; first += width {
			v := fraction(xor(load(digital.Offset(8*first), 1), offset))
			for k := range 3 {
				v = append(v, xor(v, shiftRight(broadcast(columns.Offset(8*k)), 12))...)
			}
			for i, r := range sub(v, constant(1-0x1p-53)) {
				store(dst.Offset(8*(streams*i+first)), vec{r})
			}
		}
		advance(rowBytes, dst)
		advance(int(sizes.Sizeof(typeOf("Digital"))), digital)
	})
}
