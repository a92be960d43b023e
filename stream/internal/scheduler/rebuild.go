package scheduler

import (
	"context"
	"time"
)

const (
	// hurry is how long the quoter or a simulator spends on moving one contract to a
	// new market. One that takes longer is left to a builder.
	hurry = 3 * time.Millisecond
	// spareBuilders is how many more builders there are than threads, so that a few
	// very slow contracts leave room for those that are only a little slow.
	spareBuilders = 3
)

// handOver leaves e to a builder. Nothing else is done for it until that has
// finished. The caller holds p.mu.
func (p *Scheduler) handOver(e *entry) {
	if !e.building {
		e.building = true
		p.build.push(e)
	}
}

// builder does the slow work that can stand between a change and a contract's next
// paths: new tables, a plan with no surface, a new measure of the steps' bias.
func (p *Scheduler) builder(ctx context.Context) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for e := p.take(&p.build); e != nil; e = p.take(&p.build) {
		work, cancel := context.WithCancel(ctx)
		e.stopBuilding = cancel
		r := e.run
		if !e.stale.IsZero() {
			r = p.restart(work, e, e.plan != nil && e.plan.quote != nil && !e.unmoved)
		}
		if r != nil && r == e.run && r.plan != nil && !r.over {
			r.built = true
			p.measureSteps(work, e, r)
		}
		cancel()
		e.building, e.stopBuilding = false, nil
		p.schedule(e, time.Now())
	}
}

// measureSteps gives r a plan whose step bias is known. It is called with p.mu held,
// and lets go of it meanwhile.
func (p *Scheduler) measureSteps(ctx context.Context, e *entry, r *run) {
	base := r.plan
	if base.job.StepsMeasured() {
		return
	}
	p.unlocked(e, r, func() error {
		pl, err := base.withMeasuredSteps(ctx)
		if ctx.Err() != nil {
			return nil // e has changed, or the pricer is stopping
		}
		if err == nil {
			p.adopt(e, r, base, pl, nil)
		}
		return err
	})
}
