package contract

import "strings"

// ValidID reports whether id can name a contract in a feed. The empty ID cannot.
func ValidID(id string) bool { return id != "" && len(id) <= maxIDBytes && wellFormedID(id) }

// wellFormedID reports whether a NATS subject and key can carry id.
func wellFormedID(id string) bool {
	foreign := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune("-_.", r)
	}
	return !strings.ContainsFunc(id, foreign) && strings.Trim(id, ".") == id && !strings.Contains(id, "..")
}

// NamesItsAssets reports whether c says which assets it is on, in Assets or in
// its formula. If not, it is on all of a market's, and changes when that gains one.
func (c *Contract) NamesItsAssets() bool {
	return c.Assets != nil || c.Type == Formula && c.Weights == nil && c.Initial == nil
}
