package cv

import (
	"time"
)

// With no stop rule, a run ends at this standard error as a share of the
// contract's size, or after this long.
const (
	defaultTol  = 1e-5
	defaultTime = 10 * time.Second
)

func (o *Options) unbounded() bool { return o.Tol == 0 && !o.budgeted() }
func (o *Options) budgeted() bool  { return o.Paths > 0 || o.Time > 0 }

// timeLimit returns how long a run may simulate, or 0 if it may go on until another
// rule stops it. What Auto took to prepare counts against Options.Time, but a quarter
// of that is kept for paths.
func (j *Job) timeLimit() time.Duration {
	o := &j.options
	switch {
	case o.unbounded():
		return defaultTime
	case o.Time > 0 && j.automatic:
		return max(o.Time-j.preparation, o.Time/4, 1)
	}
	return o.Time
}

// affords reports whether a choice's pilot, after those so far, would leave enough
// of the time limit for the run.
func (c *contest) affords(entry choice) bool {
	paths := leastPaths * c.job.pathSeconds(entry)
	return c.goal.time == 0 || c.spent+paths < c.goal.time/3 && c.spent+paths+c.job.setupSeconds(entry) < c.goal.time
}

// rankInTime returns the rank of a solve that Auto cannot do without: the solver's
// own, which is 0, or a low one if that solve is likely to take all of Options.Time.
func (d *draft) rankInTime() int {
	if t := d.options.Time; d.automatic && t > 0 && d.likelySurface(0).seconds > t.Seconds() {
		return lowRank
	}
	return 0
}
