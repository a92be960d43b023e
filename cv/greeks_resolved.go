package cv

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/shift"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/axes"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// resolved takes Greeks from solutions in the asset axes, and corrects them by their
// residuals on common paths. Delta and gamma are the job's own solution's. The others are
// differences between solutions in bumped markets, which outlive ticks.
type resolved struct {
	channels layout
	base     residual
	bumps    []bump
	// spots holds the variants that move a spot, and others the rest.
	spots, others []variant
	// requoted is by asset.
	requoted map[int]requoting[residual]
	// offsets and biases are by channel.
	offsets, biases map[int]float64
}

// A variant is the job's estimator in a bumped market.
type variant struct {
	residual
	plan  *payoff.Plan
	parts []part
}

func newResolved(j *draft, base residual) (greekEstimator, error) {
	share := 0.03
	if len(j.plan.Assets) == 1 { // its residuals are far smaller
		share = 0.006
	}
	e := &resolved{channels: layout{first: base.shape().channels, assets: len(j.plan.Assets)}, base: base}
	e.bumps = bumpsOf(&j.request, e.channels, share, min(base.control.Times()[0], j.plan.Dates[0].Time))
	previous, _ := j.greeks.(*resolved)
	if previous != nil && !previous.serves(e) {
		previous = nil
	}
	for k := range e.bumps {
		b := &e.bumps[k]
		if previous != nil {
			b.h = previous.bumps[k].h
		}
		e.channels.correlated = e.channels.correlated || b.channel == e.channels.correlation()
		for i, at := range b.at {
			var solved *residual
			if previous != nil {
				solved = &previous.others[len(e.others)].residual
			}
			m, plan := b.move(at * b.h)
			moved, err := e.in(j, m, plan, solved)
			if err != nil {
				return nil, err
			}
			e.others = append(e.others, variant{moved, plan, []part{{priceChannel, b.channel, b.differences[0][i] / b.h}}})
		}
	}
	if err := e.requote(j, previous); err != nil {
		return nil, err
	}
	e.bumpSpots(j)
	return e, nil
}

// in returns the job's estimator in a bumped market. It solves anew, unless it is given an estimator
// whose solution will do.
func (e *resolved) in(j *draft, m *market.Market, plan *payoff.Plan, solved *residual) (moved residual, err error) {
	if moved = e.base; !axes.Takes(m, plan) {
		return moved, errAxesFail
	}
	if solved != nil {
		moved.solution = solved.solution
	} else if !j.noSolves {
		if moved.solution, err = e.base.steps.Resolve(j.builder.Context(), m, plan); err != nil {
			return moved, err
		}
	}
	moved.control = moved.solution.Control(m, plan, e.base.steps)
	return moved, nil
}

// The bumps of a spot are narrow and wide shares of the distance over which the price bends.
const narrowBump, wideBump = 0.15, 0.5

var spotBumps = [...]float64{-wideBump, -narrowBump, narrowBump, wideBump}

// spotScale returns that distance for the plan's i-th asset, as a share of its spot. Bumps that
// hold the strikes' quotes are smaller, since a far spot would put arbitrage among them.
func spotScale(j *draft, i int, scale float64) float64 {
	if j.requotes(i) {
		return min(scale, 0.1)
	}
	return min(scale, 0.2)
}

// requote solves under each bump of a spot that changes the local vol.
func (e *resolved) requote(j *draft, previous *resolved) error {
	e.requoted = map[int]requoting[residual]{}
	for i, scale := range measure(&j.request).spots {
		if !j.requotes(i) {
			continue
		}
		r := requoting[residual]{share: spotScale(j, i, scale)}
		keeps := previous != nil && previous.requoted[i].serves(r.share)
		if keeps {
			r.share = previous.requoted[i].share
		}
		for k, bump := range spotBumps {
			var solved *residual
			if keeps {
				solved = &previous.requoted[i].estimators[k]
			}
			m, plan := j.along(shift.Spot, j.plan.Names[i])(bump * r.share * j.plan.Spots[i])
			plan.KeepToday(j.plan)
			moved, err := e.in(j, m, plan, solved)
			if err != nil {
				return err
			}
			r.estimators = append(r.estimators, moved)
		}
		e.requoted[i] = r
	}
	return nil
}

// serves reports whether e's solutions will do for a job that wants the other's bumps.
func (e *resolved) serves(other *resolved) bool {
	return e.base.steps == other.base.steps && slices.EqualFunc(e.bumps, other.bumps, func(a, b bump) bool {
		return a.channel == b.channel && slices.Equal(a.at, b.at) && a.h/b.h > 0.7 && a.h/b.h < 1.4
	})
}

