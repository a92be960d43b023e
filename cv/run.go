package cv

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"sync"
	"time"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// With no stop rule, a run ends at this standard error as a share of the
// contract's size, or after this long.
const (
	defaultTol  = 1e-5
	defaultTime = 10 * time.Second
)

// progressEvery is the least time between calls of Options.Progress.
const progressEvery = 50 * time.Millisecond

func (o *Options) unbounded() bool { return o.Tol == 0 && o.Paths == 0 && o.Time == 0 }

// Run simulates on Options.Threads cores until a stop rule is met. If ctx ends
// first, it returns the estimate so far, as stopped, together with ctx's error.
func (j *Job) Run(ctx context.Context) (Estimate, error) {
	threads := min(cmp.Or(j.options.Threads, runtime.GOMAXPROCS(0)), 4*runtime.NumCPU()+4)
	p := &pipeline{job: j, tally: j.NewTally(), began: time.Now(), limit: j.options.Time, ahead: map[int64]Batch{}, window: 64 * int64(threads)}
	p.merged.L = &p.mutex
	if j.options.unbounded() {
		p.limit = defaultTime
	}
	var workers sync.WaitGroup
	for range threads - 1 {
		workers.Go(func() { p.work(ctx) })
	}
	p.work(ctx)
	workers.Wait()

	e := p.estimate()
	switch e.Status {
	case StatusError:
		return e, fault.Input(errors.New(e.Error))
	case StatusRunning:
		e.Status = StatusStopped
		return e, ctx.Err()
	}
	return e, nil
}

// A pipeline hands out batches to workers, and merges them in order. It decides
// to stop on what is merged alone, so the result does not depend on who was quick.
type pipeline struct {
	job   *Job
	began time.Time
	limit time.Duration
	// window bounds how far workers may run ahead of a slow one, and so the memory.
	window int64

	mutex    sync.Mutex
	merged   sync.Cond
	tally    *Tally
	next     int64
	ahead    map[int64]Batch
	stopped  bool
	reported time.Duration
}

func (p *pipeline) work(ctx context.Context) {
	for index, ok := p.claim(); ok; index, ok = p.claim() {
		p.deliver(ctx, index, p.job.Batch(index))
	}
}

func (p *pipeline) claim() (int64, bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for !p.stopped && p.next >= p.tally.batches+p.window {
		p.merged.Wait()
	}
	if p.stopped || p.next >= p.job.Batches() {
		return 0, false
	}
	p.next++
	return p.next - 1, true
}

func (p *pipeline) deliver(ctx context.Context, index int64, b Batch) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	defer p.merged.Broadcast()
	p.ahead[index] = b
	for !p.stopped {
		next, ok := p.ahead[p.tally.batches]
		if !ok {
			return
		}
		delete(p.ahead, p.tally.batches)
		p.tally.Add(next)
		elapsed := time.Since(p.began)
		p.stopped = p.tally.Done() || ctx.Err() != nil || p.limit > 0 && elapsed >= p.limit
		if report := p.job.options.Progress; report != nil && !p.stopped && elapsed-p.reported >= progressEvery && p.tally.Ready() {
			report(p.estimate())
			p.reported = elapsed
		}
	}
}

func (p *pipeline) estimate() Estimate {
	e := p.tally.Estimate()
	if e.Paths > 0 {
		e.Seconds = time.Since(p.began).Seconds()
	}
	return e
}
