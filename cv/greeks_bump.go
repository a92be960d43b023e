package cv

import (
	"maps"
	"math"
	"slices"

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
	// requoted is by asset, for those whose local vol changes with the spot.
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

// addStencil gives channels to a stencil's higher differences, which measure its bias. Its Greeks have
// theirs already. It returns, for each of its points, what the change in price there adds to each channel.
func (e *bumped) addStencil(s stencil, h, share float64, greeks ...int) [][]part {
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
		for k, parts := range e.addStencil(b.stencil, b.h, share, b.channel) {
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

// bumpSpots makes the scenarios of delta and gamma. Their stencil is of fourth
// order, which allows a wide bump and so a quiet gamma.
func (e *bumped) bumpSpots(j *draft) (err error) {
	_, share := bumpShares(&j.Job)
	e.spots, e.differences, e.total = nil, maps.Clone(e.differences), e.beforeSpots
	before := e.requoted
	e.requoted = map[int]requoting{}
	var bumps []float64 // by asset
	for i, scale := range j.scales().spots {
		r, kept := requoting{share: min(max(share*scale, 1e-5), 0.05)}, before[i]
		if nearShare(kept.share, r.share) {
			r.share = kept.share
		}
		h := j.plan.Spots[i] * r.share
		bumps = append(bumps, h)
		for k, parts := range e.addStencil(fivePoint, h, share, e.channels.delta(i), e.channels.gamma(i)) {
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
		for k, parts := range e.addStencil(fivePoint, math.Sqrt(2*bumps[d.i]*bumps[d.j]), share, unused, d.channel) {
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
