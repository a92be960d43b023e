package cv

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/paths"
)

// A contest chooses a job's method, sampler and rank. It measures variance, on
// pilot paths, and reckons time from a model. It reads no clock and knows nothing
// of threads, so it makes the same choice on every run.
type contest struct {
	job    *draft
	goal   goal
	trials []*trial
	// waiting holds the choices whose pilots have not seemed worth their time.
	waiting []choice
	// spent is the time that pilots have taken.
	spent float64
}

// A choice is a method with its sampler.
type choice struct {
	method  Method
	sampler Sampler
}

// pick settles the method and the sampler, if either is open. It may solve. If
// there were pilots, it returns the winner's estimator.
func (d *draft) pick(ctx context.Context) (estimator, error) {
	o := &d.options
	if cmp.Or(o.Method, Auto) == Auto {
		o.Method, o.Sampler = Auto, cmp.Or(o.Sampler, AutoSampler)
		// Only a surface gives a policy for exercise, and Greeks that need no bumps.
		if o.Surface != nil || o.Rank > 0 || o.Solver != "" || o.Greeks || d.plan.NeedsSurface() {
			o.Method = PDE
		}
	}
	o.Sampler = cmp.Or(o.Sampler, Pseudo)
	if why := d.misfit(o.Method); o.Method != Auto && why != "" {
		return nil, d.unsuited(why)
	}
	c := &contest{job: d, goal: d.goal()}
	switch {
	case d.solverIsQuick(): // it needs fewer paths than one block of each scramble
		if o.Sampler == AutoSampler && !d.solverChoosesSteps() && len(d.plan.Assets) > 1 { // unless it is a projection
			o.Sampler = Sobol
		} else if o.Sampler == AutoSampler {
			o.Sampler = Pseudo
		}
		return nil, nil
	case (o.Method == Auto || o.Sampler == AutoSampler && o.Surface == nil) && !c.affords(choice{Plain, Pseudo}):
		d.forgoPilots()
		return nil, nil
	case o.Method == Auto:
		if err := c.amongAll(ctx); err != nil {
			return nil, err
		}
		return c.decide(ctx)
	case o.Sampler != AutoSampler:
		return nil, nil
	case o.Surface != nil: // a feed prepares thousands of these, so no pilots
		o.Sampler = c.samplerForSurface()
		return nil, nil
	}
	if err := d.solve(ctx); err != nil {
		return nil, err
	}
	c.enter(o.Method)
	if err := c.admit(ctx, math.Inf(1)); err != nil {
		return nil, err
	}
	return c.decide(ctx)
}

// amongAll tries the methods that need no solve, and then solves if that is likely
// to pay for itself.
func (c *contest) amongAll(ctx context.Context) error {
	j := c.job
	// The first pilot always runs. The likeliest winner is next, to spare the others.
	if j.options.Sampler == AutoSampler {
		c.waiting = []choice{{Plain, Pseudo}}
		c.enter(Conditional, Hedge, Plain, Antithetic, Geometric)
	} else {
		c.enter(Plain, Conditional, Hedge, Antithetic, Geometric)
	}
	if err := c.admit(ctx, 0); err != nil {
		return err
	}
	if err := c.refine(ctx); err != nil {
		return err
	}
	// A fit is costly, so it waits until the run's length is better known. Beside a
	// solve, the pilots that were passed over are cheap.
	c.enter(ConditionalPDE)
	_, solving := c.worthSolving()
	if err := c.admit(ctx, solving); err != nil {
		return err
	}
	if rank, seconds := c.worthSolving(); seconds > 0 {
		j.options.Method, j.options.Rank = PDE, rank
		if err := j.solve(ctx); errors.Is(err, paths.ErrTooLarge) { // the others still serve
			j.options.Rank = 0
			return nil
		} else if err != nil {
			return err
		}
		c.enter(PDE)
		return c.admit(ctx, seconds)
	}
	return nil
}

// enter puts methods up for pilots, with each sampler that is open.
func (c *contest) enter(methods ...Method) {
	for _, method := range methods {
		switch sampler := c.job.options.Sampler; {
		case c.job.misfit(method) != "":
		case sampler != AutoSampler:
			c.waiting = append(c.waiting, choice{method, sampler})
		case method == c.job.options.Method: // pseudo-random numbers win only where few paths will do
			c.waiting = append(c.waiting, choice{method, Pseudo}, choice{method, Sobol})
		default:
			c.waiting = append(c.waiting, choice{method, Sobol})
		}
	}
}

