package cv

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/marginal"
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
	// coarse, unless it is nil, is a solution with longer steps than the base's. The variants in others
	// then take its steps, for half the work, and the last of them is in the market that is not bumped.
	coarse *axes.Solution
	// shares holds the size of each spot's bumps, as a share of it.
	shares    []float64
	diagonals []diagonal
	// requoted holds the estimators under bumps of the spots that change a local vol. Each has
	// cost a fit and a solve. They outlive ticks, for as long as the shares can stay.
	requoted map[direction][]residual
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
	// One asset's residuals are far smaller than those of several. But a table's error can jump
	// as its vol moves, and a narrow bump would magnify that.
	share, tables := 0.03, paths.Local(j.market, j.plan)
	if len(j.plan.Assets) == 1 && !tables {
		share = 0.006
	}
	e := &resolved{channels: layout{first: base.shape().channels, assets: len(j.plan.Assets)}, base: base}
	e.diagonals = diagonalsOf(&j.request, &e.channels)
	e.bumps = bumpsOf(&j.request, &e.channels, share, min(base.control.Times()[0], j.plan.Dates[0].Time))
	previous, _ := j.greeks.(*resolved)
	if previous != nil && !previous.serves(e) {
		previous = nil
	}
	centre, err := e.coarsen(j, previous)
	if err != nil {
		return nil, err
	}
	for k := range e.bumps {
		b := &e.bumps[k]
		if b.channel == e.channels.theta() && tables && math.Abs(b.h) >= marginal.Hour/2 { // tables round their times, which would then move by another amount
			b.h = math.Round(b.h/marginal.Hour) * marginal.Hour
		}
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
			moved, err := centre.in(j, m, plan, solved)
			if err != nil {
				return nil, err
			}
			e.others = append(e.others, variant{moved, plan, []part{{priceChannel, b.channel, b.differences[0][i] / b.h}}})
		}
		centre.parts = append(centre.parts, part{priceChannel, b.channel, -floats.Sum(b.differences[0]) / b.h})
	}
	if e.coarse != nil {
		e.others = append(e.others, centre)
	}
	if err := e.requote(j, previous); err != nil {
		return nil, err
	}
	e.bumpSpots(j)
	return e, nil
}

// coarsen returns the variant from which the others are bumped: the base, on longer steps if it can have them.
func (e *resolved) coarsen(j *draft, previous *resolved) (centre variant, err error) {
	if previous != nil {
		e.coarse = previous.coarse
	} else if !j.noSolves {
		e.coarse, err = e.base.steps.Coarser(j.builder.Context(), j.market, j.plan)
	}
	if centre = (variant{residual: e.base, plan: j.plan}); e.coarse != nil {
		centre.solution, centre.steps, centre.control = e.coarse, e.coarse, e.coarse.Control(j.market, j.plan, e.coarse)
	}
	return centre, err
}

// in returns the estimator in a bumped market. It solves anew, unless it is given an estimator
// whose solution will do.
func (e residual) in(j *draft, m *market.Market, plan *payoff.Plan, solved *residual) (moved residual, err error) {
	if moved = e; !axes.Takes(m, plan) {
		return moved, errAxesFail
	}
	if solved != nil {
		moved.solution = solved.solution
	} else if !j.noSolves {
		if moved.solution, err = e.steps.Resolve(j.builder.Context(), m, plan); err != nil {
			return moved, err
		}
	}
	moved.control = moved.solution.Control(m, plan, e.steps)
	return moved, nil
}

// The bumps of a spot are narrow and wide shares of the distance over which the price bends.
const narrowBump, wideBump = 0.15, 0.5

var spotBumps = [...]float64{-wideBump, -narrowBump, narrowBump, wideBump}

// spotScale returns the distance over which the price bends in the plan's i-th spot, as a share of it.
// Bumps that hold the strikes' quotes are smaller, since a far spot would put arbitrage among them.
func spotScale(j *draft, i int, scale float64) float64 {
	if j.requotes(i) {
		return min(scale, 0.1)
	}
	return min(scale, 0.2)
}

// A direction moves the plan's i-th spot, and its j-th too if that is another.
type direction struct{ i, j int }

// directions lists each spot alone, and then the diagonals.
func (e *resolved) directions() (all []direction) {
	for i := range e.channels.assets {
		all = append(all, direction{i, i})
	}
	for _, d := range e.diagonals {
		all = append(all, direction{d.i, d.j})
	}
	return all
}

// moved returns the market and the plan with the spots of a direction moved, by a multiple of their shares.
func (e *resolved) moved(j *draft, d direction, multiple float64) (m *market.Market, plan *payoff.Plan) {
	h := func(i int) float64 { return multiple * e.shares[i] * j.plan.Spots[i] }
	if d.i == d.j {
		m, plan = j.along(shift.Spot, j.plan.Names[d.i])(h(d.i))
	} else {
		m, plan = j.bothSpots(diagonal{i: d.i, j: d.j}, h(d.i), h(d.j))
	}
	plan.KeepToday(j.plan)
	return m, plan
}

// keepsShares reports whether e's bumps of the spots that change a local vol will do for a job.
func (e *resolved) keepsShares(j *draft) bool {
	for i, scale := range j.scales().spots {
		if j.requotes(i) && !nearShare(e.shares[i], spotScale(j, i, scale)) {
			return false
		}
	}
	return true
}