// bumpSpots makes the variants of delta and gamma. They are wide bumps, which are quiet. The
// solution's own price, at those and at narrow ones, tells what such wide bumps miss.
func (e *resolved) bumpSpots(j *draft) {
	const extrapolation = wideBump * wideBump / (wideBump*wideBump - narrowBump*narrowBump)
	e.spots, e.offsets = nil, map[int]float64{}
	price := e.base.control.SmoothPrice(j.plan)
	for i, scale := range measure(&j.request).spots {
		r, requotes := e.requoted[i]
		if !requotes {
			r.share = spotScale(j, i, scale)
		}
		for k, share := range spotBumps {
			h := share * j.plan.Spots[i] * r.share
			_, plan := j.along(shift.Spot, j.plan.Names[i])(h)
			plan.KeepToday(j.plan)
			v := variant{residual: e.base, parts: []part{{priceChannel, e.channels.delta(i), 1 / (2 * h)}, {priceChannel, e.channels.gamma(i), 1 / (h * h)}}}
			if requotes {
				v.residual = r.estimators[k]
			}
			change := extrapolation * (v.control.SmoothPrice(plan) - price)
			if math.Abs(share) == wideBump {
				v.control = v.control.At(plan)
				e.spots, change = append(e.spots, v), -change
			}
			for _, p := range v.parts {
				e.offsets[p.to] += p.weight * change
			}
		}
	}
	e.estimateBiases()
}

// estimateBiases finds, from the solutions' own prices, the first term that each stencil
// leaves out. It is to the second difference about as that is to the first.
func (e *resolved) estimateBiases() {
	const ofOffset, leastRatio = 0.02, 0.1
	e.biases = map[int]float64{}
	for channel, offset := range e.offsets {
		e.biases[channel] = ofOffset * math.Abs(offset)
	}
	variants := e.others
	for _, b := range e.bumps {
		var first, second float64
		for i := range b.at {
			change := variants[i].surfacePrice() - e.base.surfacePrice()
			first, second = first+b.differences[0][i]*change, second+b.differences[1][i]*change
		}
		ratio := 1.0
		if math.Abs(second) < math.Abs(first) {
			ratio = max(math.Abs(second/first), leastRatio)
		}
		e.biases[b.channel], variants = b.errors[0]*ratio*math.Abs(second/b.h), variants[len(b.at):]
	}
}

func (e *resolved) layout() layout             { return e.channels }
func (e *resolved) offset(channel int) float64 { return e.offsets[channel] }

func (e *resolved) bias(t *Tally, channel int) float64 {
	const least = 5e-4 // of the Greek
	return e.biases[channel] + least*math.Abs(t.replicates(channel).Mean)
}

func (e *resolved) shape() shape {
	s := e.base.shape()
	s.channels = e.channels.channels()
	for _, v := range slices.Concat(e.spots, e.others) {
		s.width = max(s.width, v.control.Width())
	}
	return s
}

func (e *resolved) follow(j *draft) (greekEstimator, bool) {
	base, ok := j.estimator.(residual)
	if !ok {
		return nil, false
	}
	for i, r := range e.requoted {
		if !r.serves(spotScale(j, i, measure(&j.request).spots[i])) {
			return nil, false
		}
	}
	moved := *e
	moved.base, moved.others = base, slices.Clone(e.others)
	for k, v := range e.others {
		moved.others[k].control = v.control.At(v.plan.At(j.market))
	}
	moved.bumpSpots(j)
	return &moved, true
}

func (e *resolved) worker(arena *simd.Arena) worker {
	variants, own, steps := slices.Concat(e.spots, e.others), e.channels.first, e.base.shape().steps
	base, moved := e.base.worker(arena), arena.Rows(own)
	walkers, lengths := make([]*axes.Walker, len(variants)), make([]int, len(variants))
	for i, v := range variants {
		walkers[i], lengths[i] = v.control.NewWalker(arena), len(v.control.Times())
	}
	return func(out []simd.Row, src *paths.Source) {
		base(out[:own], src)
		clear(out[own:])
		for i, v := range variants {
			w := walkers[i]
			src.Replay(nil, nil)
			for k := range lengths[i] {
				if k >= steps { // a bump of time has brought a step back; it repeats the first normals
					src.Replay(nil, nil)
				}
				w.Step(k, src.Next())
			}
			v.fill(moved, w)
			change := &moved[priceChannel]
			simd.Sub(change, change, &out[priceChannel])
			for _, p := range v.parts {
				simd.AddScaled(&out[p.to], &out[p.to], change, p.weight)
			}
		}
	}
}
