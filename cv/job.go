package cv

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/surface"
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

// A Job is a contract in a market with every choice made. It is immutable and
// safe for concurrent use.
type Job struct {
	market  *market.Market
	plan    *payoff.Plan
	options Options
	// preparation is how long solving and choosing took.
	preparation time.Duration
	// stepBias estimates how far local-vol steps move the price.
	stepBias float64

	// With nothing random left there is no estimator, and certain is the price.
	estimator estimator
	certain   float64
	shape     shape
	sampler   *paths.Sampler
	rarity    func() *rarity
	// greeks, if they are asked for, fills the estimator's channels and then its own.
	greeks greekEstimator
}

// Prepare checks its inputs, makes the choices that the options leave open, and
// solves if the method needs a surface and the options hold none.
func Prepare(ctx context.Context, m *market.Market, c *contract.Contract, o Options) (*Job, error) {
	began := time.Now()
	if err := errors.Join(simd.Err(), o.validate(), m.Validate()); err != nil {
		return nil, fault.Input(err)
	}
	j := &Job{market: m, options: o}
	if err := j.resolve(c); err != nil {
		return nil, err
	}
	if j.settle() {
		return j.checked()
	}
	if err := j.refuseIdleOptions(); err != nil {
		return nil, err
	}
	if err := j.choose(ctx); err != nil {
		return nil, err
	}
	j.preparation = time.Since(began)
	return j, nil
}

func (j *Job) resolve(c *contract.Contract) (err error) {
	if err = c.Validate(j.market); err == nil {
		j.plan, err = payoff.Resolve(j.market, c)
	}
	if err == nil && j.options.Surface != nil {
		err = j.solution().Suits(j.plan)
	}
	if err != nil {
		return fault.Input(err)
	}
	return nil
}

// settle reports whether nothing random is left, and if so finds the certain price.
func (j *Job) settle() (settled bool) {
	if j.certain, settled = paths.Settle(j.market, j.plan); settled {
		j.estimator = nil
	}
	return settled
}

// checked returns a settled job, unless its price is not a number.
func (j *Job) checked() (*Job, error) {
	if math.IsNaN(j.certain) || math.IsInf(j.certain, 0) {
		return nil, fault.Input(payoff.ErrNotFinite)
	}
	return j, nil
}

// Options returns the job's options with every choice made, its surface
// included. [Prepare] with them, in any process, gives a job with the same batches.
func (j *Job) Options() Options { return j.options }

// Surface returns the surface in use, or nil.
func (j *Job) Surface() *pde.Surface { return j.options.Surface }

func (j *Job) solution() *surface.Solution { return (*surface.Sealed)(j.options.Surface).Solution() }

// Reprice returns the job in another market, with the same method, seed and
// surface. It takes microseconds if only spots differ.
func (j *Job) Reprice(m *market.Market) (*Job, error) {
	moved := *j
	moved.market, moved.preparation = m, 0
	onlySpots := j.onlySpotsDiffer(m)
	if onlySpots {
		moved.plan = j.plan.At(m)
	} else if err := m.Validate(); err != nil {
		return nil, fault.Input(err)
	} else if err := moved.resolve(j.plan.Terms); err != nil {
		return nil, err
	}

	if moved.settle() {
		return moved.checked()
	}
	if onlySpots && j.estimator != nil {
		var ok bool
		if moved.estimator, ok = j.estimator.at(moved.plan); ok && moved.moveGreeks() {
			moved.watchForRarity()
			return &moved, nil
		}
	}
	if !j.sameVols(&moved) {
		moved.stepBias = 0 // to be measured again
	}
	// A job that was settled when it was prepared has made no choices yet.
	moved.forgoPilots()
	if err := moved.choose(context.Background()); err != nil {
		return nil, err
	}
	return &moved, nil
}

// onlySpotsDiffer reports whether m differs from the job's market in nothing that
// the contract reads but valid spots. Shared slices compare at once.
func (j *Job) onlySpotsDiffer(m *market.Market) bool {
	old := j.market
	if len(m.Assets) != len(old.Assets) || j.plan.Dated && !m.Date.Equal(old.Date) {
		return false
	}
	for _, i := range j.plan.Assets {
		a, b := m.Assets[i], old.Assets[i]
		if b.Spot = a.Spot; !(a.Spot > 0 && a.Spot < 1e300) || !reflect.DeepEqual(&a, &b) {
			return false
		}
	}
	return reflect.DeepEqual(&m.Rate, &old.Rate) && reflect.DeepEqual(&m.Correlation, &old.Correlation) &&
		reflect.DeepEqual(&m.Fixings, &old.Fixings)
}

// sameVols reports whether two jobs of one contract see the same vols.
func (j *Job) sameVols(other *Job) bool {
	return slices.EqualFunc(j.plan.Assets, other.plan.Assets, func(a, b int) bool {
		return reflect.DeepEqual(&j.market.Assets[a].Vol, &other.market.Assets[b].Vol)
	})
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
	return e, e.Surface != ""
}

// describe returns the part of an estimate that no path changes.
func (j *Job) describe() Estimate {
	e := Estimate{Contract: j.plan.Terms.ID, Spots: make(map[string]float64, len(j.plan.Names))}
	for i, name := range j.plan.Names {
		e.Spots[name] = j.plan.Spots[i]
	}
	if j.estimator == nil {
		return e
	}
	e.Method, e.Kernel, e.SolveSeconds = j.options.Method, simd.Name(), j.preparation.Seconds()
	if f, ok := j.estimator.(fitted); ok {
		e.Surface, e.Rank, e.SurfacePrice = f.id, f.rank, f.surfacePrice()
	} else if p, ok := j.estimator.(priced); ok {
		e.Surface, e.Rank, e.SurfacePrice = j.Surface().ID(), j.Surface().Report().Rank, p.surfacePrice()
	}
	return e
}
