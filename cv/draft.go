package cv

import (
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/paths"
)

// A draft is a job whose choices are still being made. It belongs to one goroutine. Only its
// methods change a job's fields, and after an error it must not be used.
type draft struct {
	Job
	// builder makes its models, within a context and a limit on memory.
	builder *paths.Builder
	// noSolves is set for Reprice.
	noSolves bool
}

// done returns the job, without what it took to make it.
func (d *draft) done() *Job {
	job := d.Job
	if job.options.Buckets {
		job.quoted = new(quoteVegas)
	}
	return &job
}

// settle reports whether nothing random is left, and if so finds the certain price.
func (d *draft) settle() (settled bool) {
	if d.certain, settled = paths.Settle(d.market, d.plan); settled {
		d.estimator = nil
	}
	return settled
}

// checked returns a settled job, unless its price is not a number.
func (d *draft) checked() (*Job, error) {
	if !scalar.Finite(d.certain) {
		return nil, fault.Input(payoff.ErrNotFinite)
	}
	return d.done(), nil
}

// followSpots brings the job's estimator and Greeks to its plan's spots. It reports
// false if they must be built again.
func (d *draft) followSpots() (ok bool) {
	if d.estimator, ok = d.estimator.at(d.plan); ok && d.moveGreeks() {
		d.watchForRarity()
		return true
	}
	return false
}
