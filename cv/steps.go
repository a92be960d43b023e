package cv

import (
	"math"

	"github.com/kolmo-mc/kolmo/paths"
)

// mostSteps bounds the number of local-vol steps that a job takes unasked.
const mostSteps = 512

// leastSteps returns the number of local-vol steps to start from.
func (j *Job) leastSteps() int {
	horizon := j.plan.Dates[len(j.plan.Dates)-1].Time
	return max(int(min(math.Ceil(12*horizon), 64)), 8, min(len(j.plan.Dates), mostSteps))
}

// measureSteps estimates the bias of a built job's time steps. If it may choose
// them, it first doubles them until that bias is small beside the error to come.
func (j *Job) measureSteps(choose bool) error {
	o := &j.options
	j.stepBias = paths.StepBias(j.market, j.plan, o.Steps)
	if !choose {
		return nil
	}
	first, allowed := o.Steps, j.expectedError()/3
	for j.stepBias > allowed && 2*o.Steps <= mostSteps {
		o.Steps *= 2
		j.stepBias = paths.StepBias(j.market, j.plan, o.Steps)
	}
	if o.Steps == first {
		return nil
	}
	return j.build(nil)
}

// expectedError returns the standard error at which the job is likely to stop.
// It reads no clock, so that the steps are the same on any machine.
func (j *Job) expectedError() float64 {
	o := j.options
	if o.unbounded() {
		return defaultTol * j.plan.Size()
	}
	budget := float64(o.Paths)
	if o.Time > 0 {
		const assetStepsPerSecond = 5e8
		if byTime := o.Time.Seconds() * assetStepsPerSecond / float64(j.shape.steps*len(j.plan.Assets)); budget == 0 || byTime < budget {
			budget = byTime
		}
	}
	if budget == 0 {
		return o.Tol
	}
	pilot := *j
	pilot.options.Seed, pilot.options.Paths, pilot.options.Tol = ^o.Seed, 2*leastPaths, 0
	pilot.sampler = pilot.newSampler()
	tally := pilot.NewTally()
	for index := range pilot.Batches() {
		tally.Add(pilot.Batch(index))
	}
	return max(o.Tol, math.Sqrt(tally.Estimate().Variance/budget))
}
