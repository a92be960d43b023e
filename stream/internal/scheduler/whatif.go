package scheduler

import (
	"context"
	"errors"
	"reflect"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/shift"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// ErrNoSurface means that a question needs a surface, which is not solved yet.
var ErrNoSurface = errors.New("its surface is not ready")

// WhatIf prices a contract with some spots changed, to the error tol or for
// the given time, and with its outcomes if asked. Neither it nor Values needs the contract to be one of this
// pricer's, and they solve only where that is quicker than paths without a surface.
func (p *Scheduler) WhatIf(ctx context.Context, t *Input, changes map[string]float64, tol float64, outcomes bool, limit time.Duration) (cv.Estimate, error) {
	ticked := p.cfg.Ticked(t.assets)
	m, err := t.at(p.cfg.Spots(t.assets), nil)
	for _, name := range t.assets {
		if spot, ok := changes[name]; ok && err == nil {
			m, _, err = shift.Shift{Kind: shift.SpotLevel, Assets: []string{name}, Size: spot}.Apply(m, t.contract)
		}
	}
	if err != nil {
		return cv.Estimate{}, err
	}
	pl, err := p.planFor(ctx, t, m)
	if errors.Is(err, ErrNoSurface) && !t.needsSurface() {
		pl, err = p.fallbackPlan(ctx, t, m)
	}
	if err != nil {
		return cv.Estimate{}, err
	}
	opts := pl.job.Options()
	if opts.Outcomes = outcomes; tol > 0 {
		opts.Tol = tol
	}
	// As opts.Time, the limit would switch off the default tolerance.
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	estimate, err := pl.price(limited, t, m, opts)
	if estimate.Paths > 0 && errors.Is(err, context.DeadlineExceeded) {
		err = ctx.Err()
	}
	estimate.Warning, estimate.SpotsTime = fault.Sentences(t.Warning, estimate.Warning), ticked
	p.metrics.paths.Add(float64(estimate.Paths))
	return estimate, err
}

// price is [cv.Price] with the job's options, or with another Tol or Outcomes.
func (pl *plan) price(ctx context.Context, t *Input, m *market.Market, opts cv.Options) (cv.Estimate, error) {
	own := pl.job.Options()
	if !opts.Greeks || !pl.hasQuickSolver() || opts.Tol != own.Tol || opts.Outcomes != own.Outcomes {
		return cv.Price(ctx, m, t.contract, opts)
	}
	job, err := pl.job.RepriceContext(ctx, m) // a new job would solve each of its bumps again
	if err != nil {
		return cv.Estimate{}, err
	}
	return job.Run(ctx)
}

// A Profile holds a surface's values as some spots move.
type Profile struct {
	Surface string
	Spots   map[string]float64 // before the move
	Values  []pde.Value
}

// Values returns the surface's value with the named assets at each multiple of their spots.
func (p *Scheduler) Values(ctx context.Context, t *Input, names []string, scales []float64) (Profile, error) {
	spots := p.cfg.Spots(t.assets)
	m, err := t.at(spots, nil)
	if err != nil {
		return Profile{}, err
	}
	pl, err := p.planFor(ctx, t, m)
	if err != nil {
		return Profile{}, err
	}
	if pl.quote == nil {
		return Profile{}, pde.ErrSettled
	}
	surface := pl.quote.Surface()
	profile := Profile{Surface: surface.ID(), Spots: spots}
	for _, scale := range scales {
		moved, _, err := shift.Shift{Kind: shift.SpotScale, Assets: names, Size: scale}.Apply(m, t.contract)
		if err != nil {
			return Profile{}, err
		}
		value, err := surface.Value(moved, t.contract)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return Profile{}, err
		}
		profile.Values = append(profile.Values, value)
	}
	return profile, nil
}

// planFor returns the plan in use for t, or else one from the stored surface, or
// else one for this question alone if its solve is quick.
func (p *Scheduler) planFor(ctx context.Context, t *Input, m *market.Market) (*plan, error) {
	p.mu.Lock()
	var pl *plan
	var failure error
	if e := p.entries[t.id]; e != nil && reflect.DeepEqual(e.input.contract, t.contract) {
		pl, failure = e.plan, e.failure
	}
	p.mu.Unlock()
	if failure != nil || pl != nil && !pl.provisional {
		return pl, failure
	}
	pl, err := p.loadPlan(ctx, t, m)
	switch {
	case !errors.Is(err, errNoSolution) && !errors.Is(err, errNoAnswer):
		return pl, err
	case p.solvesQuickly(t):
		return newPlan(ctx, t, m, p.options())
	}
	return nil, ErrNoSurface
}
