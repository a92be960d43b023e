package book

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
)

// A reader turns nodes into values. It goes on past a fault with a stand-in, so
// that all faults are found in one pass. Its methods take the name by which
// messages call a value, and return the zero value for a node that is nil.
type reader struct {
	Options
	file   string // "" for a book in memory
	faults fault.List
	notes  []string
	suspicions
	// subject is the asset or contract being read, for messages.
	subject struct{ kind, name string }
	// failed holds the nodes with a fault, whose stand-ins need no second one.
	failed map[*node]bool
	// sources holds the table files that were read, by the nodes that name them.
	sources map[*node]*table.Source
	// history is the market's, or nil.
	history *history
	// times counts the times in the book's schedules.
	times int
	// calendar and roll are those of the contract being read.
	calendar *contract.Calendar
	roll     roll
}

func (r *reader) failf(n *node, name, format string, args ...any) {
	cause := fmt.Sprintf(format, args...)
	if name != "" {
		cause = name + ": " + cause
	}
	r.report(fault.Fault{File: r.file, Line: int(n.line), Cause: cause})
	r.markFailed(n)
}

func (r *reader) notef(format string, args ...any) {
	r.notes = append(r.notes, r.ofSubject(fmt.Sprintf(format, args...)))
}

func (r *reader) ofSubject(message string) string {
	if r.subject.kind == "" {
		return message
	}
	return fmt.Sprintf("%s %s: %s", r.subject.kind, fault.Quote(r.subject.name), message)
}

func (r *reader) markFailed(n *node) {
	if r.failed == nil {
		r.failed = map[*node]bool{}
	}
	r.failed[n] = true
}

func (r *reader) report(f fault.Fault) {
	f.Cause = r.ofSubject(f.Cause)
	r.faults.Append(f)
}

// include adds the faults of a list that already gives their places.
func (r *reader) include(err error) {
	if list, ok := errors.AsType[*fault.List](err); ok {
		for _, f := range list.Faults {
			r.faults.Append(f)
		}
		r.faults.More += list.More
	}
}

