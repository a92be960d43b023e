package risk

import (
	"cmp"
	"context"
	"math"
	"reflect"
	"slices"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
)

// A valuation holds the price of one contract at each step of its route.
type valuation struct {
	*route
	// prices has nil for a step with no contract. Steps that change nothing share one.
	prices [stepCount]*pricing
}

// A pricing is the job of one step, and what it gave.
type pricing struct {
	step
	plan *payoff.Plan
	job  *cv.Job
	*cv.Paired
	// fresh is a first estimate of the latest job that made its own choices.
	fresh cv.Estimate
}

// value prices a route's steps on common random numbers.
func (r *route) value(ctx context.Context, o cv.Options) (*valuation, error) {
	v := &valuation{route: r}
	var last *pricing
	for i, s := range r.steps {
		if s.contract == nil {
			continue
		}
		plan, err := s.plan()
		if err != nil {
			return nil, err
		}
		if last == nil || !last.serves(s, plan) {
			if last, err = last.next(ctx, s, plan, withStopRule(o, plan)); err != nil {
				return nil, err
			}
		}
		v.prices[i] = last
	}
	// Each run takes as many paths as the one before, or more. Errors cancel only on the paths that two
	// runs share, so those that took fewer than the last are run again.
	for _, p := range v.prices {
		if p != nil && p.Estimate.Paths > 0 && p.Estimate.Paths < last.Estimate.Paths && p.Estimate.Method == last.Estimate.Method {
			var err error
			if p.Paired, err = p.job.RunPaired(ctx, last.Paired); err != nil {
				return nil, err
			}
		}
	}
	return v, nil
}

// change returns that of a holding, which is worth each step's price times that step's weight.
func (v *valuation) change(weights [stepCount]float64) *Change {
	c := &Change{Cash: weights[afterSpots] * v.cash}
	parts, stderrs := c.numbers()
	for i := range afterTrades {
		*parts[i], *stderrs[i] = difference(v.prices[i], v.prices[i+1], weights[i], weights[i+1])
	}
	// Cash leaves the value in the step of time, whatever set it off. So the step of the
	// spots shows what they gained or lost, and not the whole notional of a note that they called.
	setOff := c.Cash - weights[afterTime]*v.cashAtOldSpots
	c.Time, c.Spots = c.Time-setOff, c.Spots+setOff
	first, last := v.prices[atStart], v.prices[afterTrades]
	before, after := first.times(weights[atStart]), last.times(weights[afterTrades])
	c.Old, c.New, c.StepBias = before.value, after.value, before.stepBias+after.stepBias
	if first == last {
		c.StepBias = last.times(weights[afterTrades] - weights[atStart]).stepBias
	}
	_, c.StdErr = difference(first, last, weights[atStart], weights[afterTrades])
	c.addUp()
	return c
}

// A holding is a multiple of a price, with its errors.
type holding struct{ value, stderr, stepBias float64 }

// times returns a multiple of p's price. If that is 0, p may be nil.
func (p *pricing) times(weight float64) holding {
	if weight == 0 {
		return holding{}
	}
	e, size := &p.Estimate, math.Abs(weight)
	return holding{weight*e.Price + 0, size * e.StdErr, size * e.StepBias} // adding 0 turns -0 into 0
}

// difference returns one price times its weight, less an earlier one times its own. A price whose weight is 0 may be nil.
func difference(from, to *pricing, fromWeight, toWeight float64) (value, stderr float64) {
	switch {
	case toWeight == 0:
		h := from.times(-fromWeight)
		return h.value, h.stderr
	case fromWeight == 0 || from == to:
		h := to.times(toWeight - fromWeight)
		return h.value, h.stderr
	}
	return toWeight*to.Estimate.Price - fromWeight*from.Estimate.Price, math.Abs(toWeight) * to.StdErrLess(fromWeight/toWeight, from.Paired)
}

// warning returns the first that any of the prices has.
func (v *valuation) warning() (text string) {
	for _, p := range v.prices {
		if p != nil {
			text = cmp.Or(text, p.Estimate.Warning)
		}
	}
	return text
}

// serves reports whether another step has the same price.
func (p *pricing) serves(s step, plan *payoff.Plan) bool {
	harmless := market.FixingsChanged
	if !plan.Dated {
		harmless |= market.DateChanged
	}
	return s.market.Diff(p.market)&^harmless == 0 && reflect.DeepEqual(s.contract, p.contract) &&
		reflect.DeepEqual(plan.Start, p.plan.Start) && reflect.DeepEqual(plan.Dates, p.plan.Dates) &&
		slices.Equal(plan.Weights, p.plan.Weights) && plan.Scale == p.plan.Scale
}

// next prices the step after p's, or the first if p is nil. It keeps p's method, time steps
// and surface where they will do, so that the two prices err alike.
func (p *pricing) next(ctx context.Context, s step, plan *payoff.Plan, o cv.Options) (_ *pricing, err error) {
	next := &pricing{step: s, plan: plan}
	var base *cv.Paired
	if p != nil && p.Estimate.Paths > 0 {
		if job, err := p.moved(ctx, s, o.Tol); err == nil && !p.outgrown(ctx, job, o.Tol) {
			next.job, next.fresh, base = job, p.fresh, p.Paired
		}
	}
	if next.job == nil {
		if next.job, err = cv.Prepare(ctx, s.market, s.contract, o); err != nil {
			return nil, err
		}
		if next.fresh, err = firstEstimate(ctx, next.job); err != nil {
			return nil, err
		}
	}
	next.Paired, err = next.job.RunPaired(ctx, base)
	return next, err
}

// moved returns p's job at another step, or an error if its choices do not suit that. Other
// terms may have another size, and so take their own tol.
func (p *pricing) moved(ctx context.Context, s step, tol float64) (*cv.Job, error) {
	if reflect.DeepEqual(s.contract, p.contract) {
		return p.job.RepriceContext(ctx, s.market)
	}
	o := p.job.Options()
	o.Tol = tol
	job, err := cv.Prepare(ctx, s.market, s.contract, o)
	if err != nil && o.Surface != nil {
		o.Surface = nil
		return cv.Prepare(ctx, s.market, s.contract, o)
	}
	return job, err
}

// outgrown reports whether a job has moved too far from where its surface was solved. It is then
// slow to converge, and its policy of exercise is poor, which shows in the gap between the bounds.
func (p *pricing) outgrown(ctx context.Context, job *cv.Job, tol float64) bool {
	if job.Surface() == nil {
		return false
	}
	gap := func(e cv.Estimate) float64 { return max(*cmp.Or(e.Upper, &e.Price)-e.Price, 0) }
	e, err := firstEstimate(ctx, job)
	return err != nil || e.StdErr > tol && e.Variance > 4*p.fresh.Variance || gap(e) > 2*gap(p.fresh)+3*e.StdErr+tol
}

// firstEstimate returns a job's estimate on the fewest paths that give an error bar to be trusted.
func firstEstimate(ctx context.Context, job *cv.Job) (cv.Estimate, error) {
	const mostBatches = 16
	job, err := job.MeasureSteps(ctx)
	if err != nil {
		return cv.Estimate{}, err
	}
	tally := job.NewTally()
	for i := int64(0); i < mostBatches && !tally.Ready() && !tally.Done(); i++ {
		batch, err := job.BatchContext(ctx, i)
		if err != nil {
			return cv.Estimate{}, err
		}
		tally.Add(batch)
	}
	return tally.Estimate(), nil
}
