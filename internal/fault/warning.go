package fault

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
		return "contract " + Quote(w.Contract) + ": " + w.Text
	case w.Asset != "":
		return "asset " + Quote(w.Asset) + ": " + w.Text
	}
	return w.Text
}
