package book

import (
	"bytes"
	"regexp"
)

// The YAML parser holds a whole document, at 200 to 700 bytes a value. So it is
// given the contracts a few at a time, and nothing else that is very large.
const (
	pieceBytes    = 64 << 10
	maxYAMLValues = 600_000
)

// A piece is a part of a YAML book that is a document by itself. Each but the
// first starts inside the list of contracts, and is read after that key.
type piece struct {
	text []byte
	// before is the number of lines that precede it.
	before int
}

var contractsKey = regexp.MustCompile(`^["']?contracts["']?:\s*(\s#.*)?\n$`)

// cut splits text between contracts, about every size bytes. In a block list, a
// dash at the list's own indentation can only be the start of an item.
func cut(text []byte, size int) (pieces []piece) {
	var (
		start, offset, before, lines int
		inList                       bool
		indent                       = -1
	)
	for line := range bytes.Lines(text) {
		content := bytes.TrimLeft(line, " ")
		depth := len(line) - len(content)
		item := len(content) > 1 && content[0] == '-' && content[1] <= ' '
		switch {
		case !inList:
			inList = indent < 0 && contractsKey.Match(line)
		case len(bytes.TrimSpace(content)) == 0 || content[0] == '#':
		case item && indent < 0:
			indent = depth
		case item && depth == indent:
			if offset-start >= size {
				pieces = append(pieces, piece{text[start:offset], before})
				start, before = offset, lines
			}
		case depth <= indent || indent < 0:
			inList = false
		}
		offset, lines = offset+len(line), lines+1
	}
	return append(pieces, piece{text[start:], before})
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
