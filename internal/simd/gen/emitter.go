package main

// A register is virtual: a kernel makes as many as it likes, and the emitter maps
// them to the processor's. None is ever spilled, so a kernel that keeps too many
// alive is refused.
type register int

// An emitter writes kernels in one instruction set. Kernels mostly reach it through
// the functions of vector.go, flow.go and lookup.go, which say what its methods mean.
type emitter interface {
	// begin and end enclose a function, and text returns the file of them all.
	begin(name string)
	end()
	text() ([]byte, error)

	integerEmitter
	vectorEmitter
	maskEmitter
	laneEmitter
}

// integerEmitter works on integers and addresses, and jumps.
type integerEmitter interface {
	newInteger() register
	fetch(dst register, from address)
	put(to address, r register)
	locate(dst register, at address) // sets dst to the address itself
	clear(dst register)
	compute(op integerOp, dst, a register, b argument) // dst = a op b
	local(bytes int) address                           // reserves room in the function's frame

	label(name string)
	jump(label string)
	jumpIf(a register, c condition, b argument, label string)
	jumpIfZero(r register, label string)
	// countDown subtracts step from a positive count, and jumps if any is left.
	countDown(count register, step int, label string)
	// eachBit runs body on the position of each bit that is set in bits, and spoils bits.
	eachBit(bits register, body func(position register))
}

// vectorEmitter does the same to every lane.
type vectorEmitter interface {
	newVector() register
	word(bits uint64) vec
	zero(dst vec)
	broadcast(dst vec, from address)
	load(dst vec, from address)
	store(to address, v vec)
	move(dst, src vec)
	set(op vectorOp, dst, a, b vec)

	sqrt(a vec) vec
	abs(a vec) vec
	floor(a vec) vec
	toFloat(a vec) vec
	shiftLeft(a vec, n uint8) vec
	shiftRight(a vec, n uint8) vec
	rotateLeft(a vec, n uint8) vec
}

// maskEmitter treats lanes by the outcome of a comparison.
type maskEmitter interface {
	compare(a vec, p predicate, b vec) mask
	choose(m mask, yes, no vec) vec
	keep(m mask, a vec) vec
	tally(counts vec, m mask) // adds the integer 1 where m holds
	jumpIfAny(m mask, label string)
}

// laneEmitter moves numbers between the lanes of a register and memory.
type laneEmitter interface {
	// storeSum stores the sum of the lanes of one register.
	storeSum(to address, v vec)
	// addSums adds the sum of the lanes of v[i] to the i-th float64 at to. v has one register or two.
	addSums(to address, v vec)

	// firstLanes names the first count lanes of a register, at least one. It spoils
	// count. loadPart and storePart touch only the memory of those lanes.
	firstLanes(count register) part
	loadPart(dst register, from address, p part)
	storePart(to address, r register, p part)

	// gather returns one register of the float64s of table that the int32s at index name.
	gather(table, index address) vec
	// pairs and quads return the first two and four float64s of each lane's entry.
	pairs(table address, e entries) (first, second vec)
	quads(table address, e entries) [4]vec
}

// A permuter is an emitter that can look up a small table in registers.
type permuter interface {
	// permute returns table[index], for a table of up to 8, 16 or 32 entries. Higher
	// bits of index are ignored.
	permute(table address, entries int, index vec) vec
	// addWhere adds the integers of step to v where m holds.
	addWhere(m mask, v, step vec)
}

// An indexer is an emitter that can cheaply load each lane from an address of its own.
type indexer interface {
	index(table address, i vec) vec // returns table[i]
}

// A part is some of the lanes of a register, in whatever form suits the emitter.
type part register

// A vectorOp sets dst from a and b.
type vectorOp int

const (
	opAdd vectorOp = iota
	opSub
	opMul
	opDiv
	opLeast  // b where either is NaN
	opMost   // likewise
	opMulAdd // dst*a + b, rounded once
	opAddMul // dst + a*b, likewise
	opSubMul // dst - a*b, likewise
	opAnd
	opOr
	opXor
	opAddInt
	opMulInt // the low 32 bits of a times b, where the product is under 2^32
)

// A predicate compares float64s. Those that start with "not" hold for a NaN.
type predicate int

const (
	equal predicate = iota
	notEqual
	less
	notAtLeast
	atLeast
)

type integerOp int

const (
	plus integerOp = iota
	minus
	times
	shiftedLeft
	shiftedRight
)

// A condition compares integers.
type condition int

const (
	differs condition = iota
	smaller           // with sign
	before            // without, as addresses are compared
)

// An argument is an integer: that in a register, that at an address, or an immediate.
type argument interface{ isArgument() }

type immediate int

func (register) isArgument()  {}
func (address) isArgument()   {}
func (immediate) isArgument() {}