// setShares sizes the bumps of the spots. Those that change a local vol keep their size in kept, unless that is nil.
func (e *resolved) setShares(j *draft, kept []float64) {
	e.shares = nil
	for i, scale := range j.scales().spots {
		if e.shares = append(e.shares, spotScale(j, i, scale)); kept != nil && j.requotes(i) {
			e.shares[i] = kept[i]
		}
	}
}

// requote solves under each bump of the spots that changes a local vol.
func (e *resolved) requote(j *draft, previous *resolved) error {
	if previous == nil || !previous.keepsShares(j) {
		previous = new(resolved)
	}
	e.setShares(j, previous.shares)
	e.requoted = map[direction][]residual{}
	for _, d := range e.directions() {
		if !j.requotes(d.i) && !j.requotes(d.j) {
			continue
		}
		for k, bump := range spotBumps {
			var solved *residual
			if kept := previous.requoted[d]; kept != nil {
				solved = &kept[k]
			}
			m, plan := e.moved(j, d, bump)
			moved, err := e.base.in(j, m, plan, solved)
			if err != nil {
				return err
			}
			e.requoted[d] = append(e.requoted[d], moved)
		}
	}
	return nil
}

// serves reports whether e's solutions will do for a job that wants the other's bumps.
func (e *resolved) serves(other *resolved) bool {
	return e.base.steps == other.base.steps && slices.EqualFunc(e.bumps, other.bumps, func(a, b bump) bool {
		return a.channel == b.channel && slices.Equal(a.at, b.at) && nearShare(a.h/b.h, 1)
	})
}

// bumpSpots makes the variants of delta and gamma. They are wide bumps, which are quiet. The
// solution's own price, at those and at narrow ones, tells what such wide bumps miss.
func (e *resolved) bumpSpots(j *draft) {
	const extrapolation = wideBump * wideBump / (wideBump*wideBump - narrowBump*narrowBump)
	e.spots, e.offsets = nil, map[int]float64{}
	price := e.base.control.SmoothPrice(j.plan)
	for _, d := range e.directions() {
		for k, share := range spotBumps {
			_, plan := e.moved(j, d, share)
			v := variant{residual: e.base, parts: e.spotParts(j, d, share)}
			if requoted := e.requoted[d]; requoted != nil {
				v.residual = requoted[k]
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

// spotParts says what the change in price adds to the Greeks, under one of the bumps along a direction.
func (e *resolved) spotParts(j *draft, d direction, multiple float64) (parts []part) {
	h := func(i int) float64 { return multiple * e.shares[i] * j.plan.Spots[i] }
	if d.i == d.j {
		parts = []part{{priceChannel, e.channels.delta(d.i), 1 / (2 * h(d.i))}, {priceChannel, e.channels.gamma(d.i), 1 / (h(d.i) * h(d.i))}}
	}
	for _, cross := range e.diagonals {
		switch weight := 1 / (2 * h(cross.i) * h(cross.j)); d {
		case direction{cross.i, cross.j}:
			parts = append(parts, part{priceChannel, cross.channel, weight})
		case direction{cross.i, cross.i}, direction{cross.j, cross.j}:
			parts = append(parts, part{priceChannel, cross.channel, -weight})
		}
	}
	return parts
}

// estimateBiases finds, from the solutions' own prices, the first term that each stencil
// leaves out. It is to the second difference about as that is to the first.
func (e *resolved) estimateBiases() {
	const ofOffset, leastRatio = 0.02, 0.1
	e.biases = map[int]float64{}
	for channel, offset := range e.offsets {
		e.biases[channel] = ofOffset * math.Abs(offset)
	}
	variants, centre := e.others, e.base.surfacePrice()
	if e.coarse != nil {
		centre = variants[len(variants)-1].surfacePrice()
	}
	for _, b := range e.bumps {
		var first, second float64
		for i := range b.at {
			change := variants[i].surfacePrice() - centre
			first, second = first+b.differences[0][i]*change, second+b.differences[1][i]*change
		}
		ratio := 1.0
		if math.Abs(second) < math.Abs(first) {
			ratio = max(math.Abs(second/first), leastRatio)
		}
		e.biases[b.channel], variants = b.errors[0]*ratio*math.Abs(second/b.h), variants[len(b.at):]
		if b.channel == e.channels.theta() {
			e.biases[b.channel] += e.base.control.CornerError() / math.Abs(b.h)
		}
	}
}

func (e *resolved) layout() layout             { return e.channels }
func (e *resolved) offset(channel int) float64 { return e.offsets[channel] }

func (e *resolved) bias(t *Tally, channel int) float64 {
	const least, unseenShare = 5e-4, 0.5 // of the Greek, and of independent errors
	bias := e.biases[channel] + least*math.Abs(t.replicates(channel).Mean)
	// A bump moves the boundary of a choice across the knots, so the solutions' errors there do not
	// cancel. Few paths come near it, and a short run may not show what the price's error allows for.
	if k := slices.IndexFunc(e.bumps, func(b bump) bool { return b.channel == channel }); k >= 0 && e.base.chooser != 0 {
		b := &e.bumps[k]
		unseen := t.job.shape.leastDeviation / math.Sqrt(float64(t.paths())) * floats.Norm(b.differences[0], 2) / math.Abs(b.h)
		bias = math.Hypot(bias, unseenShare*unseen)
	}
	return bias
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
	if !ok || !e.keepsShares(j) {
		return nil, false
	}
	moved := *e
	moved.setShares(j, e.shares)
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
