package scheduler

import (
	"context"
	"reflect"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/stream/internal/archive"
)

const (
	// patience is how long ticks may keep restarting a contract before it is
	// left alone until it has published an error bar.
	patience = 50 * time.Millisecond
	// crowd is the number of contracts waiting for an error bar from which the
	// pricer is behind. It then spends nothing on prices that have none.
	crowd = 128
)

// Config says how to price, and connects a Scheduler to the world.
type Config struct {
	// Options holds Method, Seed, Tol, Greeks and a positive Threads.
	Options cv.Options
	// Spots returns the newest spots of the named assets, in a map of its own.
	Spots func(names []string) map[string]float64
	// Ticked, if set, returns when the oldest of the named assets' spots last ticked.
	Ticked func(names []string) time.Time
	// Publish sends an estimate. Calls for one contract do not overlap.
	Publish func(*cv.Estimate)
	Archive archive.Archive
	Log     zerolog.Logger
	Metrics prometheus.Registerer
}

// A Scheduler prices the contracts that it is given. It is safe for concurrent use.
type Scheduler struct {
	cfg     Config
	metrics metrics
	noisy   zerolog.Logger // for what a large book could say thousands of times
	yielder yielder

	mu      sync.Mutex
	stopped bool
	entries map[string]*entry
	holders map[string]map[*entry]struct{} // by asset
	// lastSeq is the highest seq of any removed contract. New ones start there,
	// so that seq still rises for a contract that is removed and put back.
	lastSeq uint64

	load, solveSoon, solve, build, quote, first, refine queue
}

// An entry is the state of one contract.
type entry struct {
	epoch uint64

	// These are guarded by Scheduler.mu.
	input *Input
	plan  *plan // nil until there is a way to price
	run   *run  // the only run that may publish
	// correction is from the last estimate that had paths.
	correction correction
	// failure is why no plan could be made.
	failure error
	// retry is set if spots have moved since then, which may have mended it.
	retry bool
	// fallback allows prices without a surface until there is one.
	fallback bool
	// abandon, if set, stops the search for a surface that is under way.
	abandon context.CancelFunc
	// building is set while the entry waits for a builder or has one, which
	// stopBuilding then stops.
	building     bool
	stopBuilding context.CancelFunc
	// stale is the time of the oldest change that run does not reflect, or zero.
	stale time.Time
	// due is when the passing of time will make the entry stale, or zero.
	due time.Time
	// unmoved is set if the entry is stale only because it has a better plan.
	unmoved                      bool
	quoting, simulating, removed bool
	queued                       uint8

	// These are guarded by sending, which is taken before Scheduler.mu.
	sending sync.Mutex
	last    cv.Estimate
}

// New returns a pricer with no contracts.
func New(cfg Config) *Scheduler {
	if cfg.Ticked == nil {
		cfg.Ticked = func([]string) time.Time { return time.Time{} }
	}
	p := &Scheduler{cfg: cfg, entries: map[string]*entry{}, holders: map[string]map[*entry]struct{}{}}
	for i, q := range p.queues() {
		q.bit, q.filled = 1<<i, sync.NewCond(&p.mu)
	}
	p.solveSoon.filled, p.refine.filled = p.solve.filled, p.first.filled
	p.noisy = cfg.Log.Sample(&zerolog.BurstSampler{Burst: 20, Period: 10 * time.Second})
	p.metrics = newMetrics(cfg.Metrics, p)
	return p
}

func (p *Scheduler) queues() []*queue {
	return []*queue{&p.load, &p.solveSoon, &p.solve, &p.build, &p.quote, &p.first, &p.refine}
}

// Run prices until ctx ends.
func (p *Scheduler) Run(ctx context.Context) {
	var wg sync.WaitGroup
	wg.Go(func() { p.quoter(ctx) })
	wg.Go(func() { p.clock(ctx) })
	wg.Go(func() { p.auditor(ctx) })
	for range p.cfg.Options.Threads {
		wg.Go(func() { onThread(0, func() { p.simulator(ctx) }) })
		wg.Go(func() { p.planner(ctx, p.solvePlan, &p.solveSoon, &p.solve) })
	}
	for range p.cfg.Options.Threads + spareBuilders {
		wg.Go(func() { p.builder(ctx) })
	}
	for range loaders {
		wg.Go(func() { p.planner(ctx, p.loadPlan, &p.load) })
	}
	<-ctx.Done()
	p.mu.Lock()
	p.stopped = true
	for _, q := range p.queues() {
		q.filled.Broadcast()
	}
	p.mu.Unlock()
	wg.Wait()
}

