package fault

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// longest is the number of bytes of a user's text that a message repeats.
const longest = 140

// Quote returns a user's text in a form that is safe to print: quoted, with
// control characters escaped, and cut short if it is long.
func Quote(text string) string {
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}

// Relay is Quote for another package's message, which may repeat a user's text.
func Relay(message string) string {
	return strings.Trim(Quote(strings.ReplaceAll(message, `"`, "'")), `"`)
}

// Suggest returns the end of a message about an unknown word: the known word
// that it may be a slip for, else the known words if they are few, else "".
func Suggest(word string, known []string) string {
	if near := Nearest(word, known); near != "" {
		return "; did you mean " + Quote(near) + "?"
	}
	if len(known) == 0 || len(known) > 20 {
		return ""
	}
	return "; expected one of " + strings.Join(known, ", ")
}

// Nearest returns the known word that word may be a slip for, or "".
func Nearest(word string, known []string) string {
	if word == "" || len(word) > longest {
		return ""
	}
	word = strings.ToLower(word)
	length := utf8.RuneCountInString(word)
	best, least := "", min(length, 2+max(1, length/3))
	for _, k := range known {
		lower := strings.ToLower(k)
		distance := levenshtein.ComputeDistance(word, lower)
		// An abbreviation or its full form: "vol" and "volatility".
		if min(len(word), len(lower)) >= 3 && (strings.HasPrefix(word, lower) || strings.HasPrefix(lower, word)) {
			distance = min(distance, 2)
		}
		if distance < least {
			best, least = k, distance
		}
	}
	return best
}
