package scheduler

import (
	"cmp"
	"context"
	"errors"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// A plan is an immutable way to price one contract.
type plan struct {
	market *market.Market
	job    *cv.Job
	// quote is the job that has the surface: job itself, unless its method uses
	// none. It is nil if there is no surface.
	quote *cv.Job
	// effect is the surface's variance reduction when it was new.
	effect float64
	// solvedIn is the model of the input that the surface was solved for.
	solvedIn string
	// provisional is set if the plan only stands in until a surface is solved.
	provisional bool
}

func usesSurface(m cv.Method) bool { return m == cv.Auto || m == cv.PDE || m == cv.Ito }

// options returns the feed's options, for work on the calling goroutine.
func (p *Scheduler) options() cv.Options {
	opts := p.cfg.Options
	opts.Threads = 1
	return opts
}

// fallbackPlan returns a plan that needs no surface.
func (p *Scheduler) fallbackPlan(ctx context.Context, t *Input, m *market.Market) (*plan, error) {
	opts := p.options()
	if usesSurface(opts.Method) || opts.Method == cv.ConditionalPDE { // which fits a function of its own
		opts.Method = cv.Plain
	}
	job, err := cv.Prepare(ctx, m, t.contract, opts)
	return &plan{market: m, job: job, provisional: true}, err
}

// newPlan returns a plan on opts.Surface, or on a new surface if that is nil.
func newPlan(ctx context.Context, t *Input, m *market.Market, opts cv.Options) (*plan, error) {
	if opts.Method == cv.Auto && opts.Surface == nil {
		// Given a surface, Auto chooses among the methods that use it.
		surface, err := pde.Solve(ctx, m, t.contract, pde.Options{Tol: opts.Tol, Threads: 1})
		if err != nil && !errors.Is(err, pde.ErrSettled) {
			return nil, err
		}
		opts.Surface = surface
	}
	surface := opts.Surface
	if opts.Method == cv.Auto && isPoorControl(surface, t, m) && !t.needsSurface() {
		opts.Method = cv.Hedge
		if pl, err := newPlan(ctx, t, m, opts); !errors.Is(err, cv.ErrInput) {
			return pl, err
		}
		opts.Method = cv.Plain // the hedge does not suit it
	}
	if !usesSurface(opts.Method) && !t.needsSurface() {
		opts.Surface = nil
	}
	job, err := cv.Prepare(ctx, m, t.contract, opts)
	if err != nil {
		return nil, err
	}
	quote := job
	switch e, ok := job.Instant(); {
	case ok && e.Status == cv.StatusSettled && job.Surface() == nil:
		quote = nil
	case e.Surface == "" || job.Surface() == nil:
		opts = cv.Options{Method: cv.PDE, Seed: opts.Seed, Threads: 1, Surface: cmp.Or(job.Surface(), surface)}
		if quote, err = cv.Prepare(ctx, m, t.contract, opts); err != nil {
			return nil, err
		}
	}
	return &plan{market: m, job: job, quote: quote}, nil
}

func solverOf(s *pde.Surface) *solver.Solver { return (*surface.Surface)(s).Solver() }

// isPoorControl reports whether a surface, which may be nil, is the general solver's in a market
// that it cannot see. Methods without a surface then do better.
func isPoorControl(s *pde.Surface, t *Input, m *market.Market) bool {
	if s == nil || solverOf(s) != surface.General {
		return false
	}
	resolved, err := payoff.Resolve(m, t.contract)
	return err == nil && (*surface.Surface)(s).Blind(m, resolved) != nil
}

// hasQuickSolver reports whether the plan's paths use a quick solver's surface. Its solve takes
// no longer than the paths that a surface from before a re-mark would need.
func (pl *plan) hasQuickSolver() bool {
	return pl != nil && pl.job.Surface() != nil && solverOf(pl.job.Surface()).Quick != nil
}

// solverChoosesSteps reports whether the plan's time steps come with its surface. A new solve then
// takes no longer than a new measure of their bias.
func (pl *plan) solverChoosesSteps() bool {
	return pl.hasQuickSolver() && solverOf(pl.job.Surface()).Quick.ChoosesSteps
}

// reprice returns the plan in another market.
func (pl *plan) reprice(ctx context.Context, t *Input, m *market.Market) (*plan, error) {
	if pl.quote == nil && !pl.provisional {
		return stillSettled(t, m)
	}
	moved := *pl
	moved.market = m
	var err error
	moved.job, err = pl.job.RepriceContext(ctx, m)
	switch {
	case err != nil || pl.quote == nil:
	case pl.quote == pl.job:
		moved.quote = moved.job
	default:
		moved.quote, err = pl.quote.RepriceContext(ctx, m)
	}
	return &moved, err
}

// withMeasuredSteps returns the plan with its job's step bias known.
func (pl *plan) withMeasuredSteps(ctx context.Context) (*plan, error) {
	measured := *pl
	var err error
	if measured.job, err = pl.job.MeasureSteps(ctx); pl.quote == pl.job {
		measured.quote = measured.job
	}
	return &measured, err
}

// stillSettled returns the plan of a contract that was settled and so has no
// surface, or an error if it now needs one, as when today's spot has left a barrier.
func stillSettled(t *Input, m *market.Market) (*plan, error) {
	if !cv.Settled(m, t.contract) {
		return nil, ErrNoSurface
	}
	job, err := cv.Prepare(context.Background(), m, t.contract, cv.Options{Method: cv.PDE, Threads: 1})
	return &plan{market: m, job: job}, err
}

// instant returns the estimate that needs no paths, if there is one.
func (pl *plan) instant() (cv.Estimate, bool) {
	if e, ok := pl.job.Instant(); ok || pl.quote == nil {
		return e, ok
	}
	return pl.quote.Instant()
}
