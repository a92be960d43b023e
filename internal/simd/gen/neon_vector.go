package main

import "slices"

// The operations that do the same to every lane, and those on masks.

// encode emits an instruction that Go's assembler lacks.
func (n *neon) encode(op opcode, slots ...slot) { n.append(instruction{word: op, slots: slots}) }

// onWords and onBits emit dst = a op b, on 64-bit lanes and on single bits.
func (n *neon) onWords(mnemonic string, dst slot, a, b register) {
	n.emit(mnemonic+" V%d.D2, V%d.D2, V%d.D2", read(b), read(a), dst)
}

func (n *neon) onBits(mnemonic string, dst slot, a, b register) {
	n.emit(mnemonic+" V%d.B16, V%d.B16, V%d.B16", read(b), read(a), dst)
}

// word keeps a whole register in the data, since a load that broadcasts takes no offset.
func (n *neon) word(bits uint64) vec { return load(shared(bits, 2), 1) }

func (n *neon) zero(dst vec) {
	for _, r := range dst {
		n.emit("VMOVI $0, V%d.B16", written(r))
	}
}

// loadFirst returns a register with a float64 in its first lane, and 0 in the other.
func (n *neon) loadFirst(from address) register {
	r := n.newVector()
	n.transfer("FMOVD", from, "F", written(r))
	return r
}

func (n *neon) storeFirst(to address, r register) { n.transfer("FMOVD", to, "F", read(r)) }

func (n *neon) broadcast(dst vec, from address) {
	first := n.loadFirst(from)
	for _, r := range dst {
		n.emit(vdup, read(first), written(r))
	}
}

func (n *neon) load(dst vec, from address) {
	for two := range slices.Chunk(dst, 2) {
		if len(two) == 2 {
			n.emit("FLDPQ %d(R%d), (F%d, F%d)", from.offset, read(n.reach(from)), written(two[0]), written(two[1]))
		} else {
			n.transfer("FMOVQ", from, "F", written(two[0]))
		}
		from = from.Offset(32)
	}
}

func (n *neon) store(to address, v vec) {
	for two := range slices.Chunk(v, 2) {
		if len(two) == 2 {
			n.emit("FSTPQ (F%d, F%d), %d(R%d)", read(two[0]), read(two[1]), to.offset, read(n.reach(to)))
		} else {
			n.transfer("FMOVQ", to, "F", read(two[0]))
		}
		to = to.Offset(32)
	}
}

func (n *neon) move(dst, src vec) {
	for i, r := range dst {
		n.append(assemble("VMOV V%d.B16, V%d.B16", read(src.at(i)), written(r)).asMove())
	}
}

func (n *neon) set(op vectorOp, dst, a, b vec) {
	for i, r := range dst {
		n.setOne(op, r, a.at(i), b.at(i))
	}
}

// setOne copies freely where an instruction overwrites an operand: allocate drops the
// copies of values that are not needed again.
func (n *neon) setOne(op vectorOp, dst, a, b register) {
	switch op {
	case opAdd, opSub, opMul, opDiv, opMulInt:
		n.encode([...]opcode{opAdd: fadd, opSub: fsub, opMul: fmul, opDiv: fdiv, opMulInt: mul32}[op], written(dst), read(a), read(b))
	case opLeast: // FMIN and FMAX treat a NaN otherwise
		n.move(vec{dst}, choose(compare(vec{a}, less, vec{b}), vec{a}, vec{b}))
	case opMost:
		n.move(vec{dst}, choose(compare(vec{b}, less, vec{a}), vec{a}, vec{b}))
	case opMulAdd: // FMLA can only add to its destination
		n.move(vec{dst}, clone(vec{b}).addMul(vec{dst}, vec{a}))
	case opAddMul:
		n.onWords("VFMLA", updated(dst), a, b)
	case opSubMul:
		n.onWords("VFMLS", updated(dst), a, b)
	case opAddInt:
		n.onWords("VADD", written(dst), a, b)
	case opAnd, opOr, opXor:
		n.onBits([...]string{opAnd: "VAND", opOr: "VORR", opXor: "VEOR"}[op], written(dst), a, b)
	}
}

func (n *neon) unary(op opcode, a vec) vec {
	out := newVec(len(a))
	for i, r := range out {
		n.encode(op, written(r), read(a[i]))
	}
	return out
}

func (n *neon) sqrt(a vec) vec    { return n.unary(fsqrt, a) }
func (n *neon) abs(a vec) vec     { return n.unary(fabs, a) }
func (n *neon) floor(a vec) vec   { return n.unary(frintm, a) }
func (n *neon) toFloat(a vec) vec { return n.unary(scvtf, a) }

func (n *neon) shift(mnemonic string, a vec, by uint8) vec {
	out := newVec(len(a))
	for i, r := range out {
		n.emit(mnemonic+" $%d, V%d.D2, V%d.D2", by, read(a[i]), written(r))
	}
	return out
}

func (n *neon) shiftLeft(a vec, by uint8) vec  { return n.shift("VSHL", a, by) }
func (n *neon) shiftRight(a vec, by uint8) vec { return n.shift("VUSHR", a, by) }

func (n *neon) rotateLeft(a vec, by uint8) vec {
	out := shiftLeft(a, by)
	for i, r := range out {
		n.emit("VSRI $%d, V%d.D2, V%d.D2", 64-by, read(a[i]), updated(r))
	}
	return out
}

func (n *neon) compare(a vec, p predicate, b vec) mask {
	if p == less {
		a, b = b, a
	}
	op := [...]opcode{equal: fcmeq, notEqual: fcmeq, less: fcmgt, atLeast: fcmge, notAtLeast: fcmge}[p]
	m := newVec(max(len(a), len(b)))
	for i, r := range m {
		n.encode(op, written(r), read(a.at(i)), read(b.at(i)))
	}
	if p == notEqual || p == notAtLeast {
		m = n.unary(mvn, m)
	}
	return mask(m)
}

func (n *neon) choose(m mask, yes, no vec) vec {
	out := clone(vec(m))
	for i, r := range out {
		n.onBits("VBSL", updated(r), yes.at(i), no.at(i))
	}
	return out
}

func (*neon) keep(m mask, a vec) vec { return and(vec(m), a) }

// tally subtracts m, since all ones is the integer -1.
func (n *neon) tally(counts vec, m mask) {
	for i, r := range counts {
		n.onWords("VSUB", written(r), r, m[i])
	}
}

// lane returns an integer register with the bits of one lane of r.
func (n *neon) lane(r register, l int) register {
	out := n.newInteger()
	n.emit("VMOV V%d.D[%d], R%d", read(r), l, written(out))
	return out
}

func (n *neon) jumpIfAny(m mask, label string) {
	for _, r := range m[1:] {
		n.onBits("VORR", written(m[0]), m[0], r)
	}
	n.onWords("VADDP", written(m[0]), m[0], m[0])
	n.branch(label, "CBNZ R%d,", read(n.lane(m[0], 0)))
}
