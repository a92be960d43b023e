package law

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
)

// A Key is a hash of all that a law depends on between its drops.
type Key [sha256.Size]byte

// Key identifies the law by its content, so that tables made for it can outlive ticks,
// and serve any market that has the same law. It reads the whole law at each call.
func (l Law) Key() Key {
	lists := [][]float64{l.rate.Times, l.rate.Values, l.dividend.Times, l.dividend.Values, l.implied.Times, l.implied.Values}
	if l.local != nil {
		lists = append(lists, l.local.content()...)
	}
	if l.stochastic != nil {
		lists = append(lists, l.stochastic.content()...)
	}
	for _, e := range l.exchanges {
		lists = append(lists, []float64{e.weight}, e.vol.Times, e.vol.Values)
	}
	bytes := make([]byte, 0, 2048)
	for _, list := range lists {
		bytes = binary.AppendUvarint(bytes, uint64(len(list)))
		for _, v := range list {
			bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v))
		}
	}
	return sha256.Sum256(bytes)
}
