package table

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/unicode/norm"
)

// labels finds the asset that a cell names.
type labels struct {
	names []string
	// exact and loose hold positions in names; -1 for a key that two of them share.
	exact, loose map[string]int
	// owner is the asset that a price file is given for, or "".
	owner string
}

// codePages are those that a file may be in when it is not in Windows-1252.
var codePages = []encoding.Encoding{
	charmap.Windows1250, charmap.Windows1251, charmap.Windows1253, charmap.Windows1254, charmap.CodePage850, charmap.Macintosh,
	japanese.ShiftJIS, simplifiedchinese.GBK, traditionalchinese.Big5, korean.EUCKR,
}

// matcher returns the labels for a market's names, and leaves each of those in one cell.
func (s *sheet) matcher(names []string) labels {
	l := labels{names: names, exact: map[string]int{}, loose: map[string]int{}}
	put := func(m map[string]int, key string, i int) {
		if earlier, taken := m[key]; taken && earlier != i {
			i = -1
		}
		m[key] = i
	}
	for i, name := range names {
		put(l.exact, name, i)
		put(l.loose, loosen(name), i)
		if !s.legacy || utf8.RuneCountInString(name) == len(name) {
			continue
		}
		// The names are known, so the code page need not be guessed.
		for _, page := range codePages {
			if raw, err := page.NewEncoder().String(name); err == nil {
				put(l.exact, string(fromLegacy([]byte(raw))), i)
			}
		}
	}
	s.rejoin(l)
	return l
}

// rejoin mends the names that were cut at their spaces, in a table that has
// spaces between its cells. They would push later labels over the wrong columns.
func (s *sheet) rejoin(l labels) {
	if s.delimiter != ' ' {
		return
	}
	// longest holds the most words in a name that starts with a given word.
	longest := map[string]int{}
	for _, name := range l.names {
		if words := strings.Fields(name); len(words) > 1 {
			longest[words[0]] = max(longest[words[0]], len(words))
		}
	}
	for k, r := range s.rows {
		joined := r.cells[:0]
		for rest := r.cells; len(rest) > 0; {
			n := max(min(longest[rest[0]], len(rest)), 1)
			for n > 1 && l.find(strings.Join(rest[:n], " ")) < 0 {
				n--
			}
			joined, rest = append(joined, strings.Join(rest[:n], " ")), rest[n:]
		}
		s.rows[k].cells = joined
	}
}

// mentions returns the assets that a line of free text names, in its order.
func (l labels) mentions(text string) (found []int) {
	seen := map[int]bool{}
	add := func(label string) bool {
		i := l.find(strings.TrimSpace(label))
		if i >= 0 && !seen[i] {
			found, seen[i] = append(found, i), true
		}
		return i >= 0
	}
	for phrase := range strings.FieldsFuncSeq(text, func(c rune) bool { return strings.ContainsRune("\t,;:|'\"[]()", c) }) {
		if !add(phrase) {
			for word := range strings.FieldsSeq(phrase) {
				add(word)
			}
		}
	}
	return found
}

// find returns the position of the asset that cell names, or -1.
func (l labels) find(cell string) int {
	if i, ok := l.exact[cell]; ok {
		return i
	}
	if cell == "" || len(cell) > 256 {
		return -1
	}
	if i, ok := l.loose[loosen(cell)]; ok {
		return i
	}
	return -1
}

// name returns the market's name for a cell, or "".
func (l labels) name(cell string) string {
	if i := l.find(cell); i >= 0 {
		return l.names[i]
	}
	return ""
}

// ticker undoes the .0 that a name such as 7203 gains when it is stored as a number.
func ticker(cell string) string {
	if whole, ok := strings.CutSuffix(cell, ".0"); ok && whole != "" && isDigits(whole) {
		return whole
	}
	return cell
}

// loosen takes out of a name what programs change in passing: letter case, the
// composition of accents, the leading zeros that Excel drops, the .0 that pandas
// adds, and the dots and the X with which R makes ^GSPC into X.GSPC.
func loosen(name string) string {
	name = norm.NFKC.String(name)
	if whole := strings.TrimSuffix(name, ".0"); isDigits(whole) {
		return strings.TrimLeft(whole, "0")
	}
	if IsNumber(name) {
		return name
	}
	if len(name) > 1 && name[0] == 'X' && (name[1] == '.' || isDigits(name[1:2])) {
		return loosen(name[1:])
	}
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return '.'
	}, name)
}

// count returns how many of the cells name an asset.
func (l labels) count(cells []string) (n int) {
	for _, cell := range cells {
		if l.find(cell) >= 0 {
			n++
		}
	}
	return n
}
