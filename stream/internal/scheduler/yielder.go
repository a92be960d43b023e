package scheduler

import (
	"sync/atomic"
	"time"
)

// A yielder has refining threads offer their cores between batches. A thread
// that carries a tick could otherwise wait out the rest of their time slice.
type yielder struct {
	resumes atomic.Pointer[time.Time]
}

// offerCore offers the core. If a thread keeps it for long, the machine has other
// work, which would take nearly all of the time: the offers then stop for a while.
func (c *yielder) offerCore() {
	const long, rest = 1500 * time.Microsecond, 10
	start := time.Now()
	if resumes := c.resumes.Load(); resumes != nil && start.Before(*resumes) {
		return
	}
	yield()
	if took := time.Since(start); took > long {
		c.resumes.Store(new(start.Add(rest * took)))
	}
}
