package book

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"go.yaml.in/yaml/v4"
	"go.yaml.in/yaml/v4/plugin/loaderlimits"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// maxYAMLValues is lower than maxValues, since the YAML parser holds a whole
// document at over 200 bytes a value.
const maxYAMLValues = 3_000_000

func parseYAML(text []byte) (root node, line int, err error) {
	if countValues(text) > maxYAMLValues {
		return node{}, 0, fmt.Errorf("the book holds more than the limit of %d values for YAML; valid JSON may hold %d", maxYAMLValues, maxValues)
	}
	// Text that was copied from a web page has no-break spaces.
	if nbsp := []byte("\u00a0"); bytes.Contains(text, nbsp) {
		text = bytes.ReplaceAll(text, nbsp, []byte(" "))
	}
	limit := loaderlimits.DepthFunc(func(depth int, _ *yaml.DepthContext) error {
		if depth > maxDepth {
			return errTooDeep
		}
		return nil
	})
	loader, err := yaml.NewLoader(bytes.NewReader(text), yaml.WithPlugin(loaderlimits.New(limit)))
	if err != nil {
		return node{}, 0, err
	}
	c := converter{anchors: map[*yaml.Node]anchor{}}
	for {
		var document yaml.Node
		switch err := loader.Load(&document); {
		case errors.Is(err, io.EOF):
			return root, 0, nil
		case err != nil:
			line, err = syntaxError(text, err)
			return node{}, line, err
		}
		switch n, err := c.convert(&document); {
		case err != nil:
			return node{}, c.line, err
		case n.kind != null && root.kind != null:
			return node{}, int(n.line), errors.New("a second YAML document starts here; a book is one document")
		case n.kind != null:
			root = n
		}
	}
}

// countValues estimates the values in a YAML document from its punctuation,
// which is far cheaper than parsing it.
func countValues(text []byte) (n int) {
	// braces holds a bit for each open bracket, set for a mapping's. keyed is
	// set once the current entry of such a mapping has had its colon.
	var braces uint64
	keyed := false
	for i, c := range text {
		switch c {
		case ':', '?':
			n, keyed = n+2, true
		case '[':
			n, braces = n+1, braces<<1
		case '{':
			braces, keyed = braces<<1|1, false
		case ']', '}':
			braces, keyed = braces>>1, true
		case ',':
			if braces&1 == 0 {
				n++
			} else if !keyed {
				n += 2
			}
			keyed = false
		case '-':
			if i+1 < len(text) && text[i+1] <= ' ' {
				n++
			}
		}
	}
	return n
}

func syntaxError(text []byte, err error) (line int, cause error) {
	load, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return 0, err
	}
	message := fault.Relay(load.Message)
	if load.ContextMsg != "" && load.ContextMark.Line != load.Mark.Line {
		message += fmt.Sprintf(", %s that starts on line %d", load.ContextMsg, load.ContextMark.Line)
	}
	for source := range bytes.Lines(text) {
		if line++; line != load.Mark.Line {
			continue
		}
		switch source = bytes.TrimRight(source, "\n"); {
		case bytes.HasPrefix(bytes.TrimLeft(source, " "), []byte("\t")):
			message += "; indent with spaces, not tabs"
		case len(source) < 100 && len(bytes.TrimSpace(source)) > 0:
			message += ", in " + fault.Quote(string(bytes.TrimSpace(source)))
		}
		if bytes.Contains(source, []byte("payoff")) {
			message += "; put the formula in single quotes"
		}
		break
	}
	return load.Mark.Line, errors.New("not valid YAML or JSON: " + message)
}

// A converter turns YAML nodes into a book's. An alias shares the items of its
// anchor, and counts for all of them.
type converter struct {
	anchors      map[*yaml.Node]anchor
	values, line int
}

type anchor struct {
	node   node
	values int
}

func (c *converter) convert(y *yaml.Node) (n node, err error) {
	c.line = y.Line
	before := c.values
	c.values++
	n.line = int32(y.Line)
	switch y.Kind {
	case yaml.DocumentNode:
		return c.convert(y.Content[0])
	case yaml.AliasNode:
		a, done := c.anchors[y.Alias]
		if !done {
			return n, fmt.Errorf("the alias %s is inside its own anchor", fault.Quote(y.Value))
		}
		n, c.values = a.node, before+a.values
	case yaml.ScalarNode:
		if n.text = y.Value; y.ShortTag() != "!!null" {
			n.kind = scalar
		}
	default:
		if n, err = c.collection(y); err != nil {
			return n, err
		}
	}
	if c.values > maxValues {
		return n, errTooMany
	}
	if y.Anchor != "" {
		c.anchors[y] = anchor{n, c.values - before}
	}
	return n, nil
}

func (c *converter) collection(y *yaml.Node) (n node, err error) {
	if len(y.Content) > maxItems {
		return n, errTooLong
	}
	n = node{kind: list, line: int32(y.Line), items: make([]node, len(y.Content))}
	for i, item := range y.Content {
		if n.items[i], err = c.convert(item); err != nil {
			return n, err
		}
		// Let the parser's tree go as this one grows.
		y.Content[i] = nil
	}
	if y.Kind == yaml.MappingNode {
		n.kind = mapping
		return n, n.merge()
	}
	return n, nil
}

// merge replaces each "<<" key of a mapping by the keys that it brings and the
// mapping lacks.
func (n *node) merge() error {
	if n.child("<<") == nil {
		return nil
	}
	var own, sources []node
	have := map[string]bool{}
	for i := 0; i < len(n.items); i += 2 {
		switch key, value := n.items[i], n.items[i+1]; {
		case key.text != "<<":
			own, have[key.text] = append(own, key, value), true
		case value.kind == list:
			sources = append(sources, value.items...)
		default:
			sources = append(sources, value)
		}
	}
	for _, source := range sources {
		if source.kind != mapping {
			return errors.New("<< merges a mapping, or a list of them")
		}
		first := len(own)
		for i := 0; i < len(source.items); i += 2 {
			if !have[source.items[i].text] {
				own = append(own, source.items[i:i+2]...)
			}
		}
		for i := first; i < len(own); i += 2 {
			have[own[i].text] = true
		}
	}
	n.items = own
	return nil
}
