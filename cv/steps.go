package cv

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// mostSteps bounds the number of steps that a job takes unasked.
func (req *request) mostSteps() int {
	if paths.Stochastic(req.market, req.plan) {
		return 4096
	}
	return 512
}

// firstSteps returns the number of steps to start from. A solution's hedge is poor on long steps. If
// a budget sets the error, that would be so large that their bias passed for small.
func (req *request) firstSteps() int {
	const hedgedSteps = 96
	steps := paths.LeastSteps(req.plan)
	if _, hedged := req.options.solution().(solver.Gauged); hedged && req.budgetSetsSteps() && req.options.Time == 0 {
		for steps < hedgedSteps {
			steps *= 2
		}
	}
	return steps
}

// allowedBias returns the most step bias that open steps leave, as a share of the standard error.
// Under stochastic vol the measure is a generous one, and steps are most of the cost.
func (req *request) allowedBias() float64 {
	if paths.Stochastic(req.market, req.plan) {
		return 0.9
	}
	return 1.0 / 3
}

// meantBias reports whether a step bias is no more than stochastic vol leaves on purpose, beside a standard error.
func (req *request) meantBias(bias, stderr float64) bool {
	return bias <= stderr && paths.Stochastic(req.market, req.plan)
}

// A gauge tells how far a job's time steps move its price.
type gauge interface {
	measured() bool
	measure(b *paths.Builder) error
	// read measures first if need be, with no way to cancel that.
	read() (float64, error)
}

func (j *Job) gauge() gauge {
	if g, ok := j.estimator.(gauge); ok {
		return g
	}
	return j.stepBias
}

// A biasGauge measures how far local-vol steps move a price in one market, when it
// is first asked. Jobs in markets near that one share it. A nil gauge reads 0.
type biasGauge struct {
	market *market.Market
	plan   *payoff.Plan
	steps  paths.ModelOptions
	// stderr is the standard error to come, or 0 if that is not known.
	stderr float64
	// open says that the job may take more steps.
	open bool
	// solution is nil unless it measures the bias itself.
	solution solver.Gauged
	size     atomic.Pointer[float64]
}

func (d *draft) newBiasGauge() *biasGauge {
	g := &biasGauge{market: d.market, plan: d.plan, steps: paths.ModelOptions{Steps: d.options.Steps}, open: d.openSteps}
	if !d.budgetSetsSteps() {
		g.stderr = d.goal().tol
	}
	if s, ok := d.options.solution().(solver.Anchored); ok { // its anchors change the scheme
		g.steps.Anchors = s.AnchorSpots()
	}
	g.solution, _ = d.options.solution().(solver.Gauged)
	return g
}

// scaledFrom takes the measure from that of a gauge with fewer steps, if both would be made on the same model.
func (g *biasGauge) scaledFrom(other *biasGauge) {
	ours, share := paths.MeasuredSteps(g.market, g.plan, g.steps)
	theirs, theirShare := paths.MeasuredSteps(other.market, other.plan, other.steps)
	if ours.Steps == theirs.Steps && other.measured() && g.stderr == other.stderr {
		size := *other.size.Load() * share / theirShare
		g.size.Store(&size)
	}
}

func (g *biasGauge) measured() bool { return g == nil || g.size.Load() != nil }

func (g *biasGauge) measure(b *paths.Builder) error {
	if g.measured() {
		return nil
	}
	stepBias := (*paths.Builder).StepBias
	if g.solution != nil {
		stepBias = g.solution.StepBias
	}
	// A measure that is scaled far down may be rougher, since its noise is scaled down too. So may
	// one whose noise can only ask for more steps, where a hedge makes up for their cost.
	_, share := paths.MeasuredSteps(g.market, g.plan, g.steps)
	roughness := max(1, 1/(16*share))
	if g.solution != nil && g.open {
		roughness = 2
	}
	size, err := stepBias(b, g.market, g.plan, g.steps, g.stderr*roughness)
	if err == nil {
		g.size.Store(&size)
	}
	return err
}

// read returns the bias. It measures it if need be, with no way to cancel that.
func (g *biasGauge) read() (float64, error) {
	if g == nil {
		return 0, nil
	}
	if !g.measured() {
		if err := g.measure(paths.NewBuilder(context.Background())); err != nil {
			return 0, err
		}
	}
	return *g.size.Load(), nil
}

// serves reports whether the gauge's measure holds for its contract in another market.
// It does while the spots and the time are near, and all else is the same.
func (g *biasGauge) serves(m *market.Market, plan *payoff.Plan) bool {
	const (
		// A spot may move by this share of its standard deviation over the contract's
		// life, and by no more than mostMove in its logarithm.
		deviations, mostMove = 0.1, 0.02
		// The time left may change by this share.
		mostAgeing = 0.02
	)
	if g == nil || len(plan.Dates) != len(g.plan.Dates) || plan.Start.State != g.plan.Start.State ||
		math.Abs(plan.Horizon()/g.plan.Horizon()-1) > mostAgeing || !slices.Equal(plan.Assets, g.plan.Assets) {
		return false
	}
	old := g.market
	if m.HasDates() && !m.Date.Equal(old.Date) { // its curves age even if the contract does not
		if m.Date.Sub(old.Date).Abs().Hours() > mostAgeing*plan.Horizon()*day.Year.Hours() {
			return false
		}
		old = old.At(m.Date)
	}
	for i, a := range plan.Assets {
		near := min(deviations*law.New(m, a, plan.Currency).TypicalVol(plan.Horizon(), plan.Spots[i])*math.Sqrt(plan.Horizon()), mostMove)
		if math.Abs(math.Log(plan.Spots[i]/g.plan.Spots[i])) > near {
			return false
		}
	}
	return m.Diff(old, plan.Assets...)&^(market.DateChanged|market.SpotsChanged|market.FixingsChanged) == 0
}

