package lazy

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestACacheComputesAValueOnceUntilItIsPushedOut(t *testing.T) {
	cache := NewCache[int, int](2)
	var computed atomic.Int64
	square := func(n int) {
		got := cache.Get(n, func() int {
			computed.Add(1)
			return n * n
		})
		if got != n*n {
			t.Errorf("got %d for %d", got, n)
		}
	}
	var callers sync.WaitGroup
	for range 8 {
		callers.Go(func() { square(3) })
	}
	if callers.Wait(); computed.Load() != 1 {
		t.Errorf("8 callers computed one value %d times", computed.Load())
	}
	for _, n := range []int{4, 3, 5, 3, 4} { // 5 pushes out 4, which was used longest ago
		square(n)
	}
	if computed.Load() != 4 {
		t.Errorf("computed %d values, want 4", computed.Load())
	}
}
