package formula

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

const (
	maxBytes = 32 << 10
	// maxTerms also bounds a < b < c, in which the parser repeats b.
	maxTerms = 10_000
)

// Slack lets a fixing that is exactly at a level count as there, although
// dividing it by the initial level rounds.
const Slack = 1e-13

var (
	functions = []string{"min", "max", "abs", "exp", "log", "sqrt", "pow"}
	calls     = map[string]Op{"min": Min, "max": Max, "abs": Abs, "exp": Exp, "log": Log, "sqrt": Sqrt, "pow": Pow}
	operators = map[string]Op{
		"+": Add, "-": Sub, "*": Mul, "/": Div, "^": Pow, "**": Pow,
		"<": Less, "<=": AtMost, ">": Greater, ">=": AtLeast, "==": Equal, "!=": Unequal,
		"and": And, "&&": And, "or": Or, "||": Or,
	}
)

// An Error is a fault at a place in an expression.
type Error struct {
	At      int // the number of characters before it
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("at character %d: %s", e.At+1, e.Message) }

func errorAt(offset int, format string, args ...any) *Error {
	return &Error{At: offset, Message: fmt.Sprintf(format, args...)}
}

// relay restates a fault that the lexer or the parser found.
func relay(err error) error {
	if syntax, ok := errors.AsType[*file.Error](err); ok {
		return errorAt(syntax.From, "%s", fault.Relay(syntax.Message))
	}
	return err
}

// A Scope holds the names that an expression may read. Its inputs are numbered
// through Assets and then through Names.
type Scope struct {
	Assets []string
	// Names hide assets of the same name, which S["NAME"] still reaches.
	Names []string
	// Statement selects the rules of an event's statements: a number is a
	// condition that holds unless it is 0, and comparisons allow [Slack].
	Statement bool
}

// Parse reads an expression. A fault that has a place is an [*Error].
func (s Scope) Parse(text string) (*Expr, error) {
	if len(text) > maxBytes {
		return nil, fmt.Errorf("the formula has %d bytes, and the limit is %d", len(text), maxBytes)
	}
	if strings.TrimSpace(text) == "" {
		return nil, errors.New("the formula is empty")
	}
	src, err := scan(text)
	if err != nil {
		return nil, err
	}
	tree, err := parser.Parse(string(src.text))
	if err != nil {
		return nil, relay(err)
	}
	r := reader{Scope: s, source: src}
	e := r.read(tree.Node)
	if r.err != nil {
		return nil, r.err
	}
	return e, nil
}

// Truth returns the condition that e is not 0.
func Truth(e *Expr) *Expr {
	if e.IsCondition() {
		return e
	}
	return &Expr{Op: Unequal, Args: []*Expr{e, {At: e.At}}, At: e.At}
}

// A reader turns the parser's tree, of a much larger language, into an Expr.
type reader struct {
	Scope
	*source
	terms int
	err   *Error
}

// fail keeps the first fault, and returns a node to carry on with.
func (r *reader) fail(at ast.Node, format string, args ...any) *Expr {
	if r.err == nil {
		r.err = errorAt(at.Location().From, format, args...)
	}
	return &Expr{}
}

func node(at ast.Node, op Op, args ...*Expr) *Expr {
	return &Expr{Op: op, Args: args, At: at.Location().From}
}

func (r *reader) read(n ast.Node) *Expr {
	if r.terms++; r.err != nil || r.terms > maxTerms {
		return r.fail(n, "the formula has more than the limit of %d terms", maxTerms)
	}
	switch n := n.(type) {
	case *ast.IntegerNode:
		if text := r.textOf(n); slices.Contains(r.Assets, text) && !r.percent[n.Location().From] {
			return r.fail(n, "%s is both a number and an asset: write %d.0 or S[%q]", text, n.Value, text)
		}
		return r.number(n, float64(n.Value))
	case *ast.FloatNode:
		return r.number(n, n.Value)
	case *ast.BoolNode:
		if r.Statement {
			return r.fail(n, "write 1 for true and 0 for false")
		}
	case *ast.IdentifierNode:
		return r.name(n, n.Value, r.Names)
	case *ast.MemberNode:
		return r.member(n)
	case *ast.UnaryNode:
		switch n.Operator {
		case "+":
			return r.read(n.Node)
		case "-":
			return node(n, Neg, r.read(n.Node))
		}
		return node(n, Not, r.condition(n.Node, n.Operator))
	case *ast.BinaryNode:
		return r.operator(n)
	case *ast.ConditionalNode:
		return node(n, Choose, r.condition(n.Cond, "?"), r.read(n.Exp1), r.read(n.Exp2))
	case *ast.BuiltinNode:
		return r.call(n, n.Name, n.Arguments)
	case *ast.CallNode:
		if callee, ok := n.Callee.(*ast.IdentifierNode); ok {
			return r.call(callee, callee.Value, n.Arguments)
		}
	case *ast.StringNode:
		return r.fail(n, "text is not a number: write S[%s] for an asset", fault.Quote(n.Value))
	}
	return r.fail(n, "a payoff can hold only numbers, assets, arithmetic, conditions and %s", strings.Join(functions, ", "))
}

