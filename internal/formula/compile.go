package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

const (
	maxBytes = 32 << 10
	// maxTerms also bounds a < b < c, in which the parser repeats b.
	maxTerms = 10_000
	maxDepth = 256
)

var functions = []string{"min", "max", "abs", "exp", "log", "sqrt", "pow"}

// stringOrComment finds comments, which the parser would drop without a word:
// to a Python user, a // b is a division.
var stringOrComment = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|//|/\*`)

// Compile compiles an expression in the named assets. An error gives the
// position of the first fault, counted in characters from 1.
func Compile(src string, assets []string) (*Program, error) {
	if len(src) > maxBytes {
		return nil, fmt.Errorf("the formula has %d bytes, and the limit is %d", len(src), maxBytes)
	}
	if strings.TrimSpace(src) == "" {
		return nil, errors.New("the formula is empty")
	}
	for _, at := range stringOrComment.FindAllStringIndex(src, -1) {
		if src[at[0]] == '/' {
			return nil, errorAt(utf8.RuneCountInString(src[:at[0]]), "%s is not an operator", src[at[0]:at[1]])
		}
	}
	tree, err := parser.Parse(src)
	if syntax, ok := errors.AsType[*file.Error](err); ok {
		return nil, errorAt(syntax.From, "%s", fault.Relay(syntax.Message))
	} else if err != nil {
		return nil, err
	}
	c := compiler{src: []rune(src), assets: assets, uses: map[int]bool{}}
	result := c.compile(0, tree.Node)
	if c.err != nil {
		return nil, c.err
	}
	return &Program{code: c.code, result: result, uses: slices.Sorted(maps.Keys(c.uses)), scratch: c.scratch}, nil
}

func errorAt(offset int, format string, args ...any) error {
	return fmt.Errorf("at character %d: %s", offset+1, fmt.Sprintf(format, args...))
}

type compiler struct {
	emitter
	src    []rune
	assets []string
	uses   map[int]bool
	terms  int
	err    error
}

// fail keeps the first fault, and returns a value to carry on with.
func (c *compiler) fail(at ast.Node, format string, args ...any) value {
	if c.err == nil {
		c.err = errorAt(at.Location().From, format, args...)
	}
	return number(1)
}

func (c *compiler) compile(r register, n ast.Node) value {
	switch c.terms++; {
	case c.err != nil:
		return number(1)
	case c.terms > maxTerms:
		return c.fail(n, "the formula has more than the limit of %d terms", maxTerms)
	case r > maxDepth:
		return c.fail(n, "the formula nests deeper than the limit of %d", maxDepth)
	}
	v := c.node(r, n)
	if size := math.Abs(v.scale) + math.Abs(v.shift); math.IsNaN(size) || math.IsInf(size, 0) {
		return c.fail(n, "the result is not a finite number")
	}
	return v
}

func (c *compiler) node(r register, n ast.Node) value {
	switch n := n.(type) {
	case *ast.IntegerNode:
		at := n.Location()
		if text := string(c.src[at.From:at.To]); slices.Contains(c.assets, text) {
			return c.fail(n, "%s is both a number and an asset: write %d.0 or S[%q]", text, n.Value, text)
		}
		return number(float64(n.Value))
	case *ast.FloatNode:
		return number(n.Value)
	case *ast.IdentifierNode:
		return c.asset(n, n.Value)
	case *ast.MemberNode:
		return c.member(n)
	case *ast.UnaryNode:
		switch n.Operator {
		case "+":
			return c.compile(r, n.Node)
		case "-":
			return negate(c.compile(r, n.Node))
		}
		return not(c.condition(r, n.Node, n.Operator))
	case *ast.BinaryNode:
		return c.operator(r, n)
	case *ast.ConditionalNode:
		return c.choose(r, c.condition(r, n.Cond, "?"), c.compile(r+1, n.Exp1), c.compile(r+2, n.Exp2))
	case *ast.BuiltinNode:
		return c.call(r, n, n.Name, n.Arguments)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			return c.call(r, callee, callee.Value, n.Arguments)
		}
	case *ast.StringNode:
		return c.fail(n, "text is not a number: write S[%s] for an asset", fault.Quote(n.Value))
	}
	return c.fail(n, "a payoff can hold only numbers, assets, arithmetic, conditions and %s", strings.Join(functions, ", "))
}

