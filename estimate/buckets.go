package estimate

// A VegaBucket is the price's derivative in one of the vols by which an asset is given, per 1.00
// of that vol. An asset's buckets add up to its vega.
type VegaBucket struct {
	Asset string `json:"asset"`
	// Time is the years to the quote's expiry, or to the pillar. Date is set too if that was given
	// as one. Both are zero for a vol that is one number.
	Time float64 `json:"time,omitempty"`
	Date string  `json:"date,omitempty"`
	// Strike is the quote's, or the spot of a local vol's entry. It is 0 for a curve's pillar.
	Strike float64 `json:"strike,omitempty"`
	Greek
}

// A Pair is a Greek of two assets, which are in the market's order.
type Pair struct {
	Assets [2]string `json:"assets"`
	Greek
}
