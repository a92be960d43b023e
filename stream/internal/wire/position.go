package wire

import (
	"cmp"
	"encoding/json"

	"github.com/kolmo-mc/kolmo/estimate"
)

// A Position orders one contract's estimates.
type Position struct{ Epoch, Seq uint64 }

// PositionOf returns the position of e.
func PositionOf(e *estimate.Estimate) Position { return Position{e.Epoch, e.Seq} }

// After reports whether p is later than q.
func (p Position) After(q Position) bool {
	return cmp.Or(cmp.Compare(p.Epoch, q.Epoch), cmp.Compare(p.Seq, q.Seq)) > 0
}

// DecodeEstimate reads an estimate's JSON, and reports whether it is one.
func DecodeEstimate(data []byte) (e estimate.Estimate, ok bool) {
	ok = json.Unmarshal(data, &e) == nil && e.Contract != ""
	return e, ok
}