// followBias gives a job that has moved a new gauge, unless its old one still serves.
func (d *draft) followBias() {
	switch {
	case !paths.Local(d.market, d.plan), d.solverChoosesSteps():
		d.stepBias = nil
	case !d.stepBias.serves(d.market, d.plan):
		if d.options.Steps == 0 {
			d.options.Steps, d.openSteps = d.firstSteps(), true
		}
		d.stepBias = d.newBiasGauge()
	}
}

// StepsMeasured reports whether the bias of the job's time steps is known. It is
// not after [Job.Reprice] has moved a job under local vol far from where that was
// measured. The job's first estimate from paths then waits for a new measure.
func (j *Job) StepsMeasured() bool { return j.estimator == nil || j.gauge().measured() }

// MeasureSteps returns the job with [Job.StepsMeasured] true. If the number of steps
// was left open, and the bias is no longer small, that job takes more of them.
func (j *Job) MeasureSteps(ctx context.Context) (*Job, error) {
	if j.StepsMeasured() {
		return j, nil
	}
	measured := &draft{Job: *j, builder: paths.NewBuilder(ctx)}
	err := paths.RunCancellable(ctx, j.plan, func() error {
		if err := measured.gauge().measure(measured.builder); err != nil {
			return err
		}
		return measured.refineSteps()
	})
	if err != nil {
		return nil, err
	}
	return measured.done(), nil
}

// startSteps measures the bias of a new job's steps. If their number is open and the
// error to come is known, it finds that number, so that pilots take the real steps.
func (d *draft) startSteps() error {
	if d.followBias(); d.stepBias == nil {
		return nil
	}
	if err := d.stepBias.measure(d.builder); err != nil || d.budgetSetsSteps() {
		return err
	}
	_, err := d.doubleSteps(d.goal().tol)
	return err
}

// budgetSetsSteps reports whether the error to come must be found by a pilot. Under stochastic vol
// the default error is often out of reach in the default time.
func (req *request) budgetSetsSteps() bool {
	return req.options.budgeted() || req.options.unbounded() && paths.Stochastic(req.market, req.plan)
}

// refineSteps builds the job again with more steps, if the error to come calls for them.
func (d *draft) refineSteps() error {
	if !d.mayDoubleSteps() {
		return nil
	}
	stderr := d.goal().tol
	if d.budgetSetsSteps() {
		stderr = d.expectedError()
	}
	if doubled, err := d.doubleSteps(stderr); err != nil || !doubled {
		return err
	}
	if err := d.build(nil); err != nil || d.stepBias.solution == nil || !d.budgetSetsSteps() {
		return err
	}
	return d.refineSteps() // a hedge gains from shorter steps, so the error to come has fallen
}

// mayDoubleSteps reports whether the steps are open, and twice as many are neither
// too many nor too slow to measure in the time given.
func (d *draft) mayDoubleSteps() bool {
	o := &d.options
	return d.stepBias != nil && d.openSteps && 2*o.Steps <= d.mostSteps() &&
		(o.Time == 0 || paths.StepBiasSeconds(d.plan, 2*o.Steps) < o.Time.Seconds()/2)
}

// doubleSteps doubles the steps until their bias is small beside a standard error,
// and reports whether they changed.
func (d *draft) doubleSteps(stderr float64) (doubled bool, err error) {
	for d.mayDoubleSteps() {
		if bias, err := d.stepBias.read(); err != nil || bias <= d.allowedBias()*stderr {
			return doubled, err
		}
		finer := *d
		finer.options.Steps *= 2
		gauge := finer.newBiasGauge()
		gauge.stderr = stderr
		gauge.scaledFrom(d.stepBias)
		if err := gauge.measure(d.builder); errors.Is(err, paths.ErrTooLarge) {
			break // the estimate's warning will say that the bias is not small
		} else if err != nil {
			return doubled, err
		}
		d.options.Steps, d.stepBias, doubled = finer.options.Steps, gauge, true
	}
	return doubled, nil
}

// expectedError returns the standard error at which a built job is likely to have
// spent its budget. It reads no clock, so that the steps are the same on any machine.
func (d *draft) expectedError() float64 {
	o := d.options
	budget := float64(o.Paths)
	if seconds := d.goal().time; seconds > 0 {
		assetStepsPerSecond := 5e8
		if paths.Stochastic(d.market, d.plan) {
			assetStepsPerSecond /= 8
		}
		if byTime := seconds * assetStepsPerSecond / float64(d.shape.steps*len(d.plan.Assets)); budget == 0 || byTime < budget {
			budget = byTime
		}
	}
	pilot := *d
	pilot.options.Seed, pilot.options.Paths, pilot.options.Tol = ^o.Seed, 2*leastPaths, 0
	if paths.Stochastic(d.market, d.plan) { // this pilot comes again whenever the steps change
		const fewest = 256
		pilot.options.Paths = min(pilot.options.Paths, max(int64(budget/8), fewest))
	}
	pilot.sampler = pilot.newSampler()
	tally := pilot.NewTally()
	for index := range pilot.Batches() {
		tally.Add(pilot.batch(d.builder.Context(), index))
	}
	return max(d.goal().tol, math.Sqrt(tally.estimate().Variance/budget))
}
