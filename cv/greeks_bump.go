package cv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// maxBumped is the most assets whose Greeks are bumped. Memory grows as the cube
// of their number, and the time to prepare as its fourth power.
const maxBumped = 128

// bumped estimates Greeks by finite differences. It runs any estimator in moved
// markets, on the same surface and the same random numbers.
type bumped struct {
	channels layout
	base     scenario
	// width is the most normals that any scenario draws at a step.
	width int
	// spots holds the scenarios that move a spot, and others the rest.
	spots, others []scenario
}

// A scenario is an estimator in a moved market.
type scenario struct {
	estimator
	plan *payoff.Plan
	// mix takes the common normals to the estimator's own.
	mix []*simd.Matrix
	// parts says what the change in price adds to the Greeks.
	parts []part
}

type part struct {
	channel int
	weight  float64
}

// A stencil lists multiples of a bump, with the weights of the change in price
// there in the first and the second derivative.
type stencil []struct{ at, first, second float64 }

var (
	fivePoint = stencil{{-2, 1. / 12, -1. / 12}, {-1, -2. / 3, 4. / 3}, {1, 2. / 3, 4. / 3}, {2, -1. / 12, -1. / 12}}
	central   = stencil{{at: -1, first: -0.5}, {at: 1, first: 0.5}}
	oneSided  = stencil{{at: 1, first: 2}, {at: 2, first: -0.5}}
)

// A bump is a finite difference along a move.
type bump struct {
	move
	stencil
	h       float64
	channel int
}

func newBumped(j *Job) (greekEstimator, error) {
	d := len(j.plan.Assets)
	if d > maxBumped {
		return nil, refuse("the Greeks of this contract must be bumped, which is limited to %d assets, and it has %d: "+
			"above that they need method %s, lognormal vols above zero, a regular correlation, no early exercise and no fixing today", maxBumped, d, PDE)
	}
	base := j.estimator.shape()
	e := &bumped{channels: layout{first: base.channels, assets: d}, base: scenario{estimator: j.estimator}, width: base.width}
	for _, b := range e.bumps(j) {
		e.channels.correlated = e.channels.correlated || b.channel == e.channels.correlation()
		for _, point := range b.stencil {
			s, err := j.newScenario(b.move(point.at * b.h))
			if err != nil {
				return nil, err
			}
			s.parts = []part{{b.channel, point.first / b.h}}
			e.others, e.width = append(e.others, s), max(e.width, s.shape().width)
		}
	}
	if e.width > base.width {
		e.base.mix = e.mixFor(e.base)
	}
	for k, s := range e.others {
		e.others[k].mix = e.mixFor(s)
	}
	return e, e.bumpSpots(j)
}

func (e *bumped) mixFor(s scenario) []*simd.Matrix {
	return paths.Follow(s.shape().factors(), e.base.shape().factors(), e.width)
}

// factors returns what each step's normals are multiplied by.
func (s shape) factors() []*mat.Dense {
	if s.model == nil {
		return []*mat.Dense{s.factor}
	}
	factors := make([]*mat.Dense, len(s.model.Steps))
	for k, step := range s.model.Steps {
		factors[k] = step.Factor
	}
	return factors
}

// newScenario builds the job's method anew, in another market.
func (j *Job) newScenario(m *market.Market, plan *payoff.Plan) (scenario, error) {
	moved := *j
	moved.market, moved.plan = m, plan
	e, err := moved.newEstimator(paths.ModelOptions{Steps: j.options.Steps, Like: j.estimator.shape().model})
	return scenario{estimator: e, plan: plan}, err
}

// bumpShares returns the share of its scale by which to bump anything but a spot,
// and a spot. A smaller bump has less bias, and more variance where a path's value
// jumps, or for gamma has a kink.
func bumpShares(j *Job) (other, spot float64) {
	method, kind := j.options.Method, j.plan.Terms.Type
	switch {
	case j.closedForm() || (method == Conditional || method == ConditionalPDE) && !extreme(j.plan):
		return 0.001, 0.03
	case j.plan.Vanilla() && (kind == contract.Put || kind == contract.Call):
		return 0.004, 0.15
	default:
		return 0.02, 0.15
	}
}

