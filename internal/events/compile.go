package events

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/formula"
	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// The limits on size.
const (
	maxEvents     = 1000
	maxStatements = 5000 // in all
	maxBytes      = 4096 // of a statement
	maxVariables  = 64
	maxConstants  = 256 // params, and the "with" names of an event
	maxTimes      = 100_000
	// maxTerms counts an event's terms once for each of its times that differs.
	maxTerms = 1_000_000
)

// A Source is a script: all of a contract's events but their dates.
type Source struct {
	Assets        []string
	Params, State map[string]float64
	Events        []EventSource
}

// An EventSource is one event of a script.
type EventSource struct {
	Do   []string
	With map[string][]float64
	// Times is how many times the event has: 1 for maturity.
	Times      int
	Continuous bool
}

// An Error is a fault in a script.
type Error struct {
	// Event and Statement count from 0, and are -1 for a fault that is not in one.
	Event, Statement int
	// Column counts the statement's characters from 1, and is 0 outside a statement.
	Column  int
	Message string
}

func (e *Error) Error() string {
	switch {
	case e.Event < 0:
		return e.Message
	case e.Statement < 0:
		return fmt.Sprintf("event %d: %s", e.Event+1, e.Message)
	}
	return fmt.Sprintf("event %d, statement %d, column %d: %s", e.Event+1, e.Statement+1, e.Column, e.Message)
}

func errorf(format string, args ...any) *Error {
	return &Error{Event: -1, Statement: -1, Message: fmt.Sprintf(format, args...)}
}

// Compile compiles a script. An error is an [*Error], for the first fault.
func Compile(src Source) (*Program, error) {
	c := compiler{
		Program: &Program{assets: len(src.Assets), variables: slices.Sorted(maps.Keys(src.State))},
		src:     src, params: slices.Sorted(maps.Keys(src.Params)), read: map[string]bool{},
	}
	if err := c.declare(); err != nil {
		return nil, err
	}
	for k := range src.Events {
		if err := c.event(k); err != nil {
			err.Event = k
			return nil, err
		}
	}
	c.warnOfScript()
	return c.Program, nil
}

type compiler struct {
	*Program
	src               Source
	params            []string
	read              map[string]bool // the names, other than of assets, that statements read
	statements, terms int
}

// reserved holds the words of the language, and of the parser under it.
var reserved = strings.Fields("U i pay end may issuer holder if else and or not in let nil true false matches contains startsWith endsWith")

// checkNames checks the names under a key, and that none is among those taken.
func checkNames(key string, names []string, limit int, taken []string) *Error {
	if len(names) > limit {
		return errorf("%q has %d names, and the limit is %d", key, len(names), limit)
	}
	for _, name := range names {
		switch {
		case !identifier().MatchString(name):
			return errorf("%s under %q is not a name: use letters, digits and _, and start with a letter", fault.Quote(name), key)
		case slices.Contains(reserved, name):
			return errorf("%q under %q is a word of the language: choose another name", name, key)
		case slices.Contains(taken, name):
			return errorf(`%s under %q is already a name under "state" or "params"`, fault.Quote(name), key)
		}
	}
	return nil
}

func (c *compiler) declare() *Error {
	if n := len(c.src.Events); n == 0 {
		return errorf("there are no events")
	} else if n > maxEvents {
		return errorf("there are %d events, and the limit is %d", n, maxEvents)
	}
	if err := checkNames("state", c.variables, maxVariables, nil); err != nil {
		return err
	}
	if err := checkNames("params", c.params, maxConstants, c.variables); err != nil {
		return err
	}
	for _, name := range slices.Concat(c.variables, c.params) {
		if !scalar.Finite(c.src.State[name] + c.src.Params[name]) {
			return errorf("%s is not a finite number", fault.Quote(name))
		}
	}
	c.names = inputNames(c.src.Assets, c.variables)
	for _, name := range c.variables {
		c.initial = append(c.initial, c.src.State[name])
	}
	return nil
}

func (c *compiler) checkEvent(src *EventSource, with []string) *Error {
	switch c.statements += len(src.Do); {
	case len(src.Do) == 0:
		return errorf(`the event has no statement under "do"`)
	case c.statements > maxStatements:
		return errorf("the events have more than the limit of %d statements", maxStatements)
	case src.Times > maxTimes:
		return errorf("the event has %d times, and the limit is %d", src.Times, maxTimes)
	}
	if err := checkNames("with", with, maxConstants, slices.Concat(c.variables, c.params)); err != nil {
		return err
	}
	for _, name := range with {
		if list, times := src.With[name], max(src.Times, 1); len(list) != times {
			return errorf(`%s under "with" needs a number for each time of the event, which has %d, but it has %d`, fault.Quote(name), times, len(list))
		} else if slices.ContainsFunc(list, func(x float64) bool { return !scalar.Finite(x) }) {
			return errorf(`%s under "with" holds a number that is not finite`, fault.Quote(name))
		}
	}
	return nil
}

