package market

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/kolmo-mc/kolmo/internal/smile"
)

// A fitCache holds the fits that were used last. It is made when it is first called.
type fitCache func() *lru.Cache[smile.Key, func() *SmileFit]

func newFitCache(size int) fitCache {
	return sync.OnceValue(func() *lru.Cache[smile.Key, func() *SmileFit] {
		cache, err := lru.New[smile.Key, func() *SmileFit](size)
		if err != nil {
			panic(err) // the size is positive
		}
		return cache
	})
}

// get returns the fit with a key. If there is none, one caller makes it, and any others wait for that.
func (c fitCache) get(key smile.Key, fit func() *SmileFit) *SmileFit {
	get, ok := c().Get(key)
	if !ok {
		once := sync.OnceValue(fit)
		if get, ok, _ = c().PeekOrAdd(key, once); !ok {
			get = once
		}
	}
	return get()
}