// condition insists on a comparison, since "not" binds tighter than ">" and
// "not A > B" would otherwise be misread in silence.
func (c *compiler) condition(r register, n ast.Node, operator string) value {
	v := c.compile(r, n)
	if !v.condition {
		return c.fail(n, "%q needs a condition such as (A > 100), not a number", operator)
	}
	return v
}

func (c *compiler) asset(at ast.Node, name string) value {
	i := slices.Index(c.assets, name)
	if i < 0 {
		return c.fail(at, "unknown asset %s%s", fault.Quote(name), fault.Suggest(name, c.assets))
	}
	c.uses[i] = true
	return whole(^register(i))
}

func (c *compiler) member(n *ast.MemberNode) value {
	base, _ := n.Node.(*ast.IdentifierNode)
	name, _ := n.Property.(*ast.StringNode)
	switch {
	case base == nil || name == nil:
		return c.fail(n, `name an asset as S["NAME"]`)
	case base.Value != "S":
		return c.fail(base, "write S[%s] for a name with a dot", fault.Quote(base.Value+"."+name.Value))
	}
	return c.asset(name, name.Value)
}

func (c *compiler) operator(r register, n *ast.BinaryNode) value {
	switch op := n.Operator; op {
	case "and", "&&":
		return condition(c.binary(opMin, r, c.condition(r, n.Left, op), c.condition(r+1, n.Right, op)))
	case "or", "||":
		return condition(c.binary(opMax, r, c.condition(r, n.Left, op), c.condition(r+1, n.Right, op)))
	}
	a, b := c.compile(r, n.Left), c.compile(r+1, n.Right)
	switch n.Operator {
	case "+":
		return c.add(r, a, b)
	case "-":
		return c.add(r, a, negate(b))
	case "*":
		return c.mul(r, a, b)
	case "/":
		if b.constant && b.shift == 0 {
			return c.fail(n, "division by zero")
		}
		return c.binary(opDiv, r, a, b)
	case "^", "**":
		return c.pow(r, a, b)
	case "<", "<=", ">", ">=", "==", "!=":
		return c.compare(n.Operator, r, a, b)
	}
	return c.fail(n, "the operator %q is not supported", n.Operator)
}

func (c *compiler) call(r register, at ast.Node, name string, args []ast.Node) value {
	ops := map[string]opcode{"min": opMin, "max": opMax, "exp": opExp, "log": opLog, "sqrt": opSqrt}
	switch name = strings.ToLower(name); {
	case name == "ln":
		return c.fail(at, `unknown function "ln"; the natural logarithm is log`)
	case !slices.Contains(functions, name):
		return c.fail(at, "unknown function %s%s", fault.Quote(name), fault.Suggest(name, functions))
	case len(args) == 0:
		return c.fail(at, "%s needs an argument", name)
	case name == "min" || name == "max":
		v := c.compile(r, args[0])
		for _, arg := range args[1:] {
			v = c.binary(ops[name], r, v, c.compile(r+1, arg))
		}
		return v
	case name == "pow" && len(args) == 2:
		return c.pow(r, c.compile(r, args[0]), c.compile(r+1, args[1]))
	case name == "pow":
		return c.fail(at, "pow takes two arguments, not %d", len(args))
	case len(args) > 1:
		return c.fail(at, "%s takes one argument, not %d", name, len(args))
	case name == "abs":
		return c.abs(r, c.compile(r, args[0]))
	}
	return c.unary(ops[name], r, c.compile(r, args[0]))
}
