package book

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
)

const (
	maxDepth = 32
	// maxValues bounds the keys, scalars and collections of a book, with its
	// aliases expanded.
	maxValues = 6_000_000
	// maxItems bounds one collection, and is above the limit of any key.
	maxItems = 1_000_000
)

var (
	errTooDeep = fmt.Errorf("the book nests deeper than the limit of %d", maxDepth)
	errTooLong = fmt.Errorf("a list or mapping is longer than the limit of %d values", maxItems)
	errTooMany = fmt.Errorf("the book holds more than the limit of %d values, counting each use of an alias", maxValues)
)

// A node is a value of a YAML or JSON document. A scalar stays text until its
// key says what it is, so that the tickers NO and 0700 come through unharmed.
type node struct {
	kind kind
	// tagged is set if YAML took what follows a leading ! for a tag, and left it out of the text.
	tagged bool
	// column is where a scalar's text starts in its line, from 1, or 0 if that is not known.
	column uint16
	line   int32
	text   string
	// items holds a list's values, or a mapping's keys and values in turn.
	items []node
}

type kind uint8

const (
	null kind = iota
	scalar
	list
	mapping
)

var looksLikeJSON = regexp.MustCompile(`^\s*\{\s*["/]`)

// parse returns the document in data, or reports why there is none.
func (r *reader) parse(data []byte) *node {
	root, line, err := r.document(data)
	if err != nil {
		r.faults.Append(fault.Fault{File: r.file, Line: line, Cause: err.Error()})
		return nil
	}
	if root.kind == null {
		r.faults.Append(fault.Fault{File: r.file, Cause: "the book is empty"})
		return nil
	}
	return &root
}

func (r *reader) document(data []byte) (root node, line int, err error) {
	text, legacy, err := table.Decode(data)
	if err != nil {
		return node{}, 0, err
	}
	if legacy {
		r.notes = append(r.notes, cmp.Or(r.file, "the book")+" "+table.LegacyNote)
	}
	if json.Valid(text) {
		return parseJSON(string(text))
	}
	// YAML reads JSON with trailing commas too, but is poor at naming JSON's faults.
	root, line, err = parseYAML(text, pieceBytes)
	if err != nil && looksLikeJSON.Match(text) {
		if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); ok {
			return root, 1 + bytes.Count(text[:syntax.Offset-1], []byte("\n")), errors.New("not valid JSON: " + fault.Relay(syntax.Error()))
		}
	}
	return root, line, err
}

// get returns the value of a key in a mapping, or nil if it is absent or null.
func (n *node) get(key string) *node {
	if v := n.child(key); v != nil && v.kind != null {
		return v
	}
	return nil
}

func (n *node) child(key string) *node {
	if n.kind == mapping {
		for i := 0; i < len(n.items); i += 2 {
			if n.items[i].text == key {
				return &n.items[i+1]
			}
		}
	}
	return nil
}

// find follows a fault's path as far as the document goes, and returns the steps left. A
// position picks from a list, or from the keys of a mapping.
func (n *node) find(path string) (at *node, rest []string) {
	for rest = strings.Split(path, "/"); len(rest) > 0; rest = rest[1:] {
		step := rest[0]
		next := n.child(step)
		if i, err := strconv.Atoi(step); err == nil && i >= 0 && next == nil {
			if n.kind == mapping {
				i *= 2
			}
			if i < len(n.items) {
				next = &n.items[i]
			}
		}
		if next == nil {
			break
		}
		n = next
	}
	return n, rest
}

// startsAt sets n's column, unless it is too far along to be of use.
func (n *node) startsAt(column int) {
	if column <= math.MaxUint16 {
		n.column = uint16(column)
	}
}

// describe says what n is, for a message.
func (n *node) describe() string {
	return [...]string{null: "nothing", scalar: fault.Quote(n.text), list: "a list", mapping: "a mapping"}[n.kind]
}

// replace gives a key of a mapping a value, in place of any that it has.
func (n *node) replace(key, value node) {
	if old := n.child(key.text); old != nil {
		*old = value
	} else {
		n.items = append(n.items, key, value)
	}
}

// name returns the text under the key name, as of an asset or a currency, or "".
func (n *node) name() string { return strings.TrimSpace(cmp.Or(n.child("name"), &node{}).text) }

// named returns the item of a list that has a name, or else an empty node. n may be nil.
func (n *node) named(name string) *node {
	items := n.children()
	if i := slices.IndexFunc(items, func(item node) bool { return item.name() == name }); i >= 0 {
		return &items[i]
	}
	return &node{}
}