// event compiles an event. Its inputs are the assets, U and the variables, which
// are rows, and then the params, i and the "with" names, which are folded away.
func (c *compiler) event(k int) *Error {
	src := &c.src.Events[k]
	with := slices.Sorted(maps.Keys(src.With))
	if err := c.checkEvent(src, with); err != nil {
		return err
	}
	names := slices.Concat([]string{"U"}, c.variables, c.params, []string{"i"}, with)
	e := event{}
	used := map[string]bool{}
	for n, text := range src.Do {
		s, err := c.statement(text, names)
		if err != nil {
			err.Statement = n
			return err
		}
		s.walk(func(x *formula.Expr) {
			if x.Op == formula.Input && x.Index >= c.assets {
				used[names[x.Index-c.assets]] = true
			}
		})
		if src.Continuous {
			s.when = inclusive(s.when)
		}
		e.statements = append(e.statements, s)
	}
	if err := c.unroll(&e, src, names, used); err != nil {
		return err
	}
	c.events = append(c.events, e)
	maps.Copy(c.read, used)
	c.warnOfEvent(k, with, used)
	if src.Continuous {
		return c.checkContinuous(&e)
	}
	return nil
}

func (c *compiler) statement(text string, names []string) (statement, *Error) {
	if len(text) > maxBytes {
		return statement{}, &Error{Column: 1, Message: fmt.Sprintf("the statement has %d bytes, and the limit is %d", len(text), maxBytes)}
	}
	l := line{text: text, variables: c.variables, scope: formula.Scope{Assets: c.src.Assets, Names: names, Statement: true}}
	s, err := l.parse()
	if err != nil || s.verb != mayEnd {
		return s, err
	}
	if c.chooser == -s.chooser {
		return s, l.errorAt(0, "only one of the issuer and the holder may have a right to end a contract")
	}
	c.chooser = s.chooser
	return s, nil
}

// unroll compiles a run for each time of an event at which its constants differ.
func (c *compiler) unroll(e *event, src *EventSource, names []string, used map[string]bool) *Error {
	known := map[int]float64{}
	var varying []int // among names
	for n, name := range names {
		if x, ok := c.src.Params[name]; ok {
			known[c.assets+n] = x
		} else if used[name] && (name == "i" || src.With[name] != nil) {
			varying = append(varying, n)
		}
	}
	times := 1
	if len(varying) > 0 {
		times = max(src.Times, 1)
	}
	seen := map[string]int{}
	for i := range times {
		var key []byte
		for _, n := range varying {
			x := float64(i + 1)
			if list := src.With[names[n]]; list != nil {
				x = list[i]
			}
			known[c.assets+n], key = x, fmt.Append(key, x, " ")
		}
		if _, ok := seen[string(key)]; !ok {
			r, err := c.run(e.statements, known)
			if err != nil {
				if times > 1 && err.Statement >= 0 {
					err.Message += fmt.Sprintf(" when i is %d", i+1)
				}
				return err
			}
			seen[string(key)], e.runs = len(e.runs), append(e.runs, r)
		}
		e.runAt = append(e.runAt, seen[string(key)])
	}
	return nil
}

// run compiles what is left of some statements once the known inputs are folded.
func (c *compiler) run(statements []statement, known map[int]float64) (run, *Error) {
	var r run
	for n, s := range statements {
		if s.walk(func(*formula.Expr) { c.terms++ }); c.terms > maxTerms {
			return r, errorf("the events have more than the limit of %d terms, counting each time at which one differs", maxTerms)
		}
		if s.when = s.when.Fold(known); s.when != nil && s.when.Op == formula.Number {
			if s.when.Value == 0 {
				continue
			}
			s.when = nil
		}
		s.amount = s.amount.Fold(known)
		a := action{statement: s, place: n}
		var err *Error
		if a.amountCode, err = c.code(s.amount, &r); err == nil {
			a.whenCode, err = c.code(s.when, &r)
		}
		if err != nil {
			err.Statement = n
			return r, err
		}
		r.add(a)
		if s.verb == end && s.when == nil {
			break
		}
	}
	r.Idle = !r.Pays && !r.Ends && !r.MayStop && !r.sets
	return r, nil
}

// code compiles an expression of a run, and notes what it reads and needs. A
// constant has no code.
func (c *compiler) code(e *formula.Expr, r *run) (code *formula.Program, _ *Error) {
	if e == nil || e.Op == formula.Number {
		return code, nil
	}
	code, err := e.Compile()
	if err != nil {
		return nil, relay(err)
	}
	c.scratch = max(c.scratch, code.Scratch())
	for _, input := range code.Uses() {
		r.Reads = r.Reads || input <= c.assets
		r.inputs, c.inputs = include(r.inputs, input), include(c.inputs, input)
	}
	return code, nil
}

// include adds x to a rising list, unless it is there.
func include[T int | float64](list []T, x T) []T {
	at, found := slices.BinarySearch(list, x)
	if found {
		return list
	}
	return slices.Insert(list, at, x)
}
