package market

// A Drop is a discrete dividend. At its time the spot falls by Cash, or by a Proportional
// part of itself, to no less than 0.
type Drop struct {
	Time         Pillar
	Cash         float64 `json:",omitempty"`
	Proportional float64 `json:",omitempty"`
}