// admit starts the waiting pilots that are quick beside the best run so far, or
// beside the given time.
func (c *contest) admit(ctx context.Context, seconds float64) error {
	waiting := c.waiting
	c.waiting = nil
	for _, entry := range waiting {
		if len(c.trials) > 0 && !c.worthTrying(entry, seconds) {
			c.waiting = append(c.waiting, entry)
			continue
		}
		t, err := c.newTrial(entry)
		if errors.Is(err, ErrInput) && len(c.trials) > 0 { // it turns out not to suit
			continue
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		c.trials, c.spent = append(c.trials, t), c.spent+t.extend()
	}
	return nil
}

func (c *contest) worthTrying(entry choice, seconds float64) bool {
	best, share, slack := c.best(), 0.4, imperceptible
	switch {
	case best.job.closedForm():
		return false
	case entry.method == PDE:
		return true
	case !c.affords(entry):
		return false
	case entry.method == Antithetic && c.trials[0].job.rarity() != nil:
		return false // the mirror image of a tilted path is wasted
	case entry.method == ConditionalPDE && best.job.options.Method != Conditional:
		return false
	case entry == choice{ConditionalPDE, Sobol}: // the points find much of what the fit would
		share = 0.1
	case entry.method == Conditional, entry.method == Hedge: // it nearly always wins, and its setup is kept
		share, slack = 0.8, 0
	}
	return c.job.setupSeconds(entry)+leastPaths*c.job.pathSeconds(entry) < share*max(seconds, c.goal.seconds(best.outlook())-slack)
}

func (c *contest) best() *trial {
	return slices.MinFunc(c.trials, func(a, b *trial) int { return cmp.Compare(c.goal.loss(a.outlook()), c.goal.loss(b.outlook())) })
}

// refine lengthens the pilots that could still win, for a small share of the time
// to come. Sobol points show what they can do only as their number grows.
func (c *contest) refine(ctx context.Context) error {
	const share, within, mostPaths = 0.06, 6, 1 << 18
	for extended := true; extended && ctx.Err() == nil; {
		best := c.best().outlook()
		allowed, bar := share*c.goal.paths(best)*best.pathSeconds, within*c.goal.loss(best)
		extended = false
		for _, t := range c.trials {
			o := t.outlook()
			if t.job.options.Sampler == Sobol { // a short pilot cannot show that its rate is worse
				o.rate = max(o.rate, best.rate)
			}
			if c.goal.loss(o) < bar && c.spent+o.paths*o.pathSeconds < allowed && o.paths < mostPaths {
				c.spent, extended = c.spent+t.extend(), true
			}
		}
	}
	return ctx.Err()
}

// worthSolving returns the rank, or 0 for the solver's own, at which a surface is
// likely to beat the best so far by a clear margin, its solve included. It returns
// the time that would take, or 0 if no rank is likely to.
func (c *contest) worthSolving() (rank int, seconds float64) {
	j, best := c.job, c.best().outlook()
	plain, bar := c.trials[0].outlook(), c.goal.loss(best)/1.2
	if math.IsInf(plain.variance, 0) {
		return 0, 0
	}
	entry := choice{PDE, j.options.Sampler}
	for _, r := range []int{lowRank, 0} {
		s := j.likelySurface(r)
		hoped := outlook{variance: plain.variance / s.reduction, paths: best.paths, least: leastPaths, rate: min(best.rate, 0.15)}
		if entry.sampler != Pseudo {
			hoped.variance /= 2
		}
		hoped.setup, hoped.pathSeconds = s.seconds+3*j.setupSeconds(entry), j.walkSeconds(entry)+j.surfaceSeconds(s.Report)
		// Hopes are rough, so a solve that is cheap beside the run is made in any case.
		cheap := r == 0 && hoped.setup < c.goal.seconds(best)/6 && j.misfit(Conditional) != ""
		if loss := c.goal.loss(hoped); loss < bar || cheap {
			rank, seconds, bar = r, min(c.goal.seconds(hoped), c.goal.seconds(best)), loss
		}
	}
	return rank, seconds
}

// decide gives the job the winner's options, and returns its estimator.
func (c *contest) decide(ctx context.Context) (estimator, error) {
	if err := c.refine(ctx); err != nil {
		return nil, err
	}
	j, won := c.job, c.best().job
	j.options.Method, j.options.Sampler = won.options.Method, won.options.Sampler
	j.rarity = won.rarity
	if !j.needsSurface() && j.options.Surface != nil {
		j.options.Surface, j.options.Rank = nil, 0
	}
	return won.estimator, nil
}

// samplerForSurface returns Sobol if the surface's own error calls for enough
// paths to be worth its tables.
func (c *contest) samplerForSurface() Sampler {
	j, entry := c.job, choice{c.job.options.Method, Sobol}
	report := j.Surface().Report()
	o := outlook{variance: report.Error * report.Error, paths: 1, least: leastPaths, pathSeconds: j.pathSeconds(entry)}
	if j.options.solver().Hedges || c.goal.paths(o)*o.pathSeconds > 5e-3+10*j.setupSeconds(entry) {
		return Sobol
	}
	return Pseudo
}

// forgoPilots closes the choices that would take pilots, or a solve.
func (d *draft) forgoPilots() {
	o := &d.options
	if o.Surface != nil {
		return
	}
	if cmp.Or(o.Method, Auto) == Auto && o.Solver == "" {
		o.Method = Plain
	}
	if o.Sampler == AutoSampler {
		o.Sampler = Pseudo
	}
}
