package main

// The operations that move numbers between the lanes of a register and memory.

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

// loadLanes returns a register of table[i] and table[j].
func (n *neon) loadLanes(table address, i, j register) register {
	out := n.newVector()
	n.onWords("VZIP1", written(out), n.loadFirst(table.Idx(i, 8)), n.loadFirst(table.Idx(j, 8)))
	return out
}

func (n *neon) gather(table, index address) vec {
	i, j := n.newInteger(), n.newInteger()
	n.emit("LDPW %d(R%d), (R%d, R%d)", index.offset, read(n.reach(index)), written(i), written(j))
	return vec{n.loadLanes(table, i, j)}
}

func (n *neon) index(table address, i vec) (out vec) {
	table = cursor(table)
	for _, r := range i {
		out = append(out, n.loadLanes(table, n.lane(r, 0), n.lane(r, 1)))
	}
	return out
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
