package scheduler

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/market"
)

const (
	// A contract gives up its turn after a slice of simulation.
	firstSlice, refineSlice = 5 * time.Millisecond, 500 * time.Microsecond
	// refineShare is the part of the time that refining keeps when others wait
	// for a first error bar, so that a quiet contract still converges.
	refineShare = 0.05
	// runningGap is the least time between one run's running estimates.
	runningGap = 100 * time.Millisecond
	// overtime is the time in simulation after which a run that ticks have left
	// behind publishes what it has, with its warning, rather than hold them up.
	overtime = 100 * time.Millisecond
	// budget is the time in simulation after which a run is stopped.
	budget = time.Minute
)

// A run prices one contract at one set of spots.
type run struct {
	// changed is the time of the oldest change that no earlier run published a
	// price for, and owed that of the oldest without an error bar.
	changed, owed time.Time
	// ticked is when the oldest of its spots last ticked. It is set before any price is sent.
	ticked time.Time

	// These are guarded by Scheduler.mu.
	plan *plan // at the run's spots
	// errorBarSent is set once an estimate with an error bar is out, and over once the last is.
	priced, errorBarSent, over, audited bool
	// built is set if a builder made the plan, which is then too dear to throw away.
	built bool

	// These belong to the goroutine that has the entry's turn.
	tally   *cv.Tally
	batches int64
	paths   int64 // as of the last estimate
	spent   time.Duration
	sent    time.Time
}

// quoter publishes the surface's own price of each contract that has moved.
func (p *Scheduler) quoter(ctx context.Context) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for e := p.take(&p.quote); e != nil; e = p.take(&p.quote) {
		if !e.stale.IsZero() && !e.building && e.plan != nil && e.plan.quote != nil {
			e.quoting = true
			p.restartInHurry(ctx, e, true)
			e.quoting = false
		}
		p.schedule(e, time.Now())
	}
}

// simulator gives contracts their turns at one core.
func (p *Scheduler) simulator(ctx context.Context) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var credit time.Duration // what refining is owed
	for e := p.nextTurn(false); e != nil; e = p.nextTurn(credit > 0) {
		start, contested := time.Now(), p.first.len() > 0
		refining := e.stale.IsZero() && e.run != nil && e.run.errorBarSent
		e.simulating = true
		p.turn(ctx, e)
		e.simulating = false
		now := time.Now()
		p.schedule(e, now)
		switch took := now.Sub(start); {
		case !refining:
			credit = min(credit+time.Duration(refineShare*float64(took)), refineSlice)
		case contested:
			credit -= took
		}
	}
}

// nextTurn waits for an entry to simulate. The caller holds p.mu.
func (p *Scheduler) nextTurn(refineFirst bool) *entry {
	sooner, later := &p.first, &p.refine
	if refineFirst {
		sooner, later = later, sooner
	}
	for {
		// One that a tick caught waiting to refine must not overtake those in first.
		if e := p.take(sooner, later); e == nil || !e.simulating && !e.quoting && !e.building && !p.quote.has(e) && !p.first.has(e) {
			return e
		}
	}
}

// turn simulates one slice for e. It is called with p.mu held, and lets go of it meanwhile.
func (p *Scheduler) turn(ctx context.Context, e *entry) {
	// Paths on their way to a first error bar are not thrown away, or a slow
	// contract on a fast asset would never have one.
	r := e.run
	if !e.stale.IsZero() && (r == nil || r.errorBarSent || r.plan == nil || r.batches == 0 && !r.built) {
		r = p.restartInHurry(ctx, e, false)
	}
	if r == nil || r.over || r != e.run || r.plan == nil || e.building {
		return
	}
	if !r.plan.job.StepsMeasured() {
		if r.plan.solverChoosesSteps() {
			p.solveAgain(e)
		} else {
			p.handOver(e)
		}
		return
	}
	pl, errorBarSent, hurried := r.plan, r.errorBarSent, !e.stale.IsZero() && r.spent > overtime
	p.unlocked(e, r, func() error {
		p.simulate(ctx, e, r, pl, errorBarSent, hurried)
		return nil
	})
}

// restartInHurry is restart on a goroutine that other contracts wait for. It leaves
// slow work to a builder.
func (p *Scheduler) restartInHurry(ctx context.Context, e *entry, quote bool) *run {
	ctx, cancel := context.WithTimeout(ctx, hurry)
	defer cancel()
	return p.restart(ctx, e, quote)
}

// restart begins a run at the newest spots, and publishes what needs no paths:
// an error, a settled price or, if quote is set, the surface's price. It
// returns nil if e has to wait for a surface, or for a builder because ctx has
// ended. It is called with p.mu held, and lets go of it meanwhile.
func (p *Scheduler) restart(ctx context.Context, e *entry, quote bool) *run {
	input, base, failure, correction := e.input, e.plan, e.failure, e.correction
	if base == nil && failure == nil && !e.fallback {
		return nil
	}
	r := &run{changed: e.stale, owed: e.stale}
	if old := e.run; old != nil && !old.errorBarSent {
		r.owed = old.owed
		if !old.priced {
			r.changed = old.changed
		}
	}
	unmoved, cutShort := e.unmoved, false
	e.run, e.stale, e.unmoved, e.due = r, time.Time{}, false, input.due(input.now())

	p.unlocked(e, r, func() error {
		if failure != nil {
			return failure
		}
		var before *market.Market
		if base != nil {
			before = base.market
		}
		r.ticked = p.cfg.Ticked(input.assets) // first, so that the spots are no older
		m, err := input.at(p.cfg.Spots(input.assets), before)
		if err != nil {
			return err
		}
		var pl *plan
		if base == nil {
			pl, err = p.fallbackPlan(ctx, input, m)
		} else {
			pl, err = base.reprice(ctx, input, m)
		}
		if cutShort = err != nil && errors.Is(err, ctx.Err()); cutShort {
			return nil
		}
		if !p.adopt(e, r, base, pl, err) {
			return err
		}
		if estimate, ok := pl.instant(); ok && (estimate.Status == cv.StatusSettled || quote && correction.apply(input, pl, &estimate)) {
			p.publish(e, r, estimate)
		}
		return nil
	})
	if !cutShort {
		return r
	}
	if e.run == r {
		if e.stale.IsZero() {
			e.stale, e.unmoved = time.Now(), unmoved
		}
		p.handOver(e)
	}
	return nil
}

