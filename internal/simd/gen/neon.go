package main

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// neon emits arm64's Advanced SIMD, using only what every ARMv8 processor has. It collects
// a function's instructions on virtual registers, and allocates those when the function
// ends. This file has the functions, the integers and the jumps.
type neon struct {
	out bytes.Buffer
	err error

	// The function being written.
	name        string
	code        []instruction
	banks       []bank               // that of each virtual register
	frameBytes  int                  // taken by local
	data, frame register             // where the file's data and the locals start
	sums        map[address]register // base plus index, for as long as neither changes
}

var _ indexer = (*neon)(nil)

func newNEON() emitter { return new(neon) }

func (n *neon) newRegister(b bank) register {
	n.banks = append(n.banks, b)
	return register(len(n.banks) - 1)
}

func (n *neon) newInteger() register { return n.newRegister(integerBank) }
func (n *neon) newVector() register  { return n.newRegister(vectorBank) }

func (n *neon) begin(name string) {
	n.name, n.code, n.banks, n.frameBytes, n.sums = name, nil, nil, 0, map[address]register{}
	n.data, n.frame = n.newInteger(), n.newInteger()
}

func (n *neon) end() {
	n.emit("RET")
	body := n.code
	n.code = nil
	if slices.ContainsFunc(body, func(in instruction) bool { return in.uses(n.data) }) {
		n.emit("MOVD $constants<>(SB), R%d", written(n.data))
	}
	if n.frameBytes > 0 {
		n.emit("MOVD $locals-%d(SP), R%d", n.frameBytes, written(n.frame))
	}
	code := slices.Concat(n.code, body)
	banks, err := splitWebs(code, n.banks)
	if err == nil {
		code, err = allocate(multiplyByLane(code), banks)
	}
	if err != nil {
		n.err = errors.Join(n.err, fmt.Errorf("%s: %w", n.name, err))
		return
	}
	fmt.Fprintf(&n.out, "\n// func %s%s\nTEXT ·%[1]s(SB), $%[3]d-%d\n", n.name, frame(), n.frameBytes, frame().Bytes())
	for _, in := range code {
		fmt.Fprintln(&n.out, in)
	}
}

