package book

import (
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
)

// A Warning tells of something that is valid, and probably not what was meant.
type Warning struct {
	// Contract or Asset is the one that it is about. With neither, it is about the whole market.
	Contract string `json:"contract,omitempty"`
	Asset    string `json:"asset,omitempty"`
	// Text names the key and the likely meaning.
	Text string `json:"text"`
}

// String returns the text, after the name of the contract or asset.
func (w Warning) String() string {
	switch {
	case w.Contract != "":
		return "contract " + fault.Quote(w.Contract) + ": " + w.Text
	case w.Asset != "":
		return "asset " + fault.Quote(w.Asset) + ": " + w.Text
	}
	return w.Text
}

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
