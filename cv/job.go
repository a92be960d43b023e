package cv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
	"github.com/kolmo-mc/kolmo/pde"
)

// ErrInput is wrapped by every error that the market, contract or options caused.
var ErrInput = fault.ErrInput

func refuse(format string, args ...any) error { return fault.Input(fmt.Errorf(format, args...)) }

// Price prepares a job and runs it. If ctx ends during simulation, it returns
// the estimate so far, as stopped, together with ctx's error.
func Price(ctx context.Context, m *market.Market, c *contract.Contract, o Options) (Estimate, error) {
	job, err := Prepare(ctx, m, c, o)
	if err != nil {
		return Estimate{}, err
	}
	return job.Run(ctx)
}

// Settled reports whether nothing random is left of a contract, so that [Prepare] will neither
// solve nor simulate. It is false for inputs that Prepare would refuse.
func Settled(m *market.Market, c *contract.Contract) bool {
	r := request{market: m}
	if m.Validate() != nil || r.resolve(c) != nil {
		return false
	}
	_, settled := paths.Settle(m, r.plan)
	return settled
}

// A Job is a contract in a market with every choice made. It is immutable and
// safe for concurrent use.
type Job struct {
	request
	// preparation is how long solving and choosing took.
	preparation time.Duration
	// automatic and openSteps say that the caller left the method, and the number
	// of time steps, to be chosen.
	automatic, openSteps bool
	// stepBias is nil without local vol, or if the estimator has a gauge of its own.
	stepBias *biasGauge

	// With nothing random left there is no estimator, and certain is the price.
	estimator estimator
	certain   float64
	shape     shape
	sampler   *paths.Sampler
	rarity    func() *rarity
	// greeks, if they are asked for, fills the estimator's channels and then its own.
	greeks greekEstimator
	// quoted is nil unless buckets are asked for.
	quoted *quoteVegas
	// pairing is set only on the copy that RunPaired runs.
	pairing *pairing
}

// Prepare checks its inputs, makes the choices that the options leave open, and
// solves if the method needs a surface and the options hold none. It stops soon
// after ctx ends. A contract whose memory is estimated to pass [paths.MaxBytes] is
// refused, with [paths.ErrTooLarge].
func Prepare(ctx context.Context, m *market.Market, c *contract.Contract, o Options) (*Job, error) {
	began := time.Now()
	if err := errors.Join(simd.Err(), o.validate(), m.Validate()); err != nil {
		return nil, fault.Input(err)
	}
	o.Greeks = o.Greeks || o.Buckets
	j := &draft{Job: Job{request: request{m, nil, o}, automatic: cmp.Or(o.Method, Auto) == Auto}, builder: paths.NewBuilder(ctx)}
	if err := j.resolve(c); err != nil {
		return nil, err
	}
	if j.settle() {
		return j.checked()
	}
	if err := j.refuseIdleOptions(); err != nil {
		return nil, err
	}
	if why := j.misfit(o.Method); !j.automatic && why != "" { // before any time is spent on steps
		return nil, j.unsuited(why)
	}
	if err := paths.RunCancellable(ctx, j.plan, func() error { return j.chooseWithSteps(ctx) }); err != nil {
		return nil, err
	}
	j.preparation = time.Since(began)
	return j.done(), nil
}

// Options returns the job's options with every choice made, its surface
// included. [Prepare] with them, in any process, gives a job with the same batches.
func (j *Job) Options() Options { return j.options }

// Surface returns the surface in use, or nil.
func (j *Job) Surface() *pde.Surface { return j.options.Surface }

// Reprice returns the job in another market, with the same method, seed and
// surface. It takes microseconds if only spots differ, and it never solves. So a job
// that was prepared with nothing random left, and has no surface, goes on with method
// Plain; with early exercise it is refused. [Job.RepriceContext] can solve.
func (j *Job) Reprice(m *market.Market) (*Job, error) {
	return j.reprice(context.Background(), m, false)
}

// RepriceContext is [Job.Reprice] within a context. It solves if the job has come to
// need a surface.
func (j *Job) RepriceContext(ctx context.Context, m *market.Market) (*Job, error) {
	return j.reprice(ctx, m, true)
}

func (j *Job) reprice(ctx context.Context, m *market.Market, maySolve bool) (*Job, error) {
	moved := &draft{Job: *j, builder: paths.NewBuilder(ctx), noSolves: !maySolve}
	moved.market, moved.preparation = m, 0
	onlySpots := j.onlySpotsDiffer(m)
	if onlySpots {
		moved.plan = j.plan.At(m)
	} else if err := m.Validate(); err != nil {
		return nil, fault.Input(err)
	} else if err := moved.resolve(j.plan.Contract()); err != nil {
		return nil, err
	}
	if moved.settle() {
		return moved.checked()
	}
	if !onlySpots || j.estimator == nil {
		moved.reconsiderSolver(maySolve)
	}
	moved.followBias()
	if onlySpots && j.estimator != nil && moved.followSpots() {
		return moved.done(), nil
	}
	err := paths.RunCancellable(ctx, moved.plan, func() error {
		// A job that was settled when it was prepared has made no choices yet.
		moved.forgoPilots()
		if !maySolve {
			if err := moved.forgoSolve(); err != nil {
				return err
			}
		}
		return moved.choose(ctx)
	})
	if err != nil {
		return nil, err
	}
	return moved.done(), nil
}

// Instant returns the estimate that needs no paths: a settled price, or the
// surface's own. It reports false if there is none.
func (j *Job) Instant() (Estimate, bool) {
	e := j.describe()
	if j.estimator == nil {
		e.Status, e.Price, e.Low, e.High = StatusSettled, j.certain, j.certain, j.certain
		e.Greeks = j.settledGreeks()
		return e, true
	}
	e.Status, e.Price = StatusSurface, e.SurfacePrice
	return e, e.Surface != "" && (j.Surface() == nil || j.options.surface().Blind(j.market, j.plan) == nil)
}

// describe returns the part of an estimate that no path changes.
func (j *Job) describe() Estimate {
	e := Estimate{Contract: j.plan.ID, Warning: j.plan.Warning, Spots: make(map[string]float64, len(j.plan.Names))}
	for i, name := range j.plan.Names {
		e.Spots[name] = j.plan.Spots[i]
	}
	if j.estimator == nil {
		return e
	}
	e.Method, e.Kernel, e.SolveSeconds = j.options.Method, simd.Name(), j.preparation.Seconds()
	if f, ok := j.estimator.(fitted); ok {
		e.Surface, e.Rank, e.SurfacePrice = f.remainder.ID(), f.remainder.Rank(), f.surfacePrice()
	} else if p, ok := j.estimator.(priced); ok {
		e.Surface, e.Rank, e.SurfacePrice = j.Surface().ID(), j.Surface().Report().Rank, p.surfacePrice()
	}
	return e
}
