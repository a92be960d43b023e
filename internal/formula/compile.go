package formula

import (
	"maps"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/scalar"
)

const maxDepth = 256

// Compile compiles an expression in the named assets. An error gives the
// position of the first fault, counted in characters from 1.
func Compile(src string, assets []string) (*Program, error) {
	e, err := Scope{Assets: assets}.Parse(src)
	if err != nil {
		return nil, err
	}
	return e.Compile()
}

// Compile turns e into operations on rows. A fault is an [*Error].
func (e *Expr) Compile() (*Program, error) {
	c := compiler{uses: map[int]bool{}}
	result := c.compile(0, e)
	if c.err != nil {
		return nil, c.err
	}
	return &Program{code: c.code, result: result, uses: slices.Sorted(maps.Keys(c.uses)), scratch: c.scratch}, nil
}

type compiler struct {
	emitter
	uses map[int]bool
	err  *Error
}

// fail keeps the first fault, and returns a value to carry on with.
func (c *compiler) fail(at *Expr, format string, args ...any) value {
	if c.err == nil {
		c.err = errorAt(at.At, format, args...)
	}
	return number(1)
}

func (c *compiler) compile(r register, e *Expr) value {
	if c.err != nil || r > maxDepth {
		return c.fail(e, "the formula nests deeper than the limit of %d", maxDepth)
	}
	var args [3]value
	for k, arg := range e.Args {
		args[k] = c.compile(r+register(k), arg)
	}
	v := c.operate(r, e, args[0], args[1], args[2])
	if !scalar.Finite(math.Abs(v.scale) + math.Abs(v.shift)) {
		return c.fail(e, "the result is not a finite number")
	}
	return v
}

var opcodes = map[Op]opcode{Min: opMin, And: opMin, Max: opMax, Or: opMax, Exp: opExp, Log: opLog, Sqrt: opSqrt}

func (c *compiler) operate(r register, e *Expr, a, b, third value) value {
	switch e.Op {
	case Number:
		return number(e.Value)
	case Input:
		c.uses[e.Index] = true
		return whole(^register(e.Index))
	case Neg:
		return negate(a)
	case Not:
		return not(a)
	case Add:
		return c.add(r, a, b)
	case Sub:
		return c.add(r, a, negate(b))
	case Mul:
		return c.mul(r, a, b)
	case Div:
		if b.constant && b.shift == 0 {
			return c.fail(e, "division by zero")
		}
		return c.binary(opDiv, r, a, b)
	case Pow:
		return c.pow(r, a, b)
	case Min, Max, And, Or:
		return c.binary(opcodes[e.Op], r, a, b)
	case Exp, Log, Sqrt:
		return c.unary(opcodes[e.Op], r, a)
	case Abs:
		return c.abs(r, a)
	case Choose:
		return c.choose(r, a, b, third)
	}
	if a.constant && b.constant {
		return number(e.Apply(a.shift, b.shift))
	}
	return c.compare(e.Op, r, a, b, e.Value)
}
