package main

import "slices"

// The formats that multiplyByLane looks for.
const (
	vdup  = "VDUP V%d.D[0], V%d.D2"
	vfmla = "VFMLA V%d.D2, V%d.D2, V%d.D2"
	vfmls = "VFMLS V%d.D2, V%d.D2, V%d.D2"
)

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

func (n *neon) jumpIfAny(m mask, label string) {
	for _, r := range m[1:] {
		n.onBits("VORR", written(m[0]), m[0], r)
	}
	n.onWords("VADDP", written(m[0]), m[0], m[0])
	count := n.newInteger()
	n.emit("VMOV V%d.D[0], R%d", read(m[0]), written(count))
	n.branch(label, "CBNZ R%d,", read(count))
}

// sumLanes returns the sums of the lanes of the first and the last register of v.
func (n *neon) sumLanes(v vec) vec {
	sums := newVec(1)
	n.encode(faddp, written(sums[0]), read(v[0]), read(v[len(v)-1]))
	return sums
}

func (n *neon) storeSum(to address, v vec) { n.storeFirst(to, n.sumLanes(v)[0]) }

func (n *neon) addSums(to address, v vec) {
	if len(v) == 2 {
		store(to, add(n.sumLanes(v), load(to, 1)))
	} else {
		n.storeFirst(to, add(n.sumLanes(v), vec{n.loadFirst(to)})[0])
	}
}

// firstLanes returns the offset in bytes of the last lane in use, which is 0 or 8. The
// second lane goes to and from that offset, so a part of one lane needs no branch.
func (*neon) firstLanes(count register) part { return part(count.sub(immediate(1)).shiftLeft(3)) }

func (n *neon) loadPart(dst register, from address, p part) {
	n.onWords("VZIP1", written(dst), n.loadFirst(from), n.loadFirst(from.Idx(register(p), 1)))
}

// storePart stores the first lane last, over the second if that is not in use.
func (n *neon) storePart(to address, r register, p part) {
	second := n.newVector()
	n.onWords("VZIP2", written(second), r, r)
	n.storeFirst(to.Idx(register(p), 1), second)
	n.storeFirst(to, r)
}

func (n *neon) gather(table, index address) vec {
	i, j, out := n.newInteger(), n.newInteger(), n.newVector()
	n.emit("LDPW %d(R%d), (R%d, R%d)", index.offset, read(n.reach(index)), written(i), written(j))
	n.onWords("VZIP1", written(out), n.loadFirst(table.Idx(i, 8)), n.loadFirst(table.Idx(j, 8)))
	return vec{out}
}

func (n *neon) pairs(table address, e entries) (first, second vec) {
	table = cursor(table) // without an offset, a load can take the entry's as its index
	first, second = newVec(len(e)/2), newVec(len(e)/2)
	for i := range first {
		even, odd := load(table.Idx(e[2*i], 1), 1), load(table.Idx(e[2*i+1], 1), 1)
		n.onWords("VZIP1", written(first[i]), even[0], odd[0])
		n.onWords("VZIP2", written(second[i]), even[0], odd[0])
	}
	return first, second
}

func (*neon) quads(table address, e entries) [4]vec { return quadsByPairs(table, e) }

// multiplyByLane drops each broadcast that only serves as a factor, since a product can
// take its factor from the first lane of a register. The code must be split into webs.
func multiplyByLane(code []instruction) []instruction {
	for i := 0; i < len(code); i++ {
		if code[i].format != vdup {
			continue
		}
		first, all := code[i].slots[0].register, code[i].slots[1].register
		rest, ok := slices.Delete(slices.Clone(code), i, i+1), true
		for j := 0; j < len(rest) && ok; j++ {
			if rest[j].uses(all) {
				rest[j], ok = byLane(rest[j], all, first)
			}
		}
		if ok {
			code, i = rest, i-1
		}
	}
	return code
}

// byLane returns a product with the first lane of first in place of its factor all.
func byLane(in instruction, all, first register) (_ instruction, ok bool) {
	var op opcode
	var dst, a, b slot
	switch {
	case in.word == fmul:
		op, dst, a, b = fmulLane, in.slots[0], in.slots[1], in.slots[2]
	case in.format == vfmla:
		op, dst, a, b = fmlaLane, in.slots[2], in.slots[1], in.slots[0]
	case in.format == vfmls:
		op, dst, a, b = fmlsLane, in.slots[2], in.slots[1], in.slots[0]
	default:
		return in, false
	}
	if a.register == all {
		a = b
	}
	out := instruction{word: op, slots: []slot{dst, a, read(first)}}
	return out, !out.uses(all)
}
