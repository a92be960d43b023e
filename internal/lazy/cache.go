package lazy

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
)

// A Cache holds the values that were used last, by key. It is safe for concurrent use, and takes
// no memory for them until its first use.
type Cache[K comparable, V any] struct {
	entries func() *lru.Cache[K, *entry[V]]
}

type entry[V any] struct {
	once  sync.Once
	value V
}

// NewCache returns a cache of at most size values. Its first use panics unless size is positive.
func NewCache[K comparable, V any](size int) *Cache[K, V] {
	return &Cache[K, V]{sync.OnceValue(func() *lru.Cache[K, *entry[V]] {
		entries, err := lru.New[K, *entry[V]](size)
		if err != nil {
			panic(err)
		}
		return entries
	})}
}

// Get returns the value of a key. If there is none, one caller's compute makes it, and any
// others who ask meanwhile wait for that.
func (c *Cache[K, V]) Get(key K, compute func() V) V {
	e, ok := c.entries().Get(key)
	if !ok {
		fresh := new(entry[V])
		if e, ok, _ = c.entries().PeekOrAdd(key, fresh); !ok {
			e = fresh
		}
	}
	e.once.Do(func() { e.value = compute() })
	return e.value
}
