package cv

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/shift"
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
	// requoted is by asset.
	requoted  map[int]requoting
	diagonals []diagonal
	// differences describes each Greek, by its channel. They take more channels
	// of their own, up to the total, and those of the spots come last.
	differences        map[int]difference
	beforeSpots, total int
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

// A part is a multiple of the change in one channel, which goes to another.
type part struct {
	from, to int
	weight   float64
}

// A stencil takes derivatives from the change in price at some multiples of a bump.
type stencil struct {
	at []float64
	// Entry n of differences weighs those changes into the one of order n+1. The first
	// few, over a power of the bump, are Greeks, and errors holds their error terms' factors.
	differences [][]float64
	errors      []float64
}

var (
	fivePoint = stencil{
		at:          []float64{-2, -1, 1, 2},
		differences: [][]float64{{1. / 12, -2. / 3, 2. / 3, -1. / 12}, {-1. / 12, 4. / 3, 4. / 3, -1. / 12}, {-0.5, 1, -1, 0.5}, {1, -4, -4, 1}},
		errors:      []float64{1. / 30, 1. / 90},
	}
	central  = stencil{[]float64{-1, 1}, [][]float64{{-0.5, 0.5}, {1, 1}}, []float64{1. / 6}}
	oneSided = stencil{[]float64{1, 2}, [][]float64{{2, -0.5}, {-2, 1}}, []float64{1. / 3}}
	// detached leaves out the price that is not bumped.
	detached = stencil{[]float64{1, 2, 3}, [][]float64{{-2.5, 4, -1.5}, {1, -2, 1}}, []float64{11. / 6}}
)

// plan gives out the channels for a stencil whose Greeks have the given ones, and
// returns the parts of each of its points.
func (e *bumped) plan(s stencil, h, share float64, greeks ...int) [][]part {
	parts := make([][]part, len(s.at))
	add := func(from, to int, weights []float64, scale float64) {
		for k, w := range weights {
			parts[k] = append(parts[k], part{from, to, w / scale})
		}
	}
	var higher []int
	for _, weights := range s.differences[len(greeks):] {
		add(priceChannel, e.total, weights, 1)
		higher, e.total = append(higher, e.total), e.total+1
	}
	for n, channel := range greeks {
		d, scale := difference{h: h, share: share, order: n + 1, factor: s.errors[n], higher: higher}, math.Pow(h, float64(n+1))
		add(priceChannel, channel, s.differences[n], scale)
		if e.channels.first > upperChannel {
			d.dual, e.total = e.total, e.total+1
			add(upperChannel, d.dual, s.differences[n], scale)
		}
		e.differences[channel] = d
	}
	return parts
}

// A bump is a finite difference along a move.
type bump struct {
	move
	stencil
	h       float64
	channel int
}

func newBumped(j *draft) (greekEstimator, error) {
	d := len(j.plan.Assets)
	if d > maxBumped {
		return nil, refuse("the Greeks of this contract must be bumped, which is limited to %d assets, and it has %d: "+
			"above that they need method %s, lognormal vols above zero, no cash dividends, a regular correlation, no early exercise and no fixing today", maxBumped, d, PDE)
	}
	base := j.estimator.shape()
	e := &bumped{channels: layout{first: base.channels, assets: d}, base: scenario{estimator: j.estimator}, width: base.width}
	share, _ := bumpShares(&j.Job)
	e.diagonals = diagonalsOf(&j.request, &e.channels)
	bumps := bumpsOf(&j.request, &e.channels, share, j.plan.Dates[0].Time)
	e.differences, e.total = map[int]difference{}, e.channels.channels()
	for _, b := range bumps {
		e.channels.correlated = e.channels.correlated || b.channel == e.channels.correlation()
		for k, parts := range e.plan(b.stencil, b.h, share, b.channel) {
			s, err := j.newScenario(b.move(b.at[k] * b.h))
			if err != nil {
				return nil, err
			}
			s.parts = parts
			e.others, e.width = append(e.others, s), max(e.width, s.shape().width)
		}
	}
	if e.width > base.width {
		e.base.mix = e.mixFor(e.base)
	}
	for k, s := range e.others {
		e.others[k].mix = e.mixFor(s)
	}
	e.beforeSpots = e.total
	return e, e.bumpSpots(j)
}

