package table

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/internal/lazy"
)

// inText takes the first delimiter that makes a table of this layout out of a
// text. No count of characters is as sure, among titles and decimal commas.
func (l layout[T]) inText(path string, data []byte) (value T, s *sheet, err error) {
	data, legacy, err := Decode(data)
	if err != nil {
		return value, nil, err
	}
	text := string(data)
	if strings.TrimSpace(text) == "" {
		return value, nil, errors.New("the file is empty")
	}
	var first error
	for _, delimiter := range delimiters(text) {
		s = &sheet{Source: Source{File: path}, delimiter: delimiter, legacy: legacy, epoch: time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)}
		if err := s.split(text); err != nil {
			first = cmp.Or(first, err)
		} else if value, ok := l.read(s); ok {
			return value, s, nil
		}
	}
	return value, nil, cmp.Or(first, errors.New("expected "+l.expected))
}

// declared matches the line by which a file tells Excel its delimiter.
var declared = lazy.Regexp(`^"?sep=([\t;|,:])"?[\t ;,]*\n`)

// delimiters lists the separators worth trying, first the ones that are least likely to
// be there by chance. A space stands for any run of spaces and tabs.
func delimiters(text string) (list []byte) {
	if match := declared().FindStringSubmatch(text[:min(len(text), 4096)]); match != nil {
		return []byte(match[1])
	}
	text = strings.TrimRight(text, "\n")
	for _, d := range []byte("\t;|") {
		// One that is only in a title is not worth it.
		if first := strings.IndexByte(text, d); first >= 0 && (first > strings.LastIndexByte(text, '\n') || strings.Contains(text[first:strings.LastIndexByte(text, d)], "\n")) {
			list = append(list, d)
		}
	}
	return append(list, ',', ' ')
}

// errorValue matches what a spreadsheet shows for a failed formula, which is no comment.
var errorValue = lazy.Regexp(`^#(N/A|[A-Z/0]+[!?]|##)`)

// split cuts text into rows. Unlike encoding/csv it takes runs of spaces as a
// delimiter, and stray quotes as text without letting an open one swallow the file.
func (s *sheet) split(text string) error {
	sc := scanner{rest: text, line: 1, delimiter: s.delimiter}
	var cells []string
	for count := 0; sc.rest != ""; {
		r := row{line: sc.line, cells: cells[:0]}
		if r.comment = sc.rest[0] == '#' && !errorValue().MatchString(sc.rest[:min(len(sc.rest), 16)]); r.comment {
			sc.rest = sc.rest[1:]
		}
		for more := true; more; count++ {
			if count > maxCells || len(s.rows) >= maxRows {
				return errTooManyCells
			}
			cell, ok := sc.cell()
			if !ok {
				return fmt.Errorf("line %d: a quote is never closed", sc.line)
			}
			r.cells, more = append(r.cells, cell), sc.next()
		}
		cells = r.cells
		s.add(r)
	}
	return nil
}

type scanner struct {
	rest      string
	line      int32
	delimiter byte
}

func (sc *scanner) delimits(c byte) bool {
	return c == sc.delimiter || c == '\t' && sc.delimiter == ' '
}

// cell reads up to the next delimiter or end of line.
func (sc *scanner) cell() (text string, ok bool) {
	blank := " \t"
	if sc.delimiter == '\t' {
		blank = " "
	}
	sc.rest = strings.TrimLeft(sc.rest, blank)
	// ="0700" is how a CSV file keeps Excel from dropping the zero.
	if strings.HasPrefix(sc.rest, `="`) {
		sc.rest = sc.rest[1:]
	}
	if strings.HasPrefix(sc.rest, `"`) {
		if text, ok = sc.quoted(); !ok {
			return "", false
		}
	}
	end := 0
	for end < len(sc.rest) && sc.rest[end] != '\n' && !sc.delimits(sc.rest[end]) {
		end++
	}
	text, sc.rest = text+sc.rest[:end], sc.rest[end:]
	return text, true
}

func (sc *scanner) quoted() (text string, ok bool) {
	for end := 1; end < len(sc.rest); end++ {
		if sc.rest[end] != '"' {
			continue
		}
		if strings.HasPrefix(sc.rest[end:], `""`) {
			end++
			continue
		}
		text, sc.rest = strings.ReplaceAll(sc.rest[1:end], `""`, `"`), sc.rest[end+1:]
		// Text right after a quote on a later line: that one opened another cell.
		lines := strings.Count(text, "\n")
		if rest := strings.TrimLeft(sc.rest, " "); lines > 0 && rest != "" && rest[0] != '\n' && !sc.delimits(sc.rest[0]) {
			break
		}
		sc.line += int32(lines)
		if inner, ok := strings.CutPrefix(text, `="`); ok {
			text = strings.TrimSuffix(inner, `"`)
		}
		return text, true
	}
	return "", false
}

// next steps over what ended a cell, and reports whether the row goes on.
func (sc *scanner) next() bool {
	if sc.rest == "" {
		return false
	}
	end := sc.rest[0]
	sc.rest = sc.rest[1:]
	if end == '\n' {
		sc.line++
	}
	return end != '\n'
}
