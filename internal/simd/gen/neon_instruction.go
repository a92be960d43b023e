package main

import (
	"fmt"
	"log"
	"slices"
	"strings"

	"golang.org/x/arch/arm64/arm64asm"
)

// An instruction is a line of arm64 assembly: a label, an instruction in Go's syntax, or
// one that Go's assembler lacks, which is written as the word that encodes it.
type instruction struct {
	label string

	format string // with a verb for each of args
	args   []any  // nil stands for the next slot
	word   opcode

	slots []slot

	target string // the label that it may jump to
	always bool   // whether it always does
	isMove bool   // whether it only copies its first slot to its second
}

// A slot is an instruction's use of a register.
type slot struct {
	register
	read, written bool
}

func read(r register) slot    { return slot{r, true, false} }
func written(r register) slot { return slot{r, false, true} }
func updated(r register) slot { return slot{r, true, true} }

func assemble(format string, args ...any) instruction {
	in := instruction{format: format, args: slices.Clone(args)}
	for i, arg := range args {
		if s, ok := arg.(slot); ok {
			in.args[i], in.slots = nil, append(in.slots, s)
		}
	}
	return in
}

func (in instruction) asMove() instruction {
	in.isMove = true
	return in
}

func (in instruction) uses(r register) bool {
	return slices.ContainsFunc(in.slots, func(s slot) bool { return s.register == r })
}

func (in instruction) writes(r register) bool {
	return slices.ContainsFunc(in.slots, func(s slot) bool { return s.register == r && s.written })
}

// An opcode encodes a vector instruction on registers 0, on two float64s unless it says
// otherwise. Its slots are Rd, Rn and Rm, as the Arm Architecture Reference Manual calls them.
type opcode uint32

const (
	fadd   opcode = 0x4e60d400
	fsub   opcode = 0x4ee0d400
	fmul   opcode = 0x6e60dc00
	fdiv   opcode = 0x6e60fc00
	faddp  opcode = 0x6e60d400 // the sum of Rn's lanes, and that of Rm's
	fcmeq  opcode = 0x4e60e400
	fcmge  opcode = 0x6e60e400
	fcmgt  opcode = 0x6ee0e400
	fabs   opcode = 0x4ee0f800
	fsqrt  opcode = 0x6ee1f800
	frintm opcode = 0x4e619800 // rounds down
	scvtf  opcode = 0x4e61d800 // from integers
	mvn    opcode = 0x6e205800 // inverts all bits
	mul32  opcode = 0x4ea09c00 // on four 32-bit integers

	// These multiply by the first lane of Rm.
	fmulLane opcode = 0x4fc09000
	fmlaLane opcode = 0x4fc01000
	fmlsLane opcode = 0x4fc05000

	// These load and store all of Rd at the address Rn + Rm.
	ldrIndexed opcode = 0x3ce06800
	strIndexed opcode = 0x3ca06800
)

// String prints an instruction whose slots hold the processor's registers. The comment on
// a word comes from a disassembler, so it says what the processor will do.
func (in instruction) String() string {
	switch {
	case in.label != "":
		return "\n" + in.label + ":"
	case in.word != 0:
		word := uint32(in.word)
		for i, s := range in.slots {
			word |= uint32(s.register) << [...]int{0, 5, 16}[i]
		}
		decoded, err := arm64asm.Decode([]byte{byte(word), byte(word >> 8), byte(word >> 16), byte(word >> 24)})
		if err != nil {
			log.Fatalf("%#x: %v", word, err)
		}
		return fmt.Sprintf("\tWORD  $0x%08x // %s", word, arm64asm.GNUSyntax(decoded))
	}
	args, slots := slices.Clone(in.args), in.slots
	for i := range args {
		if args[i] == nil {
			args[i], slots = slots[0].register, slots[1:]
		}
	}
	mnemonic, operands, _ := strings.Cut(fmt.Sprintf(in.format, args...), " ")
	return strings.TrimRight(fmt.Sprintf("\t%-5s %s", mnemonic, operands), " ")
}
