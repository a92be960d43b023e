package marginal

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/kolmo-mc/kolmo/internal/law"
)

// A tableKey holds all that a table depends on.
type tableKey struct {
	law          law.Key
	from, length float64
	fineness     int
}

// mostTables bounds the cache. A table takes 25 to 100 kB.
const mostTables = 8192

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
