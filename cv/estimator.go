package cv

import (
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// An estimator is a method prepared for one contract in one market. It is immutable.
type estimator interface {
	// shape says what normals the estimator draws, and what it makes of them.
	shape() shape
	// worker returns the means for one goroutine to sample, in the arena's rows.
	worker(arena *simd.Arena) worker
	// at returns the estimator for the same plan at other spots, with the same
	// shape, or false if it must be built again.
	at(plan *payoff.Plan) (estimator, bool)
}

// A worker takes the source's current block of paths, and sets one row of out
// for each channel.
type worker func(out []simd.Row, src *paths.Source)

// The channels that an estimator fills with a value for each path. Any after
// these are averaged in the same way as the price.
const (
	priceChannel = iota // its mean is the price
	plainChannel        // the discounted payoff itself
	upperChannel        // with early exercise, its mean is the upper bound
)

// A shape says what an estimator draws for each path, and how many channels it fills.
type shape struct {
	// A path draws width normals at each of the times.
	width int
	times []float64
	// steps is the number of time steps that a path stands for.
	steps    int
	channels int
	// model is the one that the normals drive.
	model *paths.Model
	// factor stands in for a model, if one draw of normals drives something else.
	factor *mat.Dense
	// plainIsExtra says that the plain channel costs extra. Later blocks then leave it
	// out, and their workers are given the price's row alone.
	plainIsExtra bool
	// thorough says that each path integrates over all of every step's outcomes. It is dear,
	// few are needed, and no payoff is rare to it. Its deviation is at least leastDeviation.
	thorough       bool
	leastDeviation float64
}

func shapeOf(model *paths.Model) shape {
	s := shape{width: model.Width, times: model.Times(), steps: len(model.Steps), channels: upperChannel, model: model}
	if model.Plan.Stoppable() {
		s.channels++
	}
	return s
}

// A priced estimator has a surface, and so a price before any path.
type priced interface {
	surfacePrice() float64
}

// A closed estimator may have a closed form, so that every path gives the price.
type closed interface {
	Exact() bool
}

func (j *Job) closedForm() bool {
	c, ok := j.estimator.(closed)
	return ok && c.Exact()
}

// factors returns what each step's normals are multiplied by.
func (s shape) factors() []*mat.Dense {
	if s.model == nil {
		return []*mat.Dense{s.factor}
	}
	factors := make([]*mat.Dense, len(s.model.Steps))
	for k, step := range s.model.Steps {
		factors[k] = step.Drivers
	}
	return factors
}

// setChannels fills an estimator's channels from the value of a policy, what it paid, and the dual
// bound if anyone has a choice to stop. Chooser is as in [payoff.Shape].
func setChannels(out []simd.Row, chooser float64, policy, paid, dual *simd.Row) {
	out[priceChannel], out[plainChannel] = *policy, *paid
	switch {
	case chooser > 0:
		out[upperChannel] = *dual
	case chooser < 0: // a policy that seeks a low value bounds it from above
		out[priceChannel], out[upperChannel] = *dual, *policy
	}
}
