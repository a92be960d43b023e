package cv

import (
	"context"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/cv/internal/stats"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Tally merges a job's batches, in the order of their indices from 0.
type Tally struct {
	job     *Job
	batches int64
	total   batch
	tol     float64
}

// NewTally returns an empty tally.
func (j *Job) NewTally() *Tally {
	t := &Tally{job: j, tol: j.options.Tol}
	if j.estimator == nil {
		return t
	}
	if j.options.unbounded() {
		t.tol = defaultTol * j.plan.Size()
	}
	t.total = batch{Channels: make([]stats.Moments, j.shape.channels), Sums: make([][]float64, j.sampler.Scrambles())}
	for i := range t.total.Sums {
		t.total.Sums[i] = make([]float64, j.shape.channels)
	}
	return t
}

// Add merges the next batch.
func (t *Tally) Add(next Batch) {
	b := next.moments
	t.batches++
	if b.Broken || len(b.Channels) != len(t.total.Channels) || len(b.Sums) != len(t.total.Sums) {
		t.total.Broken = true
		return
	}
	for c, m := range b.Channels {
		t.total.Channels[c].Merge(m)
	}
	for i, sums := range b.Sums {
		floats.Add(t.total.Sums[i], sums)
	}
	t.total.addToGroups(b.Groups)
}

func (t *Tally) paths() int64 { return int64(t.total.Channels[priceChannel].N) }

// replicates returns the moments of a channel's independent values: those of the
// paths, or with Sobol points the scrambles' means.
func (t *Tally) replicates(channel int) stats.Moments {
	m := t.total.Channels[channel]
	if len(t.total.Sums) > 0 && m.N > 0 {
		each := t.job.firstBlock(t.batches) * simd.Lanes
		m = stats.Moments{}
		for i, sums := range t.total.Sums {
			m.Add(sums[channel] / float64(min(each, t.job.quota(int64(i)))))
		}
	}
	return m
}

// mean returns a channel's mean and its standard error.
func (t *Tally) mean(channel int) (mean, stderr float64) {
	m := t.replicates(channel)
	if m.N > 0 {
		stderr = math.Hypot(math.Sqrt(m.Variance()/m.N), t.granularity(channel))
		if channel == priceChannel || channel == upperChannel && t.job.plan.Stoppable() {
			stderr = max(stderr, t.job.shape.leastDeviation/math.Sqrt(float64(t.paths())))
		}
	}
	if stderr == 0 {
		return m.Mean, 0
	}
	const rounding = 1e-12 // no number of paths takes away the kernels' own error
	return m.Mean, max(stderr, rounding*math.Abs(m.Mean))
}

// The least that an error bar needs before it can be trusted: paths in all, and
// paths that carry the variance. A control leaves heavy tails, and a sample that
// has not met them yet shows too small an error.
const (
	leastPaths     = 2048
	leastEffective = stats.LeastEffective
	seasonedPaths  = 1 << 16
	// thoroughPaths stands in for both where each path integrates over every step. One
	// block will do if its paths have thoroughSteps steps between them.
	thoroughPaths, thoroughSteps = 128, 1600
)

// Ready reports whether there are enough paths for an error bar that can be trusted.
func (t *Tally) Ready() bool {
	if t.job.estimator == nil || t.total.Broken {
		return true
	}
	price, paid := &t.total.Channels[priceChannel], &t.total.Channels[plainChannel]
	if t.job.shape.thorough {
		return price.N >= thoroughPaths || price.N*float64(t.job.shape.steps) >= thoroughSteps
	}
	// Among many controlled paths, an outlier only makes the error bar generous.
	seasoned := price.N >= seasonedPaths && price.Variance() < paid.Variance()/10 && paid.Effective() >= leastEffective
	return price.N >= leastPaths && (price.Effective() >= leastEffective || seasoned || t.exact())
}

// exact reports whether all that is left of the variance is rounding.
func (t *Tally) exact() bool {
	price, paid := &t.total.Channels[priceChannel], &t.total.Channels[plainChannel]
	if t.job.closedForm() {
		return true
	}
	if paid.M2 == 0 && price.M2 == 0 { // every path paid the same, which may only mean that a rare event has not come yet
		return paid.N >= 1<<22 || t.job.plan.Start.CanExercise && paid.Mean != 0
	}
	return price.M2 <= 1e-20*paid.M2
}

// blank reports whether no path has paid anything. Such a run ends like any other,
// but 0 ± 0 is no proof that the contract is worthless.
func (t *Tally) blank() bool {
	price := &t.total.Channels[priceChannel]
	return price.Mean == 0 && price.M2 == 0 && !t.job.closedForm()
}

func (t *Tally) converged() bool {
	if t.tol == 0 || !t.Ready() || !t.greeksReady() || t.trailsBase() {
		return false
	}
	// Sobol points are at their best, and are looked at, only at round counts.
	if len(t.total.Sums) > 0 && bits.OnesCount64(uint64(t.job.firstBlock(t.batches))) > 2 { //nolint:gosec // It is not negative.
		return false
	}
	_, stderr := t.mean(priceChannel)
	if t.job.plan.Stoppable() {
		_, upper := t.mean(upperChannel)
		stderr = max(stderr, upper)
	}
	return stderr <= t.tol
}

// Done reports whether Tol or Paths is reached. Time is the caller's to watch.
func (t *Tally) Done() bool {
	return t.total.Broken || t.batches >= t.job.Batches() || t.converged() || t.spentAsBase()
}

// Estimate returns the estimate so far. Its status is running until Done.
// With Options.Buckets, the first estimate of a job may take as long as a solve.
func (t *Tally) Estimate() Estimate { return t.job.withQuoteVegas(context.Background(), t.estimate()) }

func (t *Tally) estimate() Estimate {
	j := t.job
	if j.estimator == nil {
		e, _ := j.Instant()
		return e
	}
	e := j.describe()
	stepBias, err := j.gauge().read()
	switch {
	case err != nil:
		return Estimate{Contract: e.Contract, Spots: e.Spots, Status: StatusError, Error: err.Error()}
	case t.total.Broken:
		return Estimate{Contract: e.Contract, Spots: e.Spots, Status: StatusError, Error: payoff.ErrNotFinite.Error()}
	case t.converged() && !t.blank():
		e.Status = StatusConverged
	case t.Done():
		e.Status = StatusStopped
	default:
		e.Status = StatusRunning
	}
	e.Sampler, e.Seed, e.Paths, e.Steps, e.StepBias = j.options.Sampler, j.options.Seed, t.paths(), j.shape.steps, stepBias+j.exerciseGridBias()

	e.Price, e.StdErr = t.mean(priceChannel)
	e.Variance, e.PlainVariance = e.StdErr*e.StdErr*float64(e.Paths), t.total.Channels[plainChannel].Variance()
	if r := j.rarity(); r != nil {
		e.PlainVariance = r.plainVariance(t.total.Channels[plainChannel], e.Price)
	}
	if e.Variance > 0 {
		e.VarianceReduction = e.PlainVariance / e.Variance
	}
	reach := t.halfWidth(priceChannel)
	e.Low, e.High = e.Price-reach*e.StdErr-e.StepBias, e.Price+reach*e.StdErr+e.StepBias
	if j.plan.Stoppable() {
		upper, stderr := t.mean(upperChannel)
		e.Upper, e.UpperStdErr, e.High = &upper, &stderr, max(e.High, upper+t.halfWidth(upperChannel)*stderr+e.StepBias)
	}
	e.Greeks, e.Warning = t.greeks(e.StepBias), fault.Sentences(e.Warning, t.warning(&e))
	return e
}

// halfWidth returns half the width of a channel's 95% interval, in standard errors.
func (t *Tally) halfWidth(channel int) float64 {
	m := t.replicates(channel)
	return m.HalfWidth()
}

func (t *Tally) warning(e *Estimate) string {
	switch {
	case t.job.closedForm():
		return ""
	case t.total.Channels[plainChannel].M2 == 0 && e.StdErr == 0 && !t.job.plan.Start.CanExercise:
		return "every path paid the same, so the error bar cannot allow for a rarer outcome"
	case !t.Ready():
		return "few paths carry the variance, so the error bar may be too small: take more paths"
	case e.Upper != nil && *e.Upper-e.Price > max(math.Abs(e.Price)/10, 10*(e.StdErr+*e.UpperStdErr), t.tol):
		return "the bounds of early exercise are far apart, so the true price may be well above this one: see upper"
	case t.job.greeksLackSurface():
		return "the surface fits too poorly at this vol for the Greeks' errors to be trusted: use method plain"
	case t.job.shape.thorough && t.tol > 0 && e.StepBias <= t.tol: // its least paths can give a far smaller error than was asked for
	case t.job.exerciseGridBias() > e.StdErr/2:
		return "exercise between the dates of its grid may add up to step_bias to the price, which is not small beside its standard error"
	case e.StepBias > e.StdErr/2 && !t.job.meantBias(e.StepBias, max(e.StdErr, t.tol)):
		return "time steps may bias the price by step_bias, which is not small beside its standard error: take more steps"
	}
	return ""
}
