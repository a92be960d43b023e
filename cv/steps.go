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

// measureSteps estimates the bias of the job's time steps. If none are set it takes
// the least, or with toTol as many as the tolerance calls for.
func (j *Job) measureSteps(toTol bool) {
	open := j.options.Steps == 0
	if open {
		j.options.Steps = j.leastSteps()
	}
	j.stepBias = j.biasOfSteps()
	if open && toTol {
		j.doubleSteps(j.goal().tol)
	}
}

func (j *Job) biasOfSteps() float64 {
	o := paths.ModelOptions{Steps: j.options.Steps}
	if j.Surface() != nil { // its anchors can change the scheme
		o.Anchors = j.solution().Anchors
	}
	return paths.StepBias(j.market, j.plan, o)
}

// doubleSteps doubles the steps until their bias is small beside a standard error,
// and reports whether they changed.
func (j *Job) doubleSteps(stderr float64) bool {
	o := &j.options
	first := o.Steps
	for j.stepBias > stderr/3 && 2*o.Steps <= mostSteps {
		o.Steps *= 2
		j.stepBias = j.biasOfSteps()
	}
	return o.Steps > first
}

// expectedError returns the standard error at which a built job is likely to have
// spent its budget. It reads no clock, so that the steps are the same on any machine.
func (j *Job) expectedError() float64 {
	o := j.options
	budget := float64(o.Paths)
	if o.Time > 0 {
		const assetStepsPerSecond = 5e8
		if byTime := o.Time.Seconds() * assetStepsPerSecond / float64(j.shape.steps*len(j.plan.Assets)); budget == 0 || byTime < budget {
			budget = byTime
		}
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
