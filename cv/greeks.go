package cv

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A greekEstimator fills the channels of a job's estimator, and then one for
// each Greek, in the order of its layout. It is immutable.
type greekEstimator interface {
	sampling
	layout() layout
	// offset returns the part of a Greek that is known exactly, which its channel leaves out.
	offset(channel int) float64
	// follow returns the estimator for a job that differs from its own only in
	// spots, with the same shape, or false if it must be built again.
	follow(j *draft) (greekEstimator, bool)
}

// sampling is the part of an estimator that a batch needs.
type sampling interface {
	shape() shape
	worker(arena *simd.Arena) worker
}

// A layout numbers the channels of the Greeks: deltas, gammas and vegas by
// asset, then theta, rho and correlation, and then any buckets.
type layout struct {
	first, assets int
	// correlated is false if the correlations cannot move together.
	correlated bool
	buckets    []bucket
}

func (l layout) delta(i int) int  { return l.first + i }
func (l layout) gamma(i int) int  { return l.first + l.assets + i }
func (l layout) vega(i int) int   { return l.first + 2*l.assets + i }
func (l layout) theta() int       { return l.first + 3*l.assets }
func (l layout) rho() int         { return l.theta() + 1 }
func (l layout) correlation() int { return l.theta() + 2 }
func (l layout) bucket(k int) int { return l.theta() + 3 + k }
func (l layout) channels() int    { return l.bucket(len(l.buckets)) }

// newGreeks returns the means to estimate the job's Greeks, or nil if none are
// asked for.
func (d *draft) newGreeks() (greekEstimator, error) {
	if !d.options.Greeks {
		return nil, nil
	}
	if e, ok := d.estimator.(residual); ok {
		return newResolved(d, e)
	}
	if e, ok := newScored(d); ok {
		return e, nil
	}
	return newBumped(d)
}

// sampled returns what the job's paths are given to.
func (j *Job) sampled() sampling {
	if j.greeks != nil {
		return j.greeks
	}
	return j.estimator
}

// moveGreeks brings the Greeks to the spots that the job's estimator has moved
// to. It reports false if they must be built again.
func (d *draft) moveGreeks() (ok bool) {
	if d.greeks == nil {
		return true
	}
	d.greeks, ok = d.greeks.follow(d)
	return ok
}

// greeksReady reports whether the Greeks, if any, have enough paths for their error
// bars. A score makes the residual's tails heavier, so it needs more than the price.
func (t *Tally) greeksReady() bool {
	_, byScore := t.job.greeks.(*scored)
	return !byScore || t.paths() >= 16*leastPaths
}

// greeks returns the Greeks so far, or nil. Their errors allow for their biases,
// given that of the time steps in the price.
func (t *Tally) greeks(stepBias float64) *Greeks {
	if t.job.greeks == nil || t.paths() == 0 {
		return nil
	}
	steps := stepBiases(t.job, stepBias)
	read := func(channel int) *Greek {
		value, stderr := t.mean(channel)
		if e, ok := t.job.greeks.(biased); ok {
			stderr = math.Hypot(stderr, e.bias(t, channel))
		}
		return &Greek{Value: value + t.job.greeks.offset(channel), StdErr: math.Hypot(stderr, steps[channel])}
	}
	l, g := t.job.greeks.layout(), emptyGreeks()
	for i, name := range t.job.plan.Names {
		g.Delta[name], g.Gamma[name], g.Vega[name] = *read(l.delta(i)), *read(l.gamma(i)), *read(l.vega(i))
	}
	g.Theta, g.Rho = read(l.theta()), read(l.rho())
	if l.correlated {
		g.Correlation = read(l.correlation())
	}
	if t.job.options.Buckets {
		g.Dividend = map[string]Greek{}
		for k, b := range l.buckets {
			b.put(g, *read(l.bucket(k)))
		}
		t.job.completeBuckets(g)
	}
	return g
}

func emptyGreeks() *Greeks {
	return &Greeks{Delta: map[string]Greek{}, Gamma: map[string]Greek{}, Vega: map[string]Greek{}}
}
