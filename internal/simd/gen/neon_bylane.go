package main

import "slices"

// The formats that multiplyByLane looks for.
const (
	vdup  = "VDUP V%d.D[0], V%d.D2"
	vfmla = "VFMLA V%d.D2, V%d.D2, V%d.D2"
	vfmls = "VFMLS V%d.D2, V%d.D2, V%d.D2"
)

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