// bumps returns the differences for every Greek but delta and gamma.
func (e *bumped) bumps(j *Job) []bump {
	r, l := measure(j), e.channels
	share, _ := bumpShares(j)
	var bumps []bump
	for i, a := range j.plan.Assets {
		b := bump{j.volMove(i), central, share * r.vols[i] * r.apart[i], l.vega(i)}
		if !b.allows(-4*b.h, a) {
			b.stencil = oneSided
		}
		bumps = append(bumps, b)
	}

	horizon := j.plan.Terms.Maturity.From(j.market.Date)
	bumps = append(bumps, bump{j.rateMove, central, share * min(slices.Min(r.spots), 0.3) / horizon, l.rho()})

	// Time moves one way, since a curve may have a corner at a contract's date.
	// It moves back if the next date is in the way.
	theta := bump{j.timeMove, oneSided, share * min(r.time, slices.Min(r.spots)/r.carry), l.theta()}
	if 4*theta.h > j.plan.Dates[0].Time {
		theta.h = -theta.h
	}
	bumps = append(bumps, theta)

	if len(j.plan.Assets) > 1 {
		if b, ok := correlationBump(j, share); ok {
			b.channel = l.correlation()
			bumps = append(bumps, b)
		}
	}
	return bumps
}

// correlationBump returns a difference that stays well inside the matrices that
// are valid, or on their edge one that looks inward. It reports false if the
// matrix is singular in a way that no common move keeps valid.
func correlationBump(j *Job, share float64) (bump, bool) {
	mv := move(j.correlationMove)
	for room := 0.5; room > 1e-3; room /= 4 {
		if mv.allows(room, j.plan.Assets...) && mv.allows(-room, j.plan.Assets...) {
			return bump{move: mv, stencil: central, h: 2 * share * room}, true
		}
	}
	for _, h := range []float64{-share / 20, share / 20 / float64(len(j.plan.Assets))} {
		if mv.allows(8*h, j.plan.Assets...) {
			return bump{move: mv, stencil: oneSided, h: h}, true
		}
	}
	return bump{}, false
}

// bumpSpots makes the scenarios of delta and gamma. Their stencil is of fourth
// order, which allows a wide bump and so a quiet gamma.
func (e *bumped) bumpSpots(j *Job) (err error) {
	_, share := bumpShares(j)
	e.spots = nil
	for i, scale := range measure(j).spots {
		h := j.plan.Spots[i] * min(max(share*scale, 1e-5), 0.05)
		for _, point := range fivePoint {
			m, plan := j.spotMove(i)(point.at * h)
			// What today's barrier or trigger decided is flat in the spot, short of its jump.
			plan.Start.State, plan.Start.Cash = j.plan.Start.State, j.plan.Start.Cash
			s := scenario{mix: e.base.mix}
			var ok bool
			if s.estimator, ok = j.estimator.at(plan); !ok {
				if s, err = j.newScenario(m, plan); err != nil {
					return err
				}
				s.mix = e.mixFor(s)
			}
			s.parts = []part{{e.channels.delta(i), point.first / h}, {e.channels.gamma(i), point.second / (h * h)}}
			e.spots = append(e.spots, s)
		}
	}
	return nil
}

func (e *bumped) layout() layout     { return e.channels }
func (e *bumped) offset(int) float64 { return 0 }

func (e *bumped) shape() shape {
	s := e.base.shape()
	s.width, s.channels, s.sparing = e.width, e.channels.channels(), false
	return s
}

func (e *bumped) follow(j *Job) (greekEstimator, bool) {
	moved := *e
	moved.base.estimator, moved.others = j.estimator, slices.Clone(e.others)
	for k, s := range e.others {
		var ok bool
		if moved.others[k].estimator, ok = s.at(s.plan.At(j.market)); !ok {
			return nil, false
		}
	}
	return &moved, moved.bumpSpots(j) == nil
}

