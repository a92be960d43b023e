package coverage

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/pde"
)

// A route is one way to come by an estimate of a random book.
type route struct {
	options cv.Options
	// fed takes the feed's way: a surface that was solved before the spots moved,
	// by staleness deviations. With first, the estimate is the first that it would publish.
	fed, first bool
	staleness  float64
}

// route draws default flags for two books in five, the feed's choices for one, and a
// method and sampler for the others. One in five has Greeks.
func (d dice) route() route {
	r := route{options: cv.Options{Seed: d.Uint64N(1000), Threads: 1, Greeks: d.chance(0.2)}}
	switch d.IntN(5) {
	case 0, 1:
	case 2:
		r.fed, r.first, r.staleness = true, d.chance(0.5), oneOf(d, 0, d.between(-0.3, 0.3))
	default:
		r.options.Method = oneOf(d, cv.Plain, cv.Plain, cv.Antithetic, cv.Geometric, cv.PDE, cv.Conditional, cv.Conditional, cv.ConditionalPDE)
		r.options.Sampler = oneOf(d, cv.Pseudo, cv.Sobol)
	}
	return r
}

// String spells the route as the flags of kolmo price, as far as it has any.
func (r route) String() string {
	text := fmt.Sprintf("--seed %d", r.options.Seed)
	if r.options.Method != "" {
		text += fmt.Sprintf(" --method %s --sampler %s", r.options.Method, r.options.Sampler)
	}
	if r.options.Tol > 0 {
		text += fmt.Sprintf(" --tol %v", r.options.Tol)
	}
	if r.options.Greeks {
		text += " --greeks"
	}
	if r.fed {
		text += fmt.Sprintf(", as the feed would after a move of %v deviations", r.staleness)
	}
	if r.first {
		text += ", at its first estimate"
	}
	return text
}

// mostPaths returns where a run is cut short that has not reached the default error.
// An error bar is likelier to be wrong early than late.
func mostPaths(job *cv.Job) int64 {
	if s := job.Surface(); s != nil && s.Report().Solver == pde.Axes { // each path costs hundreds of plain ones
		return 1 << 11
	}
	return 1 << 17
}

// estimate prices a problem. If the route's method does not suit it, plain takes its place.
func (r *route) estimate(ctx context.Context, p problem) (cv.Estimate, error) {
	b, err := book.Parse([]byte(p.book()), book.Options{})
	if err != nil {
		return cv.Estimate{}, err
	}
	if len(b.Contracts) == 0 {
		return cv.Estimate{}, fmt.Errorf("the contract is not valid: %v", b.Invalid)
	}
	r.options.Tol = p.tol
	job, err := r.prepare(ctx, p, b)
	if errors.Is(err, cv.ErrInput) && r.options.Method != "" {
		r.options.Method = cv.Plain
		job, err = r.prepare(ctx, p, b)
	}
	if err != nil {
		return cv.Estimate{}, err
	}
	tally, most := job.NewTally(), mostPaths(job)
	for index := int64(0); !tally.Done() && ctx.Err() == nil; index++ {
		tally.Add(job.Batch(index))
		if paths := tally.Estimate().Paths; tally.Ready() && (r.first || paths >= most) || paths >= 32*most {
			break
		}
	}
	e := tally.Estimate()
	if e.Status == cv.StatusError {
		return e, errors.New(e.Error)
	}
	return e, ctx.Err()
}

func (r *route) prepare(ctx context.Context, p problem, b *book.Book) (*cv.Job, error) {
	if !r.fed {
		return cv.Prepare(ctx, b.Market, b.Contracts[0], r.options)
	}
	spots := map[string]float64{}
	for i, a := range p.assets {
		spots[assetName(i)] = a.spot * math.Exp(r.staleness*min(p.law(i, p.maturity).deviation, 0.5))
	}
	before, err := b.Market.WithSpots(spots)
	if err != nil {
		return nil, err
	}
	o := r.options
	if o.Surface, err = pde.Solve(ctx, before, b.Contracts[0], pde.Options{Threads: 1}); err != nil {
		return nil, err
	}
	job, err := cv.Prepare(ctx, before, b.Contracts[0], o)
	if err != nil {
		return nil, err
	}
	return job.Reprice(b.Market)
}