func (e *bumped) mixFor(s scenario) []*simd.Matrix {
	return paths.CoupleNormals(s.shape().factors(), e.base.shape().factors(), e.width)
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

// newScenario builds the job's method anew, in another market.
func (d *draft) newScenario(m *market.Market, plan *payoff.Plan) (scenario, error) {
	moved := *d
	moved.market, moved.plan = m, plan
	e, err := moved.newEstimator(paths.ModelOptions{Steps: d.options.Steps, Base: d.estimator.shape().model})
	if b, ok := e.(bermudan); ok {
		e = shiftedBermudan{b, d.estimator.shape().model}
	}
	return scenario{estimator: e, plan: plan}, err
}

// bumpShares returns the share of its scale by which to bump anything but a spot,
// and a spot. A smaller bump has less bias, and more variance where a path's value
// jumps, or for gamma has a kink.
func bumpShares(j *Job) (other, spot float64) {
	method := j.options.Method
	switch {
	case j.closedForm() || (method == Conditional || method == ConditionalPDE) && !j.plan.Extreme():
		return 0.001, 0.03
	case j.plan.Stoppable() && method != Plain: // a path is worth the same on both sides of the boundary
		return 0.001, 0.15
	case j.plan.European && !j.plan.Option.Digital:
		return 0.004, 0.15
	default:
		return 0.02, 0.15
	}
}

// bumpsOf returns the differences for every Greek but those in the spots, and gives buckets their channels.
// Each is that share of the distance over which the price bends. Time does not move past
// the end of the first step.
func bumpsOf(j *request, l *layout, share, firstStep float64) []bump {
	r := measure(j)
	var bumps []bump
	for i, a := range j.plan.Assets {
		b := bump{j.along(shift.Vol, j.plan.Names[i]), central, share * r.vols[i] * r.apart[i], l.vega(i)}
		if !b.allows(-4*b.h, a) {
			b.stencil = oneSided
		}
		bumps = append(bumps, b)
	}

	horizon := j.plan.Maturity
	rate := min(slices.Min(r.spots), 0.3) / horizon
	if j.plan.Stoppable() { // what exercise gains is interest, however short the time
		rate = min(rate, 0.1)
	}
	rho := bump{j.along(shift.Rate), central, share * rate, l.rho()}
	// Exercise begins to pay as the rate passes zero, so the bump keeps to one side of
	// that: at zero itself, the side on which it does not pay.
	if zero := j.market.RateIn(j.plan.Currency).Integral(horizon) / horizon; j.plan.Stoppable() && math.Abs(zero) < rho.h {
		rho.stencil, rho.h = oneSided, math.Copysign(rho.h/2, cmp.Or(zero, j.plan.Option.Side))
	}
	bumps = append(bumps, rho)

	// Time moves one way, since a curve may have a corner at a contract's date.
	// It moves back if the next date or dividend is in the way.
	theta := bump{j.along(shift.Time), oneSided, share * min(r.time, slices.Min(r.spots)/r.carry), l.theta()}
	if j.plan.LagNeedsDates() {
		theta.stencil = detached
	}
	if 4*theta.h > min(firstStep, j.untilDividend()) {
		theta.h = -theta.h
	}
	bumps = append(bumps, theta)

	if len(j.plan.Assets) > 1 {
		if b, ok := correlationBump(j, share, j.plan.Names...); ok {
			b.channel = l.correlation()
			bumps = append(bumps, b)
		}
	}
	if j.options.Buckets {
		bumps = append(bumps, bucketBumps(j, l, share, share*rate)...)
	}
	return bumps
}

// correlationBump returns a difference in those between the named assets that stays well inside the
// matrices that are valid, or on their edge one that looks inward. It reports false if the
// matrix is singular in a way that no common move keeps valid.
func correlationBump(j *request, share float64, assets ...string) (bump, bool) {
	mv := j.along(shift.Correlation, assets...)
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
func (e *bumped) bumpSpots(j *draft) (err error) {
	_, share := bumpShares(&j.Job)
	e.spots, e.differences, e.total = nil, maps.Clone(e.differences), e.beforeSpots
	before := e.requoted
	e.requoted = map[int]requoting{}
	var bumps []float64 // by asset
	for i, scale := range measure(&j.request).spots {
		r, kept := requoting{share: min(max(share*scale, 1e-5), 0.05)}, before[i]
		if nearShare(kept.share, r.share) {
			r.share = kept.share
		}
		h := j.plan.Spots[i] * r.share
		bumps = append(bumps, h)
		for k, parts := range e.plan(fivePoint, h, share, e.channels.delta(i), e.channels.gamma(i)) {
			m, plan := j.along(shift.Spot, j.plan.Names[i])(fivePoint.at[k] * h)
			plan.KeepToday(j.plan)
			s := scenario{mix: e.base.mix}
			var ok bool
			switch {
			case !j.requotes(i):
				s.estimator, ok = j.estimator.at(plan)
			case r.share == kept.share:
				s = kept.estimators[k]
				s.estimator, ok = s.at(plan)
			}
			if !ok {
				if s, err = j.newScenario(m, plan); err != nil {
					return err
				}
				s.mix = e.mixFor(s)
			}
			s.parts = parts
			e.spots, r.estimators = append(e.spots, s), append(r.estimators, s)
		}
		if j.requotes(i) {
			e.requoted[i] = r
		}
	}
	return e.bumpDiagonals(j, bumps, share)
}

// bumpDiagonals makes the scenarios of the cross gammas, given each spot's bump.
func (e *bumped) bumpDiagonals(j *draft, bumps []float64, share float64) (err error) {
	for _, d := range e.diagonals {
		unused := e.total // the stencil's first difference is no Greek
		e.total++
		for k, parts := range e.plan(fivePoint, math.Sqrt(2*bumps[d.i]*bumps[d.j]), share, unused, d.channel) {
			m, plan := j.bothSpots(d, fivePoint.at[k]*bumps[d.i], fivePoint.at[k]*bumps[d.j])
			plan.KeepToday(j.plan)
			s, ok := scenario{mix: e.base.mix}, false
			if !j.requotes(d.i) && !j.requotes(d.j) {
				s.estimator, ok = j.estimator.at(plan)
			}
			if !ok {
				if s, err = j.newScenario(m, plan); err != nil {
					return err
				}
				s.mix = e.mixFor(s)
			}
			s.parts = parts
			e.spots = append(e.spots, s)
			for _, i := range []int{d.i, d.j} {
				alone := &e.spots[i*len(fivePoint.at)+k]
				alone.parts = slices.Clip(alone.parts)
				for _, p := range parts {
					alone.parts = append(alone.parts, part{p.from, p.to, -p.weight})
				}
			}
		}
	}
	return nil
}

func (e *bumped) layout() layout     { return e.channels }
func (e *bumped) offset(int) float64 { return 0 }

func (e *bumped) shape() shape {
	s := e.base.shape()
	s.width, s.channels, s.plainIsExtra = e.width, e.total, false
	return s
}

func (e *bumped) follow(j *draft) (greekEstimator, bool) {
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
	if e.base.shape().plainIsExtra {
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
			for c := range moved {
				simd.Sub(&moved[c], &moved[c], &out[c])
			}
			for _, p := range scenarios[k].parts {
				simd.AddScaled(&out[p.to], &out[p.to], &moved[p.from], p.weight)
			}
		}
	}
}
