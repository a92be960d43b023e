package imex

import (
	"sync"
	"sync/atomic"
)

// parallel calls do for each task below n, on up to the given number of
// workers. Tasks write to separate places, so the result does not depend on
// how they are shared out.
func parallel(workers, n int, do func(worker, task int)) {
	var next atomic.Int64
	work := func(worker int) {
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			do(worker, task)
		}
	}
	var group sync.WaitGroup
	for worker := 1; worker < min(workers, n); worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
}
