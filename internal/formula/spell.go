package formula

import (
	"slices"
	"strconv"
	"strings"
)

// spellings holds each operator's text, and how tightly it binds.
var spellings = map[Op]struct {
	text string
	rank int
}{
	Choose: {"", 1}, Or: {" or ", 2}, And: {" and ", 3},
	Less: {" < ", 4}, AtMost: {" <= ", 4}, Greater: {" > ", 4}, AtLeast: {" >= ", 4}, Equal: {" == ", 4}, Unequal: {" != ", 4},
	Not: {"not ", 4}, Add: {" + ", 5}, Sub: {" - ", 5}, Mul: {"*", 6}, Div: {"/", 6}, Neg: {"-", 7}, Pow: {"^", 8},
}

// tightest is the rank of what never needs brackets.
const tightest = 9

// Spell writes e for a person to read, with a name for each input, and numbers
// to twelve digits.
func (e *Expr) Spell(names []string) string { return e.spell(names, 0) }

// spell adds brackets unless e binds at least as tightly as rank.
func (e *Expr) spell(names []string, rank int) string {
	own, isOperator := spellings[e.Op]
	arg := func(k, rank int) string { return e.Args[k].spell(names, rank) }
	var text string
	switch {
	case e.Op == Input:
		return names[e.Index]
	case e.Op == Number && e.Value < 0:
		text, own = strconv.FormatFloat(e.Value, 'g', 12, 64), spellings[Neg]
	case e.Op == Number:
		return strconv.FormatFloat(e.Value, 'g', 12, 64)
	case !isOperator:
		return e.spellCall(names)
	case e.Op == Choose:
		text = arg(0, own.rank+1) + " ? " + arg(1, own.rank+1) + " : " + arg(2, own.rank+1)
	case len(e.Args) == 1:
		text = own.text + arg(0, tightest)
	case e.Op == Pow || e.Op.Compares():
		text = arg(0, own.rank+1) + own.text + arg(1, own.rank+1)
	default:
		text = arg(0, own.rank) + own.text + arg(1, own.rank+1)
	}
	if own.rank < rank {
		return "(" + text + ")"
	}
	return text
}

func (e *Expr) spellCall(names []string) string {
	var args []string
	for _, arg := range e.Args {
		args = append(args, arg.Spell(names))
	}
	name := functions[slices.IndexFunc(functions, func(name string) bool { return calls[name] == e.Op })]
	return name + "(" + strings.Join(args, ", ") + ")"
}
