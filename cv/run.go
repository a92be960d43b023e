package cv

import (
	"context"
	"errors"
	"time"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// Run simulates on Options.Threads cores until a stop rule is met. If ctx ends
// first, it returns the estimate so far, as stopped, together with ctx's error. That
// estimate is empty if no batch was done.
func (j *Job) Run(ctx context.Context) (Estimate, error) {
	j, err := j.MeasureSteps(ctx)
	if err != nil {
		return Estimate{}, err
	}
	// The adjoint's buckets come first, so that a run which is cut short has them. Its result reports any error.
	_, _ = j.quoteVegas(ctx)
	return j.simulate(ctx).Result(ctx)
}

// progressEvery is the least time between calls of Options.Progress.
const progressEvery = 50 * time.Millisecond

// A Run is a [Tally] with a clock. It applies all of a job's stop rules and says how
// the job ended, so that these are the same wherever the batches are simulated.
type Run struct {
	tally *Tally
	began time.Time
	limit time.Duration
	// reported is when Options.Progress was last called.
	reported time.Duration
}

// NewRun returns a run with no batches, and starts its clock.
func (j *Job) NewRun() *Run {
	return &Run{tally: j.NewTally(), began: time.Now(), limit: j.timeLimit()}
}

// Batches returns how many batches have been added, which is the index of the next.
func (r *Run) Batches() int64 { return r.tally.batches }

// Add merges the next batch, and now and then calls Options.Progress.
func (r *Run) Add(b Batch) {
	r.tally.Add(b)
	elapsed := time.Since(r.began)
	if report := r.tally.job.options.Progress; report != nil && elapsed-r.reported >= progressEvery && !r.Over() && r.tally.Ready() {
		report(r.estimate())
		r.reported = elapsed
	}
}

// Over reports whether a stop rule is met. Time ends no run before its first batch.
func (r *Run) Over() bool {
	return r.tally.Done() || r.limit > 0 && r.Batches() > 0 && time.Since(r.began) >= r.limit
}

// Result returns the outcome of a run that is over, or whose context has ended, as
// [Job.Run] describes it.
func (r *Run) Result(ctx context.Context) (Estimate, error) {
	if r.Batches() == 0 && !r.tally.Done() {
		return Estimate{}, ctx.Err()
	}
	e := r.tally.job.withQuoteVegas(ctx, r.estimate())
	switch e.Status {
	case StatusError:
		return e, fault.Input(errors.New(e.Error))
	case StatusRunning:
		e.Status = StatusStopped
		if ctx.Err() != nil && !r.tally.job.options.Outcomes {
			return e, ctx.Err()
		}
	}
	return r.tally.job.withOutcomes(ctx, e)
}

func (r *Run) estimate() Estimate {
	e := r.tally.estimate()
	if e.Paths > 0 {
		e.Seconds = time.Since(r.began).Seconds()
	}
	return e
}