// locate adds the faults that Validate found in what was read from n, and puts
// all of the faults so far in the order of their lines.
func (r *reader) locate(n *node, err error) {
	if list, ok := errors.AsType[*fault.List](err); ok {
		for _, f := range list.Faults {
			at, rest := n.find(f.Path)
			if r.failed[at] {
				continue
			}
			if source := r.sources[at]; source != nil {
				r.report(fault.Fault{File: source.File, Line: lineIn(source, rest), Cause: f.Cause})
			} else {
				column := 0
				if f.Column > 0 && at.column > 0 {
					column = int(at.column) + f.Column - 1
				}
				r.report(fault.Fault{File: r.file, Line: int(at.line), Column: column, Cause: f.Cause})
			}
		}
		r.faults.More += list.More
	}
	slices.SortStableFunc(r.faults.Faults, func(a, b fault.Fault) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
}

// An object is a mapping with fixed keys.
type object struct {
	*node
	r     *reader
	name  string
	known []string
}

// object refuses the keys of n that are unknown or repeated.
func (r *reader) object(n *node, name string, known []string) object {
	o := object{n, r, name, known}
	if n.kind != mapping {
		r.failf(n, name, "expected a mapping with keys such as %s and %s, not %s", known[0], known[1], n.describe())
		return o
	}
	var seen uint64
	for i := 0; i < len(n.items); i += 2 {
		key := &n.items[i]
		switch k := slices.Index(known, key.text); {
		case k >= 0 && seen&(1<<k) != 0:
			r.failf(key, name, "the key %s is given twice", key.text)
		case k >= 0:
			seen |= 1 << k
		case known[0] == bookKeys[0] && isForTools(key.text):
		default:
			r.failf(key, name, "unknown key %s%s", key.describe(), adviseKey(key, &n.items[i+1], known))
			r.markFailed(n)
		}
	}
	return o
}

// isForTools reports whether a top-level key is an editor's $schema, or starts with x-, as those that hold YAML anchors do.
func isForTools(key string) bool { return key == "$schema" || strings.HasPrefix(key, "x-") }

// need is get for a key that must be there.
func (o object) need(key string) *node {
	if v := o.get(key); v != nil || o.kind != mapping {
		return v
	}
	if v := o.child(key); v != nil {
		o.r.failf(v, o.name, "%s has no value", key)
		return nil
	}
	for i := 0; i < len(o.items); i += 2 {
		if text := o.items[i].text; !slices.Contains(o.known, text) && suggestKey(text, o.known) == key {
			return nil // already reported as a slip
		}
	}
	o.r.failf(o.node, o.name, "%s is missing", key)
	return nil
}

// text returns a copy, so that what is kept does not hold on to the whole document.
func (r *reader) text(n *node, name string) string {
	if n == nil {
		return ""
	}
	if n.kind != scalar && n.text == "" {
		r.failf(n, name, "expected text, not %s", n.describe())
	}
	return strings.Clone(strings.TrimSpace(n.text))
}

// word reads one of a fixed set of words, in any letter case.
func (r *reader) word(n *node, name string) string {
	return strings.Map(func(c rune) rune {
		if c == '_' || c == ' ' {
			return '-'
		}
		return c
	}, strings.ToLower(r.text(n, name)))
}

func (r *reader) flag(n *node, name string) bool {
	if n == nil {
		return false
	}
	switch strings.ToLower(n.text) {
	case "true", "yes", "on", "1":
		return true
	case "false", "no", "off", "0":
	default:
		r.failf(n, name, "expected true or false, not %s", n.describe())
	}
	return false
}

func (r *reader) number(n *node, name string, q table.Quantity) float64 {
	if n == nil {
		return 0
	}
	if n.kind != scalar {
		r.failf(n, name, "expected a number, not %s", n.describe())
		return math.NaN()
	}
	x, err := table.Number(n.text, q)
	if err != nil {
		r.failf(n, name, "%v", err)
		return math.NaN()
	}
	return x
}

func (r *reader) level(n *node, name string) float64 { return r.number(n, name, table.Level) }

func (r *reader) numbers(n *node, name string, q table.Quantity) []float64 {
	return each(r, n, name, func(item *node, name string) float64 { return r.number(item, name, q) })
}

// each reads the items of a list. The result is nil only if n is absent or no list.
func each[T any](r *reader, n *node, name string, read func(*node, string) T) []T {
	if n == nil {
		return nil
	}
	if n.kind != list {
		r.failf(n, name, "expected a list in [ ], not %s", n.describe())
		return nil
	}
	values := make([]T, len(n.items))
	for i := range values {
		values[i] = read(&n.items[i], name)
	}
	return values
}

// oneOrEach is each for a key that takes one value in place of a list.
func oneOrEach[T any](r *reader, n *node, name string, read func(*node, string) T) []T {
	if n != nil && n.kind == scalar {
		return []T{read(n, name)}
	}
	return each(r, n, name, read)
}

// named reads a mapping whose keys are names of the user's choosing. The result is nil if it has none.
func named[T any](r *reader, n *node, name string, read func(*node, string) T) map[string]T {
	if n != nil && n.kind != mapping {
		r.failf(n, name, "expected a mapping of names to values, not %s", n.describe())
		return nil
	}
	if n == nil || len(n.items) == 0 {
		return nil
	}
	values := make(map[string]T, len(n.items)/2)
	for i := 0; i < len(n.items); i += 2 {
		key := r.text(&n.items[i], name)
		if _, twice := values[key]; twice {
			r.failf(&n.items[i], name, "%s is given twice", fault.Quote(key))
		}
		values[key] = read(&n.items[i+1], name+": "+key)
	}
	return values
}