// adopt records the outcome of moving base to r's spots, and reports whether r goes on.
func (p *Scheduler) adopt(e *entry, r *run, base, moved *plan, err error) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case e.run != r:
		return false
	case err == nil:
		r.plan = moved
		if e.plan == base {
			e.plan = moved // the next move is then a small one
		}
	case base != nil:
		// Time or an edit has outrun the plan. A new one is made, or says why not.
		p.replan(e)
		p.touch(e, time.Now())
	}
	return err == nil
}

// simulate adds a slice of batches to r, and publishes what is worth it.
func (p *Scheduler) simulate(ctx context.Context, e *entry, r *run, pl *plan, errorBarSent, hurried bool) {
	slice := firstSlice
	if errorBarSent {
		slice = refineSlice
	}
	if r.tally == nil {
		r.tally = pl.job.NewTally()
	}
	start := time.Now()
	now := start
	for !r.tally.Done() && now.Sub(start) < slice && (errorBarSent || !r.tally.Ready()) {
		batch, err := pl.job.BatchContext(ctx, r.batches)
		if err != nil {
			return // the pricer is stopping
		}
		r.tally.Add(batch)
		r.batches++
		if errorBarSent {
			p.yielder.offerCore()
		}
		now = time.Now()
	}
	r.spent += now.Sub(start)
	over := r.tally.Done() || r.spent > budget
	if !over && (!r.tally.Ready() && !hurried || now.Sub(r.sent) < runningGap) {
		return
	}

	estimate := r.tally.Estimate()
	p.metrics.paths.Add(float64(max(estimate.Paths-r.paths, 0))) // an error has none
	estimate.Seconds, r.sent, r.paths = r.spent.Seconds(), now, estimate.Paths
	if over && estimate.Status == cv.StatusRunning {
		estimate.Status = cv.StatusStopped
	}
	p.correct(e, r, pl, &estimate)
	if over && !errorBarSent && estimate.Status == cv.StatusConverged && !p.behind() {
		running := estimate
		running.Status = cv.StatusRunning
		p.publish(e, r, running)
	}
	p.publish(e, r, estimate)
}

func (p *Scheduler) behind() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.first.len() >= crowd
}

// unlocked calls f without p.mu, and publishes its error or panic as the end of r.
func (p *Scheduler) unlocked(e *entry, r *run, f func() error) {
	input := e.input
	p.mu.Unlock()
	defer p.mu.Lock()
	if err := p.guard(input, f); err != nil {
		p.publish(e, r, cv.Estimate{Contract: input.id, Status: cv.StatusError, Error: err.Error()})
	}
}

// guard turns a panic into an error, so that one contract cannot take the others down.
func (p *Scheduler) guard(t *Input, f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
			p.cfg.Log.Error().Str("contract", t.id).Bytes("stack", debug.Stack()).Err(err).Msg("pricing panicked")
		}
	}()
	return f()
}

// publish sends an estimate of r, unless a later run has taken its place.
func (p *Scheduler) publish(e *entry, r *run, estimate cv.Estimate) {
	e.sending.Lock()
	defer e.sending.Unlock()
	hasBar := estimate.Status != cv.StatusSurface

	p.mu.Lock()
	current, firstPrice, firstBar := e.run == r, !r.priced, hasBar && !r.errorBarSent
	estimate.Warning, estimate.SpotsTime = fault.Sentences(e.input.Warning, estimate.Warning), r.ticked
	estimate.Version = e.input.Version
	r.priced, r.errorBarSent = true, r.errorBarSent || hasBar
	// Refining without a surface would take the time in which one can be solved.
	r.over = hasBar && (estimate.Status != cv.StatusRunning || r.plan.provisional)
	p.mu.Unlock()

	repeated := estimate.Status == cv.StatusError && estimate.Error == e.last.Error
	if !current || repeated {
		return
	}
	warm := e.last.Status != ""
	p.send(e, estimate)
	if warm && firstPrice {
		p.metrics.toPrice.Observe(e.last.Time.Sub(r.changed).Seconds())
	}
	if warm && firstBar {
		p.metrics.toBar.Observe(e.last.Time.Sub(r.owed).Seconds())
	}
	if estimate.Status == cv.StatusError {
		p.metrics.errors.Inc()
		p.noisy.Warn().Str("contract", estimate.Contract).Str("error", estimate.Error).Msg("contract has no price")
	}
}

// send stamps and sends an estimate. The caller holds e.sending.
func (p *Scheduler) send(e *entry, estimate cv.Estimate) {
	estimate.Epoch, estimate.Seq, estimate.Time = e.epoch, e.last.Seq+1, time.Now().UTC()
	e.last = estimate
	p.cfg.Publish(&e.last)
}
