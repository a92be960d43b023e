package variance

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// A bridge finds the chance that a step touched a barrier, given both of its ends. It takes the
// logarithm of the underlying for a Brownian motion, with the variance that it had over the step.
// What that leaves out is a bias of the first order in the step's length.
type bridge struct {
	// from is the contract's own underlying at the step's start. to holds its logarithm at the end.
	from              *place
	to                []simd.Row
	variance          *simd.Row
	loads, correlated []simd.Row
	scratch           []simd.Row
}

func newBridge(plan *payoff.Plan, arena *simd.Arena) *bridge {
	d := len(plan.Assets)
	return &bridge{from: newPlace(plan, arena), to: arena.Rows(1), variance: arena.Row(), loads: arena.Rows(d), correlated: arena.Rows(d), scratch: arena.Rows(3)}
}

// begin is called before a step, and end after it.
func (b *bridge) begin(mv *paths.Moves) { b.from.mean(hardPower(b.from.plan), mv.Spots, mv.Logs) }

func (b *bridge) end(mv *paths.Moves) {
	underlying(&b.to[0], b.from.plan, mv.Ends, b.loads)
	simd.Log(b.to, b.to)
	realised := mv.Realised()
	for i := range b.loads {
		simd.Mul(&b.loads[i], &realised[i], &b.from.p[i])
	}
	mv.Correlation.Apply(b.correlated, b.loads, nil)
	dot(b.variance, b.loads, b.correlated)
}

// chance sets dst to that of a touch. skew is how much the step's variance rises with log U. The
// variance that counts is that halfway from the ends to the barrier, as in Lamperti's coordinate.
func (b *bridge) chance(dst *simd.Row, barrier *payoff.Barrier, skew float64) {
	from, to, offset := &b.scratch[0], &b.scratch[1], -barrier.Safe*math.Log(barrier.Level)
	simd.Ramp(from, b.from.u, barrier.Safe, offset)
	simd.Ramp(to, &b.to[0], barrier.Safe, offset)
	simd.Add(dst, from, to)
	simd.AddScaled(dst, b.variance, dst, -barrier.Safe*skew/4)
	*dst = *b.touch(from, to, dst)
}

// toss replaces the chance of a touch by 1 or 0, as a normal number falls. A barrier above and one below
// take opposite ends of its range.
func (b *bridge) toss(chance *simd.Row, barrier *payoff.Barrier, coin []simd.Row) {
	simd.Affine(&b.scratch[0], &coin[0], barrier.Safe, 0)
	simd.NormCDF(b.scratch[:1], b.scratch)
	simd.AtLeast(chance, chance, &b.scratch[0])
}

// touch returns the chance of one, between two distances from a barrier. It lasts until the next call.
func (b *bridge) touch(from, to, variance *simd.Row) *simd.Row {
	const tiny, negligible = 1e-100, 40 // the second keeps a far barrier's chance from being denormal
	power := &b.scratch[2]
	simd.Ramp(power, variance, 1, 0)
	simd.Affine(power, power, 1, tiny)
	simd.Div(power, from, power)
	simd.Mul(power, power, to)
	simd.Ramp(power, power, -2, negligible)
	simd.Affine(power, power, 1, -negligible)
	simd.Exp(b.scratch[2:], b.scratch[2:])
	return power
}

// kink sets dst to what a hedge with a delta of 1 misses by going on through a barrier. That is the
// change in the distance from it of a Brownian motion that stops there, less the change of one that does not.
// Both have mean zero.
func (b *bridge) kink(dst *simd.Row, barrier *payoff.Barrier, at *place, u *move) {
	from, to := &b.scratch[0], &b.scratch[1]
	simd.Ramp(from, at.u, barrier.Safe, -barrier.Safe*math.Log(barrier.Level))
	simd.AddScaled(dst, from, u.linear, barrier.Safe)
	simd.Ramp(to, dst, 1, 0)
	simd.Sub(dst, to, dst)
	simd.Mul(to, to, b.touch(from, to, u.variance))
	simd.Sub(dst, dst, to)
	simd.Affine(dst, dst, barrier.Safe*barrier.Level, 0)
}
