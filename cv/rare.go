package cv

import (
	"slices"
	"sync"

	"github.com/kolmo-mc/kolmo/cv/internal/stats"
	"github.com/kolmo-mc/kolmo/cv/internal/tails"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// A rarity is what a job does when part of its price comes from paths that are
// seldom drawn: far out of the money, on a rare leg, or at high vol. A sample would
// rest on a handful of them, or on none, so it is tilted toward them and weighted.
type rarity struct {
	tilt *paths.Tilt
	// usual holds each channel's median on paths as they come. Only what differs
	// from it is weighted, so the weights add no noise where nothing happens.
	usual []float64
	// spread is the root mean square of the payoff's weighted difference from that.
	spread float64
	// uncontrolled sets the control's coefficient to zero. Its small errors on
	// the usual paths can outweigh the whole price.
	uncontrolled bool
}

// How much outsized values may add to a mean, as a share of one path's standard
// deviation, before they are sought.
const (
	// A jump shows nothing of itself until a path lands on it, so it must be
	// small beside the least error that a run can reach.
	unseenJump = 1e-6
	// A tail that grows gradually shows more of itself as a run goes on.
	unseenTail = 2e-3
	// What a control leaves always has such a tail, which the stop rule waits for.
	unseenResidual = 0.08
	// A bump's change is often nothing on most paths. It matters if that hides most of it.
	unseenChange = 2.0
	// Once a tilt is paid for, it goes after this many times less.
	thoroughness = 40
)

// Once there is reason to, the tails are probed in rounds of some blocks of paths.
// Each round that finds something is followed by another.
const roundBlocks, mostRounds = 24, 4

// watchForRarity arranges for the job's first batch to find out whether to tilt.
// The answer is a pure function of the job.
func (d *draft) watchForRarity() {
	e, method, plan, exact := d.sampled(), d.estimator, d.plan, d.closedForm()
	budget := d.surveyBudget()
	d.rarity = sync.OnceValue(func() *rarity {
		if exact || method.shape().thorough {
			return nil
		}
		// Where the payoff costs extra it is no part of the price, and its tails do no harm.
		return scout(e, plan, !method.shape().plainIsExtra, budget)
	})
}

// surveyBudget returns how many blocks of paths a survey may take. It cannot be
// cancelled, so on a large contract it keeps to about half a second.
func (d *draft) surveyBudget() int {
	const seconds, least = 0.5, 12
	block := simd.Lanes * d.pathSeconds(choice{d.options.Method, Pseudo})
	if e, ok := d.greeks.(*bumped); ok {
		block *= float64(1 + len(e.spots) + len(e.others))
	}
	return int(min(max(seconds/block, least), 1<<20))
}

// scout returns nil if ordinary paths will do. It looks at the payoff itself only
// if that is sampled.
func scout(e sampling, plan *payoff.Plan, sampled bool, budget int) *rarity {
	shape := e.shape()
	space := searchSpace(shape, plan)
	if space == nil {
		return nil
	}
	arena := simd.NewArena()
	defer arena.Release()
	sample := e.worker(arena)
	survey := tails.NewSurvey(space, sample, shape.channels, arena)
	survey.Budget = budget

	unseen := unseenJump
	if plan.OneKink() {
		unseen = unseenTail
	}
	if survey.Glance(); !plan.OnUnderlying() { // it may pay in any corner
		survey.Probe(min(2*len(plan.Assets)*len(plan.Assets), 2*roundBlocks))
	}
	// While every path pays the same, a long search costs less than a run that sees nothing.
	for round := 0; sampled && round < mostRounds && survey.Spread(plainChannel) == 0 && !survey.Finds(plainChannel, 0); round++ {
		survey.Probe(roundBlocks)
	}
	paysRarely := sampled && survey.Finds(plainChannel, unseen)
	found, watched := paysRarely, watchedChannels(e, plan)
	for _, w := range watched {
		found = found || survey.Finds(w.channel, w.unseen)
	}
	if !found {
		return nil
	}
	survey.Probe(roundBlocks)
	for round := 0; paysRarely && round < mostRounds && survey.Cover(plainChannel, unseen); round++ {
		survey.Probe(roundBlocks) // around what was found
	}
	for _, w := range watched {
		survey.Cover(w.channel, w.unseen/thoroughness)
	}
	if g, ok := e.(*scored); ok && paysRarely { // at high vol the surface's own terms have tails too
		survey.Cover(g.channels.rho(), unseenChange/thoroughness)
		survey.Cover(g.channels.theta(), unseenChange/thoroughness)
	}
	r := &rarity{tilt: survey.Tilt(priceChannel), usual: survey.Usual, spread: survey.Spread(plainChannel)}
	switch {
	case r.tilt == nil:
		return nil
	case !paysRarely, plan.Chooser < 0: // the writer's lower bound is the dual one, which has no form without the control
		return r
	}
	bare := &rarity{tilt: r.tilt, usual: slices.Clone(r.usual), spread: r.spread, uncontrolled: true}
	if bare.usual[priceChannel] = r.usual[plainChannel]; bare.variance(sample, shape, arena) < 2*r.variance(sample, shape, arena) { // a control's tails show late
		return bare
	}
	return r
}

// A watch is a channel whose tails are surveyed, and how much of them may go unseen.
type watch struct {
	channel int
	unseen  float64
}

// watchedChannels lists the channels of the numbers that are reported. Greeks that are not bumped are
// mostly multiples of the price's residual, and have its tails.
func watchedChannels(e sampling, plan *payoff.Plan) []watch {
	watched := []watch{{priceChannel, unseenResidual}}
	if plan.Stoppable() && e.shape().channels > upperChannel {
		watched = append(watched, watch{upperChannel, unseenResidual})
	}
	if b, ok := e.(*bumped); ok {
		for c := b.channels.first; c < b.channels.channels(); c++ {
			watched = append(watched, watch{c, unseenChange})
		}
	}
	return watched
}

// variance returns the price's variance on a few tilted paths.
func (r *rarity) variance(sample worker, s shape, arena *simd.Arena) float64 {
	const blocks = 12
	var a stats.Accumulator
	src, out := paths.NewPseudo(pilotSeed, s.width).NewSource(arena), arena.Rows(s.channels)
	weighted := r.weigh(sample, src, arena)
	src.Seek(0, 0)
	for range blocks {
		src.Begin()
		weighted(out, src)
		a.Add(&out[priceChannel], simd.Lanes)
	}
	m := a.Take()
	return m.Variance()
}

// weigh returns a worker that draws tilted paths from src, and undoes the tilt.
// It leaves in the plain channel √weight × (payoff − usual), whose mean square
// is that of payoff − usual without the tilt.
func (r *rarity) weigh(sample worker, src *paths.Source, arena *simd.Arena) worker {
	src.Tilt(r.tilt, arena)
	weight, root := arena.Row(), arena.Row()
	return func(out []simd.Row, src *paths.Source) {
		sample(out, src)
		if r.uncontrolled {
			out[priceChannel] = out[plainChannel]
		}
		src.Weigh(weight)
		simd.Sqrt(root, weight)
		for c, usual := range r.usual[:len(out)] {
			simd.Affine(&out[c], &out[c], 1, -usual)
			if c == plainChannel {
				simd.Mul(&out[c], &out[c], root)
				continue
			}
			simd.Mul(&out[c], &out[c], weight)
			simd.Affine(&out[c], &out[c], 1, usual)
		}
	}
}

// plainVariance returns the payoff's own variance from the plain channel.
func (r *rarity) plainVariance(channel stats.Moments, price float64) float64 {
	excess := price - r.usual[plainChannel]
	return max(channel.Variance()+channel.Mean*channel.Mean-excess*excess, 0)
}
