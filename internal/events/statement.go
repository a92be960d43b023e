package events

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/formula"
	"github.com/kolmo-mc/kolmo/internal/lazy"
)

type verb uint8

const (
	set verb = iota
	pay
	end
	mayEnd
)

// A statement is a line of an event, parsed.
type statement struct {
	verb     verb
	variable int     // that set sets
	chooser  float64 // of mayEnd
	amount   *formula.Expr
	when     *formula.Expr // a condition, or nil for always
}

func (s *statement) walk(visit func(*formula.Expr)) {
	s.amount.Walk(visit)
	s.when.Walk(visit)
}

const word = `[\pL_][\pL\pN_]*`

var (
	identifier = lazy.Regexp(`^` + word + `$`)
	assignment = lazy.Regexp(`^\s*(` + word + `)\s*([-+*/:]?)=(?:[^=]|$)`)
	command    = lazy.Regexp(`^\s*(pay|end|(issuer|holder)\s+may\s+end)\b`)
	// pieces finds words and runs of comparison signs, and steps over quoted names.
	pieces = lazy.Regexp(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|` + word + `|[<>=!]+`)
)

// slips holds what people bring from other languages, and what to write.
var slips = map[string]string{
	"else": `there is no "else": write a second statement, or CONDITION ? A : B`,
	"then": `there is no "then": the condition comes last, as in "pay 1 if U >= 1"`,
	"when": `write "if" for "when"`,
	"=":    `write == to compare; only the start of a statement sets a variable`,
	"=>":   `write >= for "at least"`,
	"=<":   `write <= for "at most"`,
	"<>":   `write != for "not equal"`,
	"AND":  `write "and" in lower case`,
	"OR":   `write "or" in lower case`,
	"IF":   `write "if" in lower case`,
}

// A line is the text of a statement, with the names that it may use.
type line struct {
	text      string
	scope     formula.Scope
	variables []string
}

// errorAt returns a fault at a byte of the line.
func (l *line) errorAt(offset int, format string, args ...any) *Error {
	return &Error{Column: utf8.RuneCountInString(l.text[:offset]) + 1, Message: fmt.Sprintf(format, args...)}
}

func (l *line) parse() (statement, *Error) {
	s, from, err := l.head()
	if err != nil {
		return s, err
	}
	to, err := l.findIf(from)
	if err != nil {
		return s, err
	}
	switch {
	case strings.TrimSpace(l.text[from:to]) != "":
		s.amount, err = l.expression(from, to)
	case s.verb == set:
		err = l.errorAt(from, `"=" needs a value after it`)
	case s.verb == pay:
		err = l.errorAt(from, `"pay" needs an amount, as in "pay 2%%"`)
	default:
		s.amount = &formula.Expr{}
	}
	if err != nil || to == len(l.text) {
		return s, err
	}
	if strings.TrimSpace(l.text[to+len("if"):]) == "" {
		return s, l.errorAt(to, `"if" needs a condition, as in "if U >= 1"`)
	}
	if s.when, err = l.expression(to+len("if"), len(l.text)); err == nil {
		s.when = formula.Truth(s.when)
	}
	return s, err
}

// head reads what comes before the amount, and returns where that starts.
func (l *line) head() (s statement, next int, err *Error) {
	if at := assignment().FindStringSubmatchIndex(l.text); at != nil {
		name, operator := l.text[at[2]:at[3]], l.text[at[4]:at[5]]
		s.variable = slices.Index(l.variables, name)
		switch {
		case name == "pay" || name == "end":
			err = l.errorAt(at[4], `write "%s X", with no "="`, name)
		case s.variable < 0 && (slices.Contains(l.scope.Names, name) || slices.Contains(l.scope.Assets, name)):
			err = l.errorAt(at[2], `%s cannot be set: only a variable under "state" can`, fault.Quote(name))
		case s.variable < 0:
			err = l.errorAt(at[2], `%s is not declared under "state"%s`, fault.Quote(name), fault.Suggest(name, l.variables))
		case operator == ":":
			err = l.errorAt(at[4], `write "%s = X"`, name)
		case operator != "":
			err = l.errorAt(at[4], `write "%s = %[1]s %s X"`, name, operator)
		}
		return s, at[5] + len("="), err
	}
	at := command().FindStringSubmatch(l.text)
	switch {
	case at == nil:
		return s, 0, l.unknownHead()
	case at[1] == "pay":
		s.verb = pay
	case at[1] == "end":
		s.verb = end
	case at[2] == "holder":
		s.verb, s.chooser = mayEnd, 1
	default:
		s.verb, s.chooser = mayEnd, -1
	}
	return s, len(at[0]), nil
}

func (l *line) unknownHead() *Error {
	const forms = `a statement is "NAME = X", "pay X", "end X", "issuer may end X" or "holder may end X"`
	words := strings.Fields(l.text)
	if len(words) == 0 {
		return l.errorAt(0, "the statement is empty")
	}
	first, at := words[0], strings.Index(l.text, words[0])
	switch near := fault.Nearest(first, []string{"pay", "end", "issuer", "holder"}); {
	case first == "if":
		return l.errorAt(at, `the condition comes last, as in "pay 1 if U >= 1"`)
	case slices.Contains(l.variables, first):
		return l.errorAt(at, `write "%s = X" to set a variable`, first)
	case first == "may" || near == "issuer" || near == "holder":
		return l.errorAt(at, `write "issuer may end X" or "holder may end X"`)
	case near != "":
		return l.errorAt(at, "unknown word %s; did you mean %q?", fault.Quote(first), near)
	}
	return l.errorAt(at, "unknown word %s: %s", fault.Quote(first), forms)
}

// findIf returns the offset of the "if" after from, or the length of the line.
func (l *line) findIf(from int) (int, *Error) {
	found := len(l.text)
	for _, at := range pieces().FindAllStringIndex(l.text[from:], -1) {
		offset, piece := from+at[0], l.text[from+at[0]:from+at[1]]
		switch {
		case slips[piece] != "" && !slices.Contains(l.scope.Assets, piece) && !slices.Contains(l.scope.Names, piece):
			return 0, l.errorAt(offset, "%s", slips[piece])
		case piece == "if" && found < offset:
			return 0, l.errorAt(offset, `a statement has one "if": join conditions with "and"`)
		case piece == "if":
			found = offset
		}
	}
	return found, nil
}

// expression parses a part of the line. Blanks stand for what comes before it,
// so that places in the tree are places in the line.
func (l *line) expression(from, to int) (*formula.Expr, *Error) {
	e, err := l.scope.Parse(strings.Repeat(" ", utf8.RuneCountInString(l.text[:from])) + l.text[from:to])
	if err != nil {
		return nil, relay(err)
	}
	return e, nil
}

// relay restates a fault in an expression.
func relay(err error) *Error {
	placed, ok := errors.AsType[*formula.Error](err)
	switch {
	case !ok:
		return &Error{Column: 1, Message: err.Error()}
	case placed.Message == "unexpected token EOF":
		return &Error{Column: placed.At + 1, Message: "the expression stops short: a value or a closing bracket is missing"}
	}
	return &Error{Column: placed.At + 1, Message: placed.Message}
}
