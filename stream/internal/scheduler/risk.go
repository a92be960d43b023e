package scheduler

import (
	"context"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/totals"
	"github.com/kolmo-mc/kolmo/pde"
)

// Risk does the task of the contract that t is the input of, on one thread that gives way to the
// feed's. The contract need not be one of this pricer's.
func (p *Scheduler) Risk(ctx context.Context, t *Input, task totals.Task) (result totals.Result, err error) {
	const nicer = 10
	task.Threads, task.Surface = 1, p.surfaceInUse(ctx, t)
	if ages := t.dates != nil || t.ageing; ages && !t.Until.IsZero() && !task.Market.Date.Before(t.Until) {
		task.Market = task.Market.At(t.Until.Add(-time.Second)) // as for its price, until the fixing is stored
	}
	onThread(nicer, func() {
		err = p.guard(t, func() (err error) {
			result, err = task.Run(ctx)
			return err
		})
	})
	if err != nil && ctx.Err() == nil { // a panic harms one contract
		return totals.Result{Error: err.Error()}, nil
	}
	result.Warning = fault.Sentences(t.Warning, result.Warning)
	return result, err
}

// surfaceInUse returns the surface that the feed has for t, or nil. It leaves out one that only
// serves for instant prices, since a method that needs none is then likely to be the quicker.
func (p *Scheduler) surfaceInUse(ctx context.Context, t *Input) *pde.Surface {
	if t.err != nil || !t.hasQuickSolver() && !t.needsSurface() {
		return nil
	}
	p.mu.Lock()
	var own *plan
	if e := p.entries[t.id]; e != nil {
		own = e.plan
	}
	p.mu.Unlock()
	if own != nil && own.quote != nil {
		return own.quote.Surface()
	}
	if stored, err := p.cfg.Archive.LoadSolution(ctx, t.id); err == nil && stored != nil {
		return stored.Surface
	}
	return nil
}

// Options returns those that the feed prices with.
func (p *Scheduler) Options() cv.Options { return p.cfg.Options }