func (e *bumped) worker(arena *simd.Arena) worker {
	mixed, own := arena.Rows(e.width), e.channels.first
	replay := func(s scenario) worker {
		sample, normals := s.worker(arena), mixed[:s.shape().width]
		return func(out []simd.Row, src *paths.Source) {
			src.Replay(normals, s.mix)
			sample(out, src)
		}
	}
	base, scenarios := replay(e.base), slices.Concat(e.spots, e.others)
	workers, moved := make([]worker, len(scenarios)), arena.Rows(own)
	if e.base.shape().sparing {
		moved = moved[:plainChannel]
	}
	for k, s := range scenarios {
		workers[k] = replay(s)
	}
	return func(out []simd.Row, src *paths.Source) {
		base(out[:own], src)
		clear(out[own:])
		for k, sample := range workers {
			sample(moved, src)
			change := &moved[priceChannel]
			simd.Sub(change, change, &out[priceChannel])
			for _, s := range scenarios[k].parts {
				simd.AddScaled(&out[s.channel], &out[s.channel], change, s.weight)
			}
		}
	}
}

// scales are the distances over which a price changes its shape. A bump is a
// small share of them.
type scales struct {
	time float64 // in years
	// carry is the fastest that a forward grows or shrinks, per year.
	carry float64
	// By asset: its vol, the share of it that no other asset follows, and the
	// scale of its log spot.
	vols, apart, spots []float64
}

func measure(j *Job) scales {
	p := j.plan
	horizon, top := p.Dates[len(p.Dates)-1].Time, 1e-4
	var r scales
	for i, a := range p.Assets {
		v := j.market.Assets[a].Vol
		vol, closest := math.Sqrt(v.Variance(horizon)/horizon), 0.0
		if !v.Lognormal() {
			vol = (v.At(0, p.Spots[i]) + v.At(horizon, p.Spots[i])) / 2
		}
		r.carry = max(r.carry, math.Abs(j.market.Rate.Integral(horizon)-j.market.Assets[a].Dividend.Integral(horizon))/horizon)
		for _, b := range p.Assets {
			if b != a {
				closest = max(closest, math.Abs(j.market.Correlation[a][b]))
			}
		}
		r.vols, r.apart, top = append(r.vols, vol), append(r.apart, math.Sqrt(max(1-closest*closest, 0.01))), max(top, vol)
	}
	r.time = smoothingTime(p, top)
	for i, vol := range r.vols {
		r.vols[i] = max(vol, top/10)
		r.spots = append(r.spots, r.vols[i]*r.apart[i]*math.Sqrt(r.time))
	}
	return r
}

// smoothingTime returns how long diffusion has to round off the nearest of the
// payoff's kinks and jumps. One that is far from today's spots counts only from
// when paths can reach it.
func smoothingTime(p *payoff.Plan, vol float64) float64 {
	least, now := p.Dates[len(p.Dates)-1].Time, p.Level()
	size := math.Abs(now)
	for i, w := range p.Weights { // the legs of a spread can cancel
		if p.Underlying == contract.Basket {
			size = max(size, math.Abs(w)*p.Spots[i])
		}
	}
	meet := func(d payoff.Date, level float64) {
		if reach := (now - level) / max(size, math.Abs(level)) / vol; reach*reach < least {
			least = min(least, max(d.Time, reach*reach))
		}
	}
	for _, d := range p.Dates {
		if d.Watch && p.Start.State[payoff.Fresh] > 0 {
			meet(d, p.Terms.Barrier.Level)
		}
		if d.Observe {
			meet(d, d.Trigger)
			meet(d, p.Terms.CouponBarrier)
		}
		if d.Exercise {
			least = min(least, d.Time)
		}
	}
	if p.Averages() {
		return least / 3
	}
	return least
}
