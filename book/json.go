package book

import (
	"encoding/json"
	"strings"
	"unicode/utf8"
)

// parseJSON builds the nodes of a document that json.Valid has passed. The YAML
// parser could do it too, but in ten times the time and four times the memory.
func parseJSON(text string) (root node, line int, err error) {
	p := jsonParser{rest: text, line: 1, lineStart: text, stack: make([]node, 0, 32)}
	root, err = p.value(0)
	return root, int(p.line), err
}

type jsonParser struct {
	rest string
	line int32
	// lineStart is what rest was at the start of the line.
	lineStart string
	values    int
	// stack holds the items of the open collections, so that each is allocated
	// once, at its final size.
	stack []node
}

// peek skips space and punctuation, and returns the byte that follows.
func (p *jsonParser) peek() byte {
	for ; ; p.rest = p.rest[1:] {
		switch c := p.rest[0]; c {
		case '\n':
			p.line, p.lineStart = p.line+1, p.rest[1:]
		case ' ', '\t', ',', ':':
		default:
			return c
		}
	}
}

func (p *jsonParser) value(depth int) (node, error) {
	first := p.peek()
	n := node{kind: scalar, line: p.line}
	if p.values++; p.values > maxValues {
		return n, errTooMany
	}
	switch first {
	case '[', '{':
		return p.collection(depth)
	case '"':
		// Characters are counted only near the start of a line, so that reading stays linear.
		const near = 256
		if before := len(p.lineStart) - len(p.rest); before < near {
			n.startsAt(utf8.RuneCountInString(p.lineStart[:before]) + 2)
		}
		end := 1
		for ; p.rest[end] != '"'; end++ {
			if p.rest[end] == '\\' {
				end++
			}
		}
		quoted := p.rest[:end+1]
		n.text, p.rest = quoted[1:end], p.rest[end+1:]
		if strings.Contains(quoted, `\`) {
			var text string
			err := json.Unmarshal([]byte(quoted), &text)
			n.text = text
			return n, err
		}
	default:
		end := strings.IndexAny(p.rest, ",]} \t\n")
		if end < 0 {
			end = len(p.rest)
		}
		if n.text, p.rest = p.rest[:end], p.rest[end:]; first == 'n' {
			n.kind, n.text = null, ""
		}
	}
	return n, nil
}

func (p *jsonParser) collection(depth int) (node, error) {
	n := node{kind: list, line: p.line}
	if depth >= maxDepth {
		return n, errTooDeep
	}
	if p.rest[0] == '{' {
		n.kind = mapping
	}
	p.rest = p.rest[1:]
	base := len(p.stack)
	for c := p.peek(); c != ']' && c != '}'; c = p.peek() {
		if len(p.stack)-base > maxItems {
			return n, errTooLong
		}
		item, err := p.value(depth + 1)
		if err != nil {
			return n, err
		}
		p.stack = append(p.stack, item)
	}
	p.rest = p.rest[1:]
	n.items = append(n.items, p.stack[base:]...)
	p.stack = p.stack[:base]
	return n, nil
}
