package scheduler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/archive"
)

const (
	// grace is how long a contract waits for its surface before it is priced
	// without one. With the three seconds of a lease, it bounds a failover.
	grace = time.Second
	// shortLine is the longest line for a solve in which that wait is worth it.
	shortLine = 16
	// loaders is how many surfaces are loaded at once. That is mostly waiting.
	loaders = 8
)

var (
	errNoSolution = errors.New("no surface that suits the contract is stored")
	errNoAnswer   = errors.New("the archive did not answer")
)

// planner makes plans, in the given way, for the entries of the queues.
func (p *Scheduler) planner(ctx context.Context, way func(context.Context, *Input, *market.Market) (*plan, error), queues ...*queue) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for e := p.take(queues...); e != nil; e = p.take(queues...) {
		if e.abandon != nil || e.failure != nil {
			continue
		}
		search, abandon := context.WithCancel(ctx)
		input := e.input
		e.abandon = abandon
		p.mu.Unlock()

		var pl *plan
		err := p.guard(input, func() error {
			m, err := input.at(p.cfg.Spots(input.assets), nil)
			if err == nil {
				pl, err = way(search, input, m)
			}
			return err
		})

		p.mu.Lock()
		if search.Err() == nil {
			e.abandon = nil
			p.planned(e, input, pl, err)
		}
		abandon()
	}
}

// planned takes the outcome of a search under the given input. The caller holds p.mu.
func (p *Scheduler) planned(e *entry, input *Input, pl *plan, err error) {
	switch {
	case errors.Is(err, errNoSolution), errors.Is(err, errNoAnswer) && p.solvesQuickly(input):
		p.awaitSolve(e)
	case errors.Is(err, errNoAnswer):
		p.allowFallback(e)
		p.later(time.Second, func() {
			if e.plan == nil || e.plan.provisional {
				p.load.push(e)
			}
		})
	case err == nil && pl.hasQuickSolver() && pl.solvedIn != e.input.model(): // a re-mark has overtaken the solve
		p.solveAgain(e)
	case err != nil && input != e.input: // an edit may have mended it
		p.load.push(e)
	case err != nil && e.plan != nil && !e.plan.provisional:
		p.noisy.Warn().Str("contract", input.id).Err(err).Msg("solving again failed; the old surface stays")
	case err != nil:
		e.plan, e.failure = nil, err
		p.touch(e, time.Now())
	default:
		e.plan = pl
		if e.stale.IsZero() {
			// A price with an error bar is out, and one without would be a step back.
			e.stale, e.unmoved = time.Now(), true
		}
		p.schedule(e, time.Now())
	}
}

// solvesQuickly reports whether a contract's solve is sooner than paths without one.
func (p *Scheduler) solvesQuickly(t *Input) bool {
	method := p.cfg.Options.Method
	return (method == cv.Auto || method == cv.PDE) && t.hasQuickSolver()
}

// solvesFirst reports whether a contract is never priced without its surface. Early exercise
// cannot be, since it needs a policy.
func (p *Scheduler) solvesFirst(t *Input) bool {
	return t.err == nil && (t.needsSurface() || p.solvesQuickly(t))
}

// solveAgain drops e's plan for one on a new surface. The caller holds p.mu.
func (p *Scheduler) solveAgain(e *entry) {
	e.forget()
	p.awaitSolve(e)
	p.later(grace, func() { p.allowFallback(e) })
	p.touch(e, time.Now())
}

// awaitSolve queues e for its first solve. The caller holds p.mu.
func (p *Scheduler) awaitSolve(e *entry) {
	if p.solvesFirst(e.input) {
		p.solveSoon.push(e)
		return
	}
	p.solve.push(e)
	if p.solve.len() > shortLine {
		p.allowFallback(e)
	}
}

// allowFallback has e priced without a surface, if it still has none. The caller holds p.mu.
func (p *Scheduler) allowFallback(e *entry) {
	if e.plan == nil && e.failure == nil && !e.fallback && !e.removed && !p.solvesFirst(e.input) {
		e.fallback = true
		p.touch(e, time.Now())
	}
}

// later calls f with p.mu held, after a while.
func (p *Scheduler) later(wait time.Duration, f func()) {
	time.AfterFunc(wait, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		f()
	})
}

// asked spells out the options that the choice of a method depends on.
func (p *Scheduler) asked() string {
	opts := p.cfg.Options
	return fmt.Sprintf("method %s, tol %g, greeks %t", opts.Method, opts.Tol, opts.Greeks)
}

// loadPlan makes a plan from the stored solution.
func (p *Scheduler) loadPlan(ctx context.Context, t *Input, m *market.Market) (*plan, error) {
	s, err := p.cfg.Archive.LoadSolution(ctx, t.id)
	if err != nil && ctx.Err() == nil {
		p.noisy.Warn().Str("contract", t.id).Err(err).Msg("cannot load the stored surface")
	}
	if err != nil && !errors.Is(err, archive.ErrDamaged) {
		return nil, errNoAnswer
	}
	opts := p.options()
	if s == nil || s.Surface.Check(m, t.contract) != nil || solverOf(s.Surface).Hedges != (opts.Method == cv.Ito) {
		return nil, errNoSolution
	}
	opts.Surface = s.Surface
	if p.solvesQuickly(t) && (solverOf(s.Surface).Quick == nil || s.Model != t.model()) {
		return nil, errNoSolution
	}
	if s.Asked == p.asked() {
		opts.Method, opts.Sampler = s.Method, s.Sampler
	}
	pl, err := newPlan(ctx, t, m, opts)
	if err != nil {
		return nil, errNoSolution // a solve fails too if the surface is not at fault
	}
	pl.effect, pl.solvedIn = s.Effect, cmp.Or(s.Model, t.model())
	return pl, nil
}

// solvePlan makes a plan on a new surface. It stores the surface before any
// price carries its id, so that a restart finds it.
func (p *Scheduler) solvePlan(ctx context.Context, t *Input, m *market.Market) (pl *plan, err error) {
	start := time.Now()
	nicer := int32(0)
	if p.behind() {
		nicer = 10
	}
	onThread(nicer, func() {
		err = p.guard(t, func() (err error) {
			if pl, err = newPlan(ctx, t, m, p.options()); err == nil && pl.quote != nil {
				pl.effect, pl.solvedIn = pl.measure(ctx, t), t.model()
			}
			return cmp.Or(err, ctx.Err())
		})
	})
	if err != nil || pl.quote == nil {
		return pl, err
	}
	surface, chosen := pl.quote.Surface(), pl.job.Options()
	p.metrics.solves.Inc()
	p.metrics.solveSeconds.Add(time.Since(start).Seconds())
	p.noisy.Info().Str("contract", t.id).Str("surface", surface.ID()).Dur("ms", time.Since(start).Round(time.Millisecond)).Msg("solved")

	s := &archive.Solution{Surface: surface, Effect: pl.effect, Model: pl.solvedIn, Asked: p.asked(), Method: chosen.Method, Sampler: chosen.Sampler}
	if err := p.cfg.Archive.SaveSolution(ctx, t.id, s); err != nil && ctx.Err() == nil {
		p.noisy.Warn().Str("contract", t.id).Err(err).Msg("cannot store the surface; a restart will solve again")
	}
	return pl, nil
}