func (n *neon) text() ([]byte, error) {
	var b bytes.Buffer
	b.WriteString(header + "//go:build !purego\n\n#include \"textflag.h\"\n\n")
	for i, bits := range pool {
		fmt.Fprintf(&b, "DATA constants<>+%d(SB)/8, $0x%016x\n", 8*i, bits)
	}
	fmt.Fprintf(&b, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", 8*len(pool))
	return append(b.Bytes(), n.out.Bytes()...), n.err
}

// emit appends an instruction in Go's syntax. Each slot among args is printed as the
// number of its register.
func (n *neon) emit(format string, args ...any) { n.append(assemble(format, args...)) }

func (n *neon) append(in instruction) {
	for sum := range n.sums {
		if in.label != "" || in.writes(sum.Base) || in.writes(sum.index) {
			delete(n.sums, sum)
		}
	}
	n.code = append(n.code, in)
}

// base returns the register that an address starts from.
func (n *neon) base(a address) register {
	switch a.Base {
	case dataBase:
		return n.data
	case frameBase:
		return n.frame
	default:
		return a.Base
	}
}

// reach returns a register that is a.offset bytes before a. No instruction takes both
// an index and an offset, so the index is added first, once for all who need that sum.
func (n *neon) reach(a address) register {
	if a.scale == 0 {
		return n.base(a)
	}
	sum := address{Base: n.base(a), index: a.index, scale: a.scale}
	if _, ok := n.sums[sum]; !ok {
		r := n.newInteger()
		n.locate(r, sum)
		n.sums[sum] = r
	}
	return n.sums[sum]
}

// transfer emits a load if r is written, and else a store. letter is that of its register.
// The assembler reaches a far offset through its own register, R27.
func (n *neon) transfer(mnemonic string, a address, letter string, r slot) {
	memory, args := "%d(R%d)", []any{a.offset, nil}
	switch {
	case a.Base == argumentBase:
		memory, args = "%s+%d(FP)", []any{a.name, a.offset}
	case a.offset == 0 && a.scale == 1 && mnemonic == "FMOVQ":
		op := strIndexed
		if r.written {
			op = ldrIndexed
		}
		n.encode(op, r, read(n.base(a)), read(a.index))
		return
	case a.offset == 0 && a.scale == 1:
		memory, args = "(R%d)(R%d)", []any{read(n.base(a)), read(a.index)}
	case a.offset == 0 && a.scale == 8 && mnemonic != "FMOVQ":
		memory, args = "(R%d)(R%d<<3)", []any{read(n.base(a)), read(a.index)}
	default:
		args[1] = read(n.reach(a))
	}
	if r.written {
		n.emit(mnemonic+" "+memory+", "+letter+"%d", append(args, r)...)
	} else {
		n.emit(mnemonic+" "+letter+"%d, "+memory, append([]any{r}, args...)...)
	}
}

func (n *neon) fetch(dst register, from address) { n.transfer("MOVD", from, "R", written(dst)) }
func (n *neon) put(to address, r register)       { n.transfer("MOVD", to, "R", read(r)) }
func (n *neon) clear(dst register)               { n.emit("MOVD ZR, R%d", written(dst)) }

func (n *neon) locate(dst register, at address) {
	from := n.base(at)
	if at.scale != 0 {
		n.emit("ADD R%d<<%d, R%d, R%d", read(at.index), bits.TrailingZeros(uint(at.scale)), read(from), written(dst))
		from = dst
	}
	if at.offset != 0 {
		n.compute(plus, dst, from, immediate(at.offset))
	} else if from != dst {
		n.append(assemble("MOVD R%d, R%d", read(from), written(dst)).asMove())
	}
}

// inRegister returns a register that holds a.
func (n *neon) inRegister(a argument) register {
	switch a := a.(type) {
	case register:
		return a
	case address:
		return fetch(a)
	default:
		r := n.newInteger()
		n.emit("MOVD $%d, R%d", a, written(r))
		return r
	}
}

func (n *neon) compute(op integerOp, dst, a register, b argument) {
	mnemonic := [...]string{plus: "ADD", minus: "SUB", times: "MUL", shiftedLeft: "LSL", shiftedRight: "LSR"}[op]
	if value, ok := b.(immediate); ok && op != times {
		n.emit(mnemonic+" $%d, R%d, R%d", value, read(a), written(dst))
		return
	}
	n.emit(mnemonic+" R%d, R%d, R%d", read(n.inRegister(b)), read(a), written(dst))
}

func (n *neon) local(bytes int) address {
	at := address{Base: frameBase, offset: n.frameBytes}
	n.frameBytes += (bytes + 15) &^ 15
	return at
}

func (n *neon) label(name string) { n.append(instruction{label: name}) }

// branch emits a jump that may not be taken. format leaves out the label, which comes last.
func (n *neon) branch(label, format string, args ...any) {
	in := assemble(format+" %s", append(args, label)...)
	in.target = label
	n.append(in)
}

func (n *neon) jump(label string) {
	n.branch(label, "B")
	n.code[len(n.code)-1].always = true
}

func (n *neon) jumpIf(a register, c condition, b argument, label string) {
	if value, ok := b.(immediate); ok {
		n.emit("CMP $%d, R%d", value, read(a))
	} else {
		n.emit("CMP R%d, R%d", read(n.inRegister(b)), read(a))
	}
	n.branch(label, [...]string{differs: "BNE", smaller: "BLT", before: "BLO"}[c])
}

func (n *neon) jumpIfZero(r register, label string) { n.branch(label, "CBZ R%d,", read(r)) }

func (n *neon) countDown(count register, step int, label string) {
	n.emit("SUBS $%d, R%d", step, updated(count))
	n.branch(label, "BGT")
}

// eachBit finds the lowest bit as the highest of the reversed word.
func (n *neon) eachBit(bits register, body func(position register)) {
	position, below, loop, done := n.newInteger(), n.newInteger(), newLabel("bits"), newLabel("done")
	n.jumpIfZero(bits, done)
	n.label(loop)
	n.emit("RBIT R%d, R%d", read(bits), written(position))
	n.emit("CLZ R%d, R%d", read(position), written(position))
	body(position)
	below.set(minus, bits, immediate(1))
	n.emit("AND R%d, R%d", read(below), updated(bits))
	n.branch(loop, "CBNZ R%d,", read(bits))
	n.label(done)
}
