package cv

import (
	"context"
	"math"

	"github.com/kolmo-mc/kolmo/cv/internal/stats"
)

// groups is the number of independent groups that a paired run's paths fall into: the scrambles
// of Sobol points, or else the lanes of a block, two to a group.
const groups = 32

// A Paired is an estimate that can be compared with others of the same seed and sampler. They
// share their random numbers, so a difference has far less error than either price.
type Paired struct {
	Estimate Estimate
	// means holds each group's price. It is nil if nothing was simulated.
	means []float64
	// hidden is the part of the standard error that the groups' spread cannot show. crossings is what
	// a path or two would add to a difference, by crossing a jump that none has crossed.
	hidden, crossings float64
}

// A pairing marks a run as paired. Base is the estimate whose paths it is to match, or nil if
// this run is the base of others.
type pairing struct{ base *Estimate }

// RunPaired is [Job.Run] for a price that will be compared. If base is not nil, the run takes at
// least as many paths as that did, and no more if that was stopped by its budget.
func (j *Job) RunPaired(ctx context.Context, base *Paired) (*Paired, error) {
	measured, err := j.MeasureSteps(ctx)
	if err != nil {
		return nil, err
	}
	paired := *measured
	if paired.pairing = new(pairing); base != nil && base.means != nil {
		paired.pairing.base = &base.Estimate
	}
	run := paired.simulate(ctx)
	e, err := run.Result(ctx)
	if err != nil {
		return nil, err
	}
	p := &Paired{Estimate: e}
	if t := run.tally; e.Paths > 0 {
		own := t.replicates(priceChannel)
		p.means, p.crossings = t.groupMeans(), t.unseenCrossings()
		p.hidden = math.Sqrt(max(e.StdErr*e.StdErr-own.Variance()/own.N, 0))
	}
	return p, nil
}

// StdErrLess returns the standard error of p's price less weight times base's. It has 31
// degrees of freedom, unless the runs had fewer than 32 paths.
func (p *Paired) StdErrLess(weight float64, base *Paired) float64 {
	if len(p.means) < 2 || len(p.means) != len(base.means) || p.Estimate.Sampler != base.Estimate.Sampler {
		return p.Estimate.StdErr + math.Abs(weight)*base.Estimate.StdErr // which holds at any correlation
	}
	var differences stats.Moments
	for k, mean := range p.means {
		differences.Add(mean - weight*base.means[k])
	}
	unseen := math.Hypot(math.Hypot(p.hidden, weight*base.hidden), max(p.crossings, math.Abs(weight)*base.crossings))
	return math.Hypot(math.Sqrt(differences.Variance()/differences.N), unseen)
}

// addToGroups adds values to the groups in turn.
func (b *batch) addToGroups(values []float64) {
	if b.Groups == nil && len(values) > 0 {
		b.Groups = make([]float64, groups)
	}
	for i, x := range values {
		b.Groups[i%groups] += x
	}
}

// groupMeans returns the price by each group that has paths. The paths were dealt to them in turn.
func (t *Tally) groupMeans() []float64 {
	sums := t.total.Groups
	for _, scramble := range t.total.Sums {
		sums = append(sums, scramble[priceChannel])
	}
	paths, n := t.paths(), int64(len(sums))
	means := make([]float64, min(n, paths))
	for k := range means {
		means[k] = sums[k] / float64((paths-int64(k)-1)/n+1)
	}
	return means
}

// trailsBase reports whether a paired run has fewer paths than its base.
func (t *Tally) trailsBase() bool {
	p := t.job.pairing
	return p != nil && p.base != nil && t.paths() < p.base.Paths
}

// spentAsBase reports whether a paired run has had as many paths as the budget gave its base.
func (t *Tally) spentAsBase() bool {
	p := t.job.pairing
	return p != nil && p.base != nil && p.base.Status == StatusStopped && p.base.StdErr > 0 && !t.trailsBase()
}
