package main

import (
	"fmt"
	"go/types"
	"slices"
	"strings"
)

// dispatch returns the source of the list of levels, and of the functions that call
// the kernels in use. A switch, unlike a function value, keeps the arguments from escaping.
func dispatch(constraint string, levels []level) string {
	var b strings.Builder
	fmt.Fprintf(&b, "//go:build %s\n\npackage simd\n\nconst (\nportable level = iota\n", constraint)
	for _, l := range levels {
		fmt.Fprintln(&b, l.name)
	}
	fmt.Fprintf(&b, ")\n\nvar levels = []levelInfo{\nportable: {name: %q, strip: 8},\n", "portable")
	for _, l := range levels {
		width, registers = l.width, l.registers
		fmt.Fprintf(&b, "%s: {name: %[1]q, strip: %d},\n", l.name, stripWidth())
	}
	b.WriteString("}\n")

	for _, k := range kernels {
		sig := k.signature()
		declared := strings.TrimPrefix(types.TypeString(sig, types.RelativeTo(simd)), "func")
		var args []string
		for p := range sig.Params().Variables() {
			args = append(args, p.Name())
		}
		call := func(suffix string) string {
			return strings.Repeat("return ", sig.Results().Len()) + k.name + suffix + "(" + strings.Join(args, ", ") + ")"
		}
		if len(levels) == 0 {
			fmt.Fprintf(&b, "\nfunc %s%s { %s }\n", k.name, declared, call("Go"))
			continue
		}
		fmt.Fprintf(&b, "\nfunc %s%s {\nswitch active {\n", k.name, declared)
		for _, l := range slices.Backward(levels) {
			fmt.Fprintf(&b, "case %s:\n%s\n", l.name, call(l.suffix()))
		}
		fmt.Fprintf(&b, "default:\n%s\n}\n}\n", call("Go"))
		for _, l := range slices.Backward(levels) {
			fmt.Fprintf(&b, "\n//go:noescape\nfunc %s%s%s\n", k.name, l.suffix(), declared)
		}
	}
	return b.String()
}
