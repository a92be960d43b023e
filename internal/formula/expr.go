package formula

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// An Op is what an [Expr] does with its arguments.
type Op uint8

// The operations. Those from Less on are conditions: their value is 0 or 1,
// and the arguments of And, Or and Not are conditions too.
const (
	Number Op = iota
	Input
	Neg
	Add
	Sub
	Mul
	Div
	Pow
	Min
	Max
	Abs
	Exp
	Log
	Sqrt
	Choose // the second argument if the first, a condition, holds; else the third
	Less
	AtMost
	Greater
	AtLeast
	Equal
	Unequal
	And
	Or
	Not
)

// Compares reports whether op is a comparison of two numbers.
func (op Op) Compares() bool { return op >= Less && op <= Unequal }

// An Expr is a node of a parsed expression. It does not change once it is built.
type Expr struct {
	Op   Op
	Args []*Expr
	// Value is a Number's value, or the relative slack of a comparison.
	Value float64
	// Index is the place of an Input's name in the [Scope].
	Index int
	// At counts the characters before the node in the source.
	At int
}

// IsCondition reports whether e can only be 0 or 1, by its form.
func (e *Expr) IsCondition() bool {
	if e.Op == Choose {
		return e.Args[1].IsCondition() && e.Args[2].IsCondition()
	}
	return e.Op >= Less
}

// Walk calls visit for e and for every node under it. A nil e has none.
func (e *Expr) Walk(visit func(*Expr)) {
	if e == nil {
		return
	}
	visit(e)
	for _, arg := range e.Args {
		arg.Walk(visit)
	}
}

// Fold returns e with the inputs that known gives replaced by numbers, and with
// all that follows from them worked out. What would not be finite stays as it
// is, for [Expr.Compile] to report unless a condition removes it.
func (e *Expr) Fold(known map[int]float64) *Expr {
	if e == nil || e.Op == Number {
		return e
	}
	if e.Op == Input {
		if x, ok := known[e.Index]; ok {
			return &Expr{Value: x, At: e.At}
		}
		return e
	}
	folded := *e
	folded.Args = make([]*Expr, len(e.Args))
	for k, arg := range e.Args {
		folded.Args[k] = arg.Fold(known)
	}
	args := folded.Args
	fixed := slices.IndexFunc(args, func(arg *Expr) bool { return arg.Op == Number })
	switch first, last := args[0], args[len(args)-1]; {
	case e.Op == Choose && fixed == 0 && first.Value != 0:
		return args[1]
	case e.Op == Choose && fixed == 0:
		return last
	case (e.Op == And || e.Op == Or) && fixed >= 0:
		if decides := (args[fixed].Value != 0) == (e.Op == Or); decides {
			return args[fixed]
		}
		return args[1-fixed]
	case first.Op == Number && last.Op == Number:
		if x := e.Apply(first.Value, last.Value); scalar.Finite(x) {
			return &Expr{Value: x, At: e.At}
		}
	}
	return &folded
}

// Apply returns e's value when its one or two arguments are a and b.
func (e *Expr) Apply(a, b float64) float64 {
	switch e.Op {
	case Neg:
		return -a
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Pow:
		return math.Pow(a, b)
	case Min, And:
		return min(a, b)
	case Max, Or:
		return max(a, b)
	case Abs:
		return math.Abs(a)
	case Exp:
		return math.Exp(a)
	case Log:
		return math.Log(a)
	case Sqrt:
		return math.Sqrt(a)
	case Not:
		return 1 - a
	}
	above, below := reaches(a, b, e.Value), reaches(b, a, e.Value)
	switch e.Op {
	case Less:
		return 1 - above
	case AtMost:
		return below
	case Greater:
		return 1 - below
	case AtLeast:
		return above
	case Equal:
		return above * below
	case Unequal:
		return 1 - above*below
	}
	return math.NaN()
}

// reaches is 1 if a is at least b, less the relative slack, and else 0.
func reaches(a, b, slack float64) float64 {
	if a >= b-slack*math.Abs(b) {
		return 1
	}
	return 0
}
