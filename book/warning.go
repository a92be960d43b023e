package book

import (
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
)

// A Warning tells of something that is valid, and probably not what was meant. Its Text names
// the key and the likely meaning. It is about its Contract or its Asset, or with neither about
// the whole market.
type Warning = fault.Warning

// Warnings holds a book's warnings by the id of their contract, and the market's under "".
type Warnings map[string][]Warning

// All returns the market's warnings, and then those of the contracts, in their order.
func (w Warnings) All(contracts []*contract.Contract) []Warning {
	all := slices.Clone(w[""])
	for _, c := range contracts {
		if c.ID != "" {
			all = append(all, w[c.ID]...)
		}
	}
	return all
}

// For returns what an estimate of c should say: its own warnings, and those of
// the market and of its assets.
func (w Warnings) For(c *contract.Contract) string {
	var texts []string
	for _, warning := range w.All([]*contract.Contract{c}) {
		switch {
		case warning.Asset == "":
			texts = append(texts, warning.Text)
		case c.Assets == nil || slices.Contains(c.Assets, warning.Asset):
			texts = append(texts, warning.String())
		}
	}
	return fault.Sentences(texts...)
}
