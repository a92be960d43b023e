package main

import "math"

// deep is how many registers a long calculation runs side by side, to hide its
// latency. It leaves room for seven live values.
func deep() int { return registers / 8 }

// vec is a value held in one or more vector registers. An operation on it is done
// on each. A vec of one register, such as a constant, pairs with any.
//
// Functions return new registers; methods overwrite their receiver, and return it.
type vec []register

func (v vec) at(i int) register { return v[i%len(v)] }

func newVec(n int) vec {
	v := make(vec, n)
	for i := range v {
		v[i] = g.newVector()
	}
	return v
}

// word returns a bit pattern in every lane.
func word(bits uint64) vec { return g.word(bits) }

func constant(x float64) vec { return word(math.Float64bits(x)) }

// broadcast returns the float64 at an address in every lane.
func broadcast(from address) vec {
	v := newVec(1)
	g.broadcast(v, from)
	return v
}

func zeros(n int) vec {
	v := newVec(n)
	g.zero(v)
	return v
}

func load(from address, n int) vec {
	v := newVec(n)
	g.load(v, from)
	return v
}

func store(to address, v vec) { g.store(to, v) }

// spread copies v into n registers.
func spread(v vec, n int) vec {
	out := newVec(n)
	g.move(out, v)
	return out
}

func clone(v vec) vec { return spread(v, len(v)) }

// set emits v = a op b.
func (v vec) set(op vectorOp, a, b vec) vec {
	g.set(op, v, a, b)
	return v
}

func binary(op vectorOp, a, b vec) vec { return newVec(max(len(a), len(b))).set(op, a, b) }

func add(a, b vec) vec    { return binary(opAdd, a, b) }
func sub(a, b vec) vec    { return binary(opSub, a, b) }
func mul(a, b vec) vec    { return binary(opMul, a, b) }
func div(a, b vec) vec    { return binary(opDiv, a, b) }
func and(a, b vec) vec    { return binary(opAnd, a, b) }
func or(a, b vec) vec     { return binary(opOr, a, b) }
func xor(a, b vec) vec    { return binary(opXor, a, b) }
func addInt(a, b vec) vec { return binary(opAddInt, a, b) }
func sqrt(a vec) vec      { return g.sqrt(a) }
func abs(a vec) vec       { return g.abs(a) }
func floor(a vec) vec     { return g.floor(a) }

// toFloat rounds integers below 2^63 to the nearest float64.
func toFloat(a vec) vec { return g.toFloat(a) }

func shiftLeft(a vec, n uint8) vec  { return g.shiftLeft(a, n) }
func shiftRight(a vec, n uint8) vec { return g.shiftRight(a, n) }
func rotateLeft(a vec, n uint8) vec { return g.rotateLeft(a, n) }

// least and most return b where either is NaN.
func least(a, b vec) vec { return binary(opLeast, a, b) }
func most(a, b vec) vec  { return binary(opMost, a, b) }

// clamp keeps a NaN in x.
func clamp(x, lo, hi vec) vec { return least(hi, most(lo, x)) }

// mulAdd is v = v*a + b, addMul is v += a*b and subMul is v -= a*b.
func (v vec) mulAdd(a, b vec) vec { return v.set(opMulAdd, a, b) }
func (v vec) addMul(a, b vec) vec { return v.set(opAddMul, a, b) }
func (v vec) subMul(a, b vec) vec { return v.set(opSubMul, a, b) }

const (
	signBit  = 1 << 63
	oneBits  = 1023 << 52
	mantissa = 1<<52 - 1
	rounder  = 0x1.8p52 // adding it leaves the nearest integer in the low bits
)

// mask is the outcome of a comparison: mask registers on AVX-512, and elsewhere
// vectors whose lanes are all ones or all zeros.
type mask []register

func compare(a vec, p predicate, b vec) mask { return g.compare(a, p, b) }

// choose returns yes where m holds, and no elsewhere.
func choose(m mask, yes, no vec) vec { return g.choose(m, yes, no) }

// keep returns a where m holds, and 0 elsewhere.
func keep(m mask, a vec) vec { return g.keep(m, a) }

// jumpIfAny jumps to label if m holds in any lane. It spoils m.
func jumpIfAny(m mask, label string) { g.jumpIfAny(m, label) }

// total adds the registers of v, whose number is a power of two, into one.
func total(v vec) vec {
	for len(v) > 1 {
		v = add(v[:len(v)/2], v[len(v)/2:])
	}
	return v
}
