package cv

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// pilotSeed is far from any seed that a user would type, so that no pilot path
// enters an estimate, and the choice is the same for every seed.
const pilotSeed = 0x6b6f6c6d6f706c74

// A trial is a choice's pilot.
type trial struct {
	job   *draft
	tally *Tally
	// opening is the variance of its first leastPaths paths.
	opening float64
}

// newTrial returns the job's pilot with a choice made. It has no paths yet.
func (c *contest) newTrial(entry choice) (*trial, error) {
	pilot := *c.job
	o := &pilot.options
	o.Method, o.Sampler, o.Seed, o.Greeks, o.Buckets, o.Paths = entry.method, entry.sampler, pilotSeed, false, false, 0
	if err := pilot.build(nil); err != nil {
		return nil, err
	}
	for _, t := range c.trials { // scrambling costs more than a short pilot, so it is shared
		if rival := t.job; rival.options.Sampler == o.Sampler && rival.shape.width == pilot.shape.width && slices.Equal(rival.shape.times, pilot.shape.times) {
			pilot.sampler = rival.sampler
		}
	}
	return &trial{job: &pilot, tally: pilot.NewTally()}, nil
}

// extend doubles the pilot's paths, and returns the time that is reckoned to take.
func (t *trial) extend() float64 {
	before := t.tally.paths()
	for t.tally.paths() < max(2*before, leastPaths) && !t.tally.total.Broken {
		t.tally.Add(t.job.batch(t.job.builder.Context(), t.tally.batches))
	}
	if before == 0 {
		t.opening = t.outlook().variance
	}
	return float64(t.tally.paths()-before) * t.pathSeconds()
}

func (t *trial) pathSeconds() float64 {
	return t.job.pathSeconds(choice{t.job.options.Method, t.job.options.Sampler})
}

// An outlook says how a choice's error is likely to fall with time.
type outlook struct {
	// The squared error is variance / paths at that many paths. The variance
	// itself falls as paths to the power of −rate.
	variance, paths, rate float64
	// least is how many paths the error bar needs.
	least float64
	// setup is the time to the first path, and pathSeconds that of each.
	setup, pathSeconds float64
}

func (t *trial) outlook() outlook {
	n, own := float64(t.tally.paths()), &t.tally.total.Channels[priceChannel]
	o := outlook{paths: max(n, 1), least: leastPaths, pathSeconds: t.pathSeconds()}
	ready := t.tally.Ready()
	if t.tally.total.Broken || own.M2 == 0 && !ready { // the pilot has learnt nothing
		o.variance = math.Inf(1)
		return o
	}
	_, stderr := t.tally.mean(priceChannel)
	o.variance = stderr * stderr * n
	if t.job.options.Sampler == Sobol && o.variance > 0 {
		// Expect most of the rate at which the points have gained so far.
		gain, growth := own.Variance()/o.variance, max(n/float64(t.job.streams()), simd.Lanes)
		if n >= 32*leastPaths { // the first points' gain is no guide to the later ones'
			gain, growth = t.opening/o.variance, n/leastPaths
		}
		o.rate = min(max(0.8*math.Log(gain)/math.Log(growth), 0), 0.8)
	}
	if t.job.plan.Stoppable() {
		_, upper := t.tally.mean(upperChannel)
		o.variance = max(o.variance, upper*upper*n)
	}
	if !ready { // the tails are heavy, and not yet seen
		short := max(leastEffective/max(own.Effective(), 1), 1)
		o.variance, o.least = o.variance*math.Sqrt(short), 2*short*n
	}
	return o
}

func (o outlook) squaredError(paths float64) float64 {
	return o.variance * math.Pow(paths/o.paths, -o.rate) / paths
}

// imperceptible is a time, in seconds, that is not worth a pilot to save.
const imperceptible = 6e-3

// A goal is a job's stop rules. Those that are not set are 0.
type goal struct {
	tol, mostPaths, time float64
	// slack is a time too short to care about.
	slack float64
}

func (req *request) goal() goal {
	o := req.options
	g := goal{tol: o.Tol, mostPaths: float64(o.Paths), time: o.Time.Seconds(), slack: imperceptible}
	if o.unbounded() {
		g.tol, g.time = defaultTol*req.plan.Size(), defaultTime.Seconds()
	}
	if o.Paths > 0 && o.Tol == 0 { // whoever counts paths wants the least variance from them
		g.slack = 0.1
	}
	return g
}

// paths returns how many paths a run would take.
func (g goal) paths(o outlook) float64 {
	n := 1e15
	if g.tol > 0 {
		n = min(n, max(o.paths*math.Pow(o.squaredError(o.paths)/(g.tol*g.tol), 1/(1+o.rate)), o.least))
	}
	if g.mostPaths > 0 {
		n = min(n, g.mostPaths)
	}
	if g.time > 0 {
		n = min(n, max((g.time-o.setup)/o.pathSeconds, 1))
	}
	return n
}

// seconds returns how long a run would take, with the slack.
func (g goal) seconds(o outlook) float64 { return g.slack + o.setup + g.paths(o)*o.pathSeconds }

// loss ranks outlooks, by the product of squared error and time.
func (g goal) loss(o outlook) float64 {
	squared, wanted := o.squaredError(g.paths(o)), g.tol*g.tol
	if squared < wanted { // an error under the one asked for only breaks ties
		squared = wanted * math.Pow(squared/wanted, 0.02)
	}
	return squared * g.seconds(o)
}
