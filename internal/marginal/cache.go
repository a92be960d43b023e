package marginal

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

// A Key is a hash of all that a law depends on.
type Key [sha256.Size]byte

type hasher struct{ bytes []byte }

func newHasher() *hasher { return &hasher{make([]byte, 0, 2048)} }

func (h *hasher) add(lists ...[]float64) {
	for _, list := range lists {
		h.bytes = binary.AppendUvarint(h.bytes, uint64(len(list)))
		for _, v := range list {
			h.bytes = binary.LittleEndian.AppendUint64(h.bytes, math.Float64bits(v))
		}
	}
}

func (h *hasher) sum() Key { return sha256.Sum256(h.bytes) }

// A tableKey holds all that a table depends on.
type tableKey struct {
	law          Key
	from, length float64
	fineness     int
}

// mostTables bounds the cache. A table takes 25 to 100 kB.
const mostTables = 4096

var tables = sync.OnceValue(func() *lru.Cache[tableKey, func() *table] {
	cache, err := lru.New[tableKey, func() *table](mostTables)
	if err != nil {
		panic(err) // the size is positive
	}
	return cache
})

// cachedTable returns a table of the law. Those who ask for it at once share one solve.
func cachedTable(l *Law, key tableKey) *table {
	get, ok := tables().Get(key)
	if !ok {
		solve := sync.OnceValue(func() *table { return newTable(l, key) })
		if get, ok, _ = tables().PeekOrAdd(key, solve); !ok {
			get = solve
		}
	}
	return get()
}