// Set adds a contract, or changes its input. A contract keeps its surface if
// only the market changed. Its estimates carry the epoch that it was added with.
func (p *Scheduler) Set(t *Input, epoch uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[t.id]
	if e == nil {
		e = &entry{epoch: epoch, input: &Input{}, last: cv.Estimate{Seq: p.lastSeq}}
		p.entries[t.id] = e
	}
	old := e.input
	p.index(e, t)
	if t.err != nil || e.failure != nil || !reflect.DeepEqual(old.contract, t.contract) || !old.sameModel(t) {
		p.replan(e)
	} else if e.plan.hasQuickSolver() && e.plan.solvedIn != t.model() {
		p.solveAgain(e)
	}
	e.dropRun()
	p.touch(e, time.Now())
}

// Remove stops pricing a contract. Once it returns, nothing more is published for it.
func (p *Scheduler) Remove(id string) {
	e := p.entry(id)
	if e == nil {
		return
	}
	e.sending.Lock()
	defer e.sending.Unlock()
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.entries, id)
	p.index(e, &Input{})
	e.forget()
	e.removed = true
	p.lastSeq = max(p.lastSeq, e.last.Seq)
}

// Moved says that the named assets have new spots.
func (p *Scheduler) Moved(names []string) {
	now := time.Now()
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, name := range names {
		for e := range p.holders[name] {
			if e.failure != nil {
				e.retry = true
			} else if e.stale.IsZero() || e.unmoved {
				p.touch(e, now)
			}
		}
	}
}

// Last returns the newest estimate that this pricer published for a contract.
func (p *Scheduler) Last(id string) (cv.Estimate, bool) {
	e := p.entry(id)
	if e == nil {
		return cv.Estimate{}, false
	}
	e.sending.Lock()
	defer e.sending.Unlock()
	return e.last, e.last.Status != ""
}

// Resend publishes each contract's newest estimate again, for those who missed it.
func (p *Scheduler) Resend() {
	for _, e := range p.all() {
		e.sending.Lock()
		p.mu.Lock()
		removed := e.removed
		p.mu.Unlock()
		if !removed && e.last.Status != "" {
			p.send(e, e.last)
		}
		e.sending.Unlock()
	}
}

func (p *Scheduler) entry(id string) *entry {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.entries[id]
}

func (p *Scheduler) all() []*entry {
	p.mu.Lock()
	defer p.mu.Unlock()
	entries := make([]*entry, 0, len(p.entries))
	for _, e := range p.entries {
		entries = append(entries, e)
	}
	return entries
}

// clock reprices contracts with dates as time passes, and tries failed ones again.
func (p *Scheduler) clock(ctx context.Context) {
	for pause.For(ctx, time.Second) {
		now := time.Now()
		p.mu.Lock()
		for _, e := range p.entries {
			due := !e.due.IsZero() && e.input.now().After(e.due)
			if e.failure != nil && (due || e.retry) {
				p.replan(e)
				p.touch(e, now)
			} else if due {
				p.touch(e, now)
			}
		}
		p.mu.Unlock()
	}
}

// The methods below are called with p.mu held.

// index gives e a new input, and keeps holders in step.
func (p *Scheduler) index(e *entry, t *Input) {
	for _, name := range e.input.assets {
		if delete(p.holders[name], e); len(p.holders[name]) == 0 {
			delete(p.holders, name)
		}
	}
	e.input = t
	for _, name := range t.assets {
		if p.holders[name] == nil {
			p.holders[name] = map[*entry]struct{}{}
		}
		p.holders[name][e] = struct{}{}
	}
}

// forget drops all that was worked out for e.
func (e *entry) forget() {
	if e.abandon != nil {
		e.abandon()
	}
	e.dropRun()
	e.plan, e.failure, e.retry, e.fallback, e.abandon = nil, nil, false, false, nil
}

// dropRun ends e's run, and any builder's work for it.
func (e *entry) dropRun() {
	if e.run = nil; e.stopBuilding != nil {
		e.stopBuilding()
	}
}

// replan has e start again from the search for a surface.
func (p *Scheduler) replan(e *entry) {
	e.forget()
	if e.failure = e.input.err; e.failure == nil {
		p.load.push(e)
		p.later(grace, func() { p.allowFallback(e) })
	}
}

// touch marks e as stale.
func (p *Scheduler) touch(e *entry, now time.Time) {
	if e.stale.IsZero() {
		e.stale = now
	}
	e.unmoved = false
	p.schedule(e, now)
}

// schedule puts e in the queue that its state calls for.
func (p *Scheduler) schedule(e *entry, now time.Time) {
	stale, r := !e.stale.IsZero(), e.run
	owesErrorBar := r != nil && !r.errorBarSent
	overdue := owesErrorBar && now.Sub(r.owed) > patience
	switch {
	case e.removed || e.plan == nil && e.failure == nil && !e.fallback:
	case e.building: // scheduled again when that ends
	case stale && !e.unmoved && e.plan != nil && e.plan.quote != nil && p.first.len() < crowd && !overdue:
		p.quote.push(e)
	case e.quoting || e.simulating: // scheduled again when that ends
	case stale || owesErrorBar:
		p.first.push(e)
	case r != nil && !r.over:
		p.refine.push(e)
	}
}
