package contract

import (
	"slices"
	"strings"
	"unicode"
)

// ValidID reports whether id can name a contract in a feed. The empty ID cannot.
func ValidID(id string) bool { return id != "" && len(id) <= maxIDBytes && wellFormedID(id) }

// wellFormedID reports whether a NATS subject and key can carry id.
func wellFormedID(id string) bool {
	foreign := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune("-_.", r)
	}
	return !strings.ContainsFunc(id, foreign) && strings.Trim(id, ".") == id && !strings.Contains(id, "..")
}

// NamesItsAssets reports whether c says which assets it is on: in Assets, in its formula, or
// in statements that never read U. If not, it is on all of a market's, and changes when that
// gains one.
func (c *Contract) NamesItsAssets() bool {
	byName := c.Type == Formula || c.Script != nil && !c.Script.readsUnderlying()
	return c.Assets != nil || byName && c.Weights == nil && c.Initial == nil
}

// readsUnderlying reports whether U stands as a word in any of s's statements.
func (s *Script) readsUnderlying() bool {
	apart := func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	for _, e := range s.Events {
		for _, statement := range e.Do {
			if slices.Contains(strings.FieldsFunc(statement, apart), "U") {
				return true
			}
		}
	}
	return false
}
