package output

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Safe returns s for one line of a terminal, a log or a plot. Whatever could
// move the cursor, start an escape sequence or reorder the line is spelled out
// as in a Go string, and so are bytes that are not UTF-8.
func Safe(s string) string {
	var b strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 || unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:size]), `"`))
		} else {
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

// SafeLines is [Safe] for a message of several lines.
func SafeLines(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = Safe(line)
	}
	return strings.Join(lines, "\n")
}

// inert returns s for a CSV cell. An apostrophe goes before text that a
// spreadsheet would run as a formula.
func inert(s string) string {
	s = Safe(s)
	if r, _ := utf8.DecodeRuneInString(strings.TrimSpace(s)); strings.ContainsRune("=+-@＝＋－＠", r) {
		return "'" + s
	}
	return s
}
