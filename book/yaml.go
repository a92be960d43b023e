package book

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"go.yaml.in/yaml/v4"
	"go.yaml.in/yaml/v4/plugin/loaderlimits"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// parseYAML reads text in pieces of about size bytes.
func parseYAML(text []byte, size int) (root node, line int, err error) {
	// Text that was copied from a web page has no-break spaces.
	if nbsp := []byte("\u00a0"); bytes.Contains(text, nbsp) {
		text = bytes.ReplaceAll(text, nbsp, []byte(" "))
	}
	c := converter{named: anchorNames{}, anchors: map[*yaml.Node]anchor{}}
	for i, p := range cut(text, size) {
		if i > 0 {
			p.text, c.offset = append([]byte("contracts:\n"), p.text...), p.before-1
		}
		n, err := c.document(p.text)
		if err != nil {
			return node{}, c.line, err
		}
		if i == 0 {
			root = n
			continue
		}
		list := root.child("contracts")
		if list == nil || len(n.items) < 2 {
			return node{}, p.before, errors.New("not valid YAML: the list of contracts is not at the top level")
		}
		list.items = append(list.items, n.items[1].items...)
		root.items = append(root.items, n.items[2:]...)
	}
	return root, 0, nil
}

// document reads the one document in text. Empty ones around it do no harm.
func (c *converter) document(text []byte) (root node, err error) {
	if countValues(text) > maxYAMLValues {
		c.line = 0
		return root, fmt.Errorf("this is not valid JSON, and as YAML it is past the limit of %d values outside a list of contracts "+
			`that each start with "- "; a table file can hold a large matrix`, maxYAMLValues)
	}
	limit := loaderlimits.DepthFunc(func(depth int, _ *yaml.DepthContext) error {
		if depth > maxDepth {
			return errTooDeep
		}
		return nil
	})
	loader, err := yaml.NewLoader(bytes.NewReader(text), yaml.WithPlugin(loaderlimits.New(limit), c.named))
	if err != nil {
		return root, err
	}
	for count := 0; ; count++ {
		var document yaml.Node
		if err := loader.Load(&document); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return root, c.syntaxError(text, err)
		}
		switch n, err := c.convert(&document); {
		case err != nil:
			return root, err
		case n.kind != null && root.kind != null, count > 10:
			c.line = int(n.line)
			return root, errors.New("a second YAML document starts here; a book is one document")
		case n.kind != null:
			root = n
		}
	}
}

// anchorNames is a plugin of the YAML parser that keeps anchors from one piece to the next.
type anchorNames map[string]*yaml.Node

func (a anchorNames) NewAliasDataContext(yaml.AliasDataServices) (yaml.AliasDataContext, error) {
	return a, nil
}
func (anchorNames) BeginDocument() error { return nil }
func (anchorNames) EndDocument() error   { return nil }

func (a anchorNames) DefineAnchor(name string, n *yaml.Node) error {
	a[name] = n
	return nil
}

func (a anchorNames) ResolveAlias(name string) (*yaml.Node, bool, error) {
	return a[name], a[name] != nil, nil
}

func (c *converter) syntaxError(text []byte, err error) error {
	load, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		return err
	}
	message := fault.Relay(load.Message)
	if load.ContextMsg != "" && load.ContextMark.Line != load.Mark.Line {
		message += fmt.Sprintf(", %s that starts on line %d", load.ContextMsg, c.offset+load.ContextMark.Line)
	}
	c.line = c.offset + load.Mark.Line
	line := 0
	for source := range bytes.Lines(text) {
		if line++; line == load.Mark.Line {
			return errors.New("not valid YAML: " + message + adviseLine(source))
		}
	}
	return errors.New("not valid YAML: " + message)
}

// adviseLine returns the end of the message about a line that cannot be parsed.
func adviseLine(source []byte) string {
	switch content := bytes.TrimSpace(source); {
	case bytes.HasPrefix(bytes.TrimLeft(source, " "), []byte("\t")):
		return "; indent with spaces, not tabs"
	case bytes.HasPrefix(content, []byte("- pay ")), bytes.HasPrefix(content, []byte("- end ")):
		return "; put the statement in single quotes"
	case bytes.Contains(content, []byte("payoff")):
		return "; put the formula in single quotes"
	case len(content) > 0 && len(content) < 100:
		return ", in " + fault.Quote(string(content))
	}
	return ""
}

// A converter turns YAML nodes into a book's. An alias shares the items of its
// anchor, and counts for all of them.
type converter struct {
	named   anchorNames
	anchors map[*yaml.Node]anchor
	values  int
	// line is the latest one read, and offset turns a piece's lines into the book's.
	line, offset int
}

type anchor struct {
	node   node
	values int
}

func (c *converter) convert(y *yaml.Node) (n node, err error) {
	c.line = c.offset + y.Line
	n.line = int32(c.line)
	before := c.values
	// A long text counts for more, since each alias of it is read anew.
	c.values += 1 + len(y.Value)/32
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
		n.tagged = strings.HasPrefix(y.Tag, "!") && !strings.HasPrefix(y.Tag, "!!")
		switch {
		case y.Anchor != "":
		case y.Style == 0:
			n.startsAt(y.Column)
		case y.Style == yaml.SingleQuotedStyle || y.Style == yaml.DoubleQuotedStyle:
			n.startsAt(y.Column + 1)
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
		c.anchors[y], y.Content = anchor{n, c.values - before}, nil
	}
	return n, nil
}

func (c *converter) collection(y *yaml.Node) (n node, err error) {
	n = node{kind: list, line: int32(c.line), items: make([]node, len(y.Content))}
	for i, item := range y.Content {
		if n.items[i], err = c.convert(item); err != nil {
			return n, err
		}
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
