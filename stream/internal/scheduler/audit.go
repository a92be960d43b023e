package scheduler

import (
	"context"
	"math"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/pause"
)

const (
	// auditPaths is the least number of paths that a surface's effect is measured on.
	auditPaths = 1 << 14
	// auditRest is how many times as long as an audit took the auditor then rests.
	auditRest = 50
)

// auditor has a surface solved again once it has lost much of its effect.
func (p *Scheduler) auditor(ctx context.Context) {
	for pause.For(ctx, time.Second) {
		for _, e := range p.all() {
			start := time.Now()
			if p.audit(ctx, e) && !pause.For(ctx, auditRest*time.Since(start)) {
				return
			}
		}
	}
}

// audit reports whether e had moved since its last audit.
func (p *Scheduler) audit(ctx context.Context, e *entry) bool {
	p.mu.Lock()
	r, input := e.run, e.input
	if r == nil || r.audited || r.plan == nil || r.plan.quote == nil || e.abandon != nil || p.solve.has(e) {
		p.mu.Unlock()
		return false
	}
	r.audited = true
	pl := r.plan
	p.mu.Unlock()

	var now float64
	err := p.guard(input, func() error {
		now = pl.measure(ctx, input)
		return nil
	})
	if err != nil || !worn(pl.effect, now) {
		return true
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if e.plan != nil && e.plan.quote != nil && e.plan.quote.Surface() == pl.quote.Surface() {
		p.noisy.Info().Str("contract", input.id).Float64("was", math.Round(pl.effect)).Float64("is", math.Round(now)).
			Msg("the surface has lost its effect")
		p.solve.push(e)
	}
	return true
}

// measure returns the variance reduction of the plan's surface, or 0 if paths do
// not tell. It takes the same ones whatever the feed's options, so that two
// measures differ little by chance, and it spends nothing on Greeks.
func (pl *plan) measure(ctx context.Context, t *Input) float64 {
	options := cv.Options{Method: cv.PDE, Sampler: cv.Pseudo, Surface: pl.quote.Surface(), Threads: 1}
	if pl.quote.Options().Method == cv.Ito {
		options.Method = cv.Ito
	}
	if pl.hasQuickSolver() && !pl.solverChoosesSteps() { // a hedge's effect depends on its steps
		options.Steps = pl.job.Options().Steps
	}
	job, err := cv.Prepare(ctx, pl.market, t.contract, options)
	if err != nil {
		return 0
	}
	if e, ok := job.Instant(); ok && e.Status == cv.StatusSettled {
		return 0
	}
	tally, least := job.NewTally(), int64(auditPaths)
	if solverOf(job.Surface()).Quick != nil { // each of its paths tells as much as thousands
		least = 1
	}
	for i := int64(0); ctx.Err() == nil; i++ {
		batch, err := job.BatchContext(ctx, i)
		if err != nil {
			break
		}
		tally.Add(batch)
		e := tally.Estimate()
		if e.Paths >= least && tally.Ready() || e.Paths >= 16*auditPaths || e.Status == cv.StatusError {
			return e.VarianceReduction
		}
	}
	return 0
}

// worn reports whether a variance reduction has fallen to a tenth of what it
// was, or to its square root if it never was as much as 100.
func worn(was, now float64) bool {
	if was == 0 { // solved where no path paid
		return now > 0 && now < 2
	}
	return now > 0 && now < min(was/2, max(was/10, math.Sqrt(was)))
}
