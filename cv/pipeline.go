package cv

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"time"
)

// lastBatchGrace is how long a batch may go on once its run's context has ended, so
// that a run which is cancelled early still has an estimate to show.
const lastBatchGrace = 200 * time.Millisecond

// simulate returns a run that is over, unless ctx has ended.
func (j *Job) simulate(ctx context.Context) *Run {
	threads := min(cmp.Or(j.options.Threads, runtime.GOMAXPROCS(0)), 4*runtime.NumCPU()+4)
	p := &pipeline{job: j, run: j.NewRun(), ahead: map[int64]Batch{}, window: 64 * int64(threads)}
	p.merged.L = &p.mutex
	working, abandon := context.WithCancel(context.WithoutCancel(ctx))
	defer abandon()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(lastBatchGrace, abandon) })()
	var workers sync.WaitGroup
	p.abandon = abandon
	for range threads - 1 {
		workers.Go(func() { p.work(ctx, working) })
	}
	p.work(ctx, working)
	workers.Wait()
	return p.run
}

// A pipeline hands out batches to workers, and merges them in order. It decides
// to stop on what is merged alone, so the result does not depend on who was quick.
type pipeline struct {
	job *Job
	// abandon stops the batches that are under way.
	abandon context.CancelFunc
	// window bounds how far workers may run ahead of a slow one, and so the memory.
	window int64

	mutex   sync.Mutex
	merged  sync.Cond
	run     *Run
	next    int64
	ahead   map[int64]Batch
	stopped bool
}

// work simulates batches within working, until the run is over or ctx ends.
func (p *pipeline) work(ctx, working context.Context) {
	for index, ok := p.claim(); ok; index, ok = p.claim() {
		b, err := p.job.BatchContext(working, index)
		p.deliver(ctx, index, b, err)
	}
}

func (p *pipeline) claim() (int64, bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for !p.stopped && p.next >= p.run.Batches()+p.window {
		p.merged.Wait()
	}
	if p.stopped || p.next >= p.job.Batches() {
		return 0, false
	}
	p.next++
	return p.next - 1, true
}

func (p *pipeline) deliver(ctx context.Context, index int64, b Batch, abandoned error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	defer p.merged.Broadcast()
	p.ahead[index], p.stopped = b, p.stopped || abandoned != nil
	for !p.stopped {
		next, ok := p.ahead[p.run.Batches()]
		if !ok {
			return
		}
		delete(p.ahead, p.run.Batches())
		p.run.Add(next)
		p.stopped = p.run.Over() || ctx.Err() != nil
	}
	p.abandon()
}
