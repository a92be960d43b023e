package cv

import (
	"cmp"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/shift"
)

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

// A bump is a finite difference along a move.
type bump struct {
	move
	stencil
	h       float64
	channel int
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
	r := j.scales()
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

// correlationBump returns a difference in the correlations between the named assets. It stays well inside
// the matrices that are valid, or on their edge it looks inward. It reports false if the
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
