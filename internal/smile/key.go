package smile

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
)

// A Key is a hash of all that a fit depends on.
type Key [sha256.Size]byte

// Key identifies the quotes by their content.
func (q *Quotes) Key() Key {
	bytes := make([]byte, 0, 4096)
	add := func(list ...float64) {
		bytes = binary.AppendUvarint(bytes, uint64(len(list)))
		for _, v := range list {
			bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v))
		}
	}
	add(q.Spot, float64(len(q.Expiries)))
	add(q.Times...)
	add(q.Growth...)
	for _, e := range q.Expiries {
		add(e.Time)
		add(e.Strikes...)
		add(e.Vols...)
	}
	for _, d := range q.Drops {
		add(d.Time, d.Cash, d.Proportional)
	}
	return sha256.Sum256(bytes)
}