func (r *reader) textOf(n ast.Node) string { return string(r.text[n.Location().From:n.Location().To]) }

func (r *reader) number(n ast.Node, x float64) *Expr {
	e := &Expr{Value: x, At: n.Location().From}
	if r.percent[e.At] {
		// Moving the point rounds once, so that 1.1% is exactly 0.011.
		e.Value, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'f', -1, 64)+"e-2", 64)
	}
	return e
}

// condition insists on a comparison in a formula, since "not" binds tighter
// than ">" and "not A > B" would otherwise be misread in silence.
func (r *reader) condition(n ast.Node, operator string) *Expr {
	e := r.read(n)
	if !e.IsCondition() && !r.Statement {
		return r.fail(n, "%q needs a condition such as (A > 100), not a number", operator)
	}
	return Truth(e)
}

// name looks among names first, and then among the assets.
func (r *reader) name(at ast.Node, name string, names []string) *Expr {
	e := node(at, Input)
	if k := slices.Index(names, name); k >= 0 {
		e.Index = len(r.Assets) + k
		return e
	}
	if e.Index = slices.Index(r.Assets, name); e.Index >= 0 {
		return e
	}
	if len(names) == 0 {
		return r.fail(at, "unknown asset %s%s", fault.Quote(name), fault.Suggest(name, r.Assets))
	}
	return r.fail(at, "unknown name %s%s", fault.Quote(name), fault.Suggest(name, slices.Concat(names, r.Assets)))
}

func (r *reader) member(n *ast.MemberNode) *Expr {
	base, _ := n.Node.(*ast.IdentifierNode)
	name, _ := n.Property.(*ast.StringNode)
	switch {
	case base != nil && name == nil && r.Statement && base.Value != "S":
		return r.fail(base, `there are no arrays: a name under "with" already stands for its number at this time`)
	case base == nil || name == nil:
		return r.fail(n, `name an asset as S["NAME"]`)
	case base.Value != "S":
		return r.fail(base, "write S[%s] for a name with a dot", fault.Quote(base.Value+"."+name.Value))
	}
	return r.name(name, name.Value, nil)
}

func (r *reader) operator(n *ast.BinaryNode) *Expr {
	op, ok := operators[n.Operator]
	if op == And || op == Or {
		return node(n, op, r.condition(n.Left, n.Operator), r.condition(n.Right, n.Operator))
	}
	e := node(n, op, r.read(n.Left), r.read(n.Right))
	left, right := e.Args[0], e.Args[1]
	bare := r.bracket[left.At] == r.bracket[e.At] // the left operand has no brackets of its own
	// A > 1 == 0 can only mean what it does.
	plain := left.Op < Equal && right.Op == Number && (right.Value == 0 || right.Value == 1)
	switch {
	case !ok:
		return r.fail(n, "the operator %q is not supported", n.Operator)
	case op.Compares() && bare && left.Op == Not && r.Statement:
		return r.fail(n.Left, `"not" binds tighter than %q: write not (A %s B)`, n.Operator, n.Operator)
	case op.Compares() && bare && (left.Op.Compares() || left.Op == And) && !plain:
		return r.fail(n, "%q would compare the 0 or 1 of the comparison before it: write A == B and B == C, or add brackets", n.Operator)
	case op.Compares() && r.Statement:
		e.Value = Slack
	}
	return e
}

func (r *reader) call(at ast.Node, name string, args []ast.Node) *Expr {
	name = strings.ToLower(name)
	op, ok := calls[name]
	switch {
	case name == "ln":
		return r.fail(at, `unknown function "ln"; the natural logarithm is log`)
	case !ok:
		return r.fail(at, "unknown function %s%s", fault.Quote(name), fault.Suggest(name, functions))
	case len(args) == 0:
		return r.fail(at, "%s needs an argument", name)
	case op == Min || op == Max:
		return r.extreme(at, op, args)
	case op == Pow && len(args) == 2:
		return node(at, op, r.read(args[0]), r.read(args[1]))
	case op == Pow:
		return r.fail(at, "pow takes two arguments, not %d", len(args))
	case len(args) > 1:
		return r.fail(at, "%s takes one argument, not %d", name, len(args))
	}
	return node(at, op, r.read(args[0]))
}

// extreme reads a min or a max. Nobody gives one two plain numbers, so in
// max(A-4,500,0) the first comma is part of a number.
func (r *reader) extreme(at ast.Node, op Op, args []ast.Node) *Expr {
	e := r.read(args[0])
	all := []*Expr{e}
	for _, arg := range args[1:] {
		e = node(at, op, e, r.read(arg))
		all = append(all, e.Args[1])
	}
	numbers := slices.DeleteFunc(all, func(arg *Expr) bool { return arg.Op != Number })
	for _, x := range numbers {
		if len(args) > 2 && len(numbers) > 1 && r.grouped[x.At] && r.err == nil {
			r.err = commaAt(x.At - 1)
		}
	}
	return e
}
