package cv

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/paths"
)

// bermudan brackets the price of an option with early exercise. With g the
// discounted payoff, Y the surface's integral and τ the first date at which the
// surface says to exercise,
//
//	E[g(τ) − Y(τ)] ≤ price ≤ E[max over dates of (g − Y)]
//
// The upper bound is the dual one of Rogers (2002) and of Haugh and Kogan (2004).
// Y is a martingale by construction, so it needs no nested simulation. Both
// bounds hold for any surface; a poor one only widens the gap.
type bermudan struct {
	control *surface.Control
	// uncontrolled leaves Y out of the lower bound, as the plain method asks.
	uncontrolled bool
}

func (e bermudan) shape() shape          { return shapeOf(e.control.Model) }
func (e bermudan) surfacePrice() float64 { return e.control.Price() }

func (e bermudan) at(plan *payoff.Plan) (estimator, bool) {
	control, ok := e.control.At(plan)
	return bermudan{control, e.uncontrolled}, ok
}

func (e bermudan) worker(arena *simd.Arena) worker {
	model := e.control.Model
	plan, w, integral := model.Plan, model.NewWalker(arena), e.control.NewIntegral(arena)
	gain, net, stops, test, going := arena.Row(), arena.Row(), arena.Row(), arena.Row(), arena.Row()
	side := math.Copysign(1, plan.Notional) // the bounds are worked out for the holder

	var today, best float64 = 0, math.Inf(-1)
	if plan.Start.CanExercise {
		best = side * plan.Start.Exercise
	}
	waits := 1.0
	if e.control.Exercises() {
		today, waits = best, 0
	}
	return func(out []simd.Row, src *paths.Source) {
		lower, paid, upper := &out[priceChannel], &out[plainChannel], &out[upperChannel]
		simd.Fill(lower, today)
		simd.Fill(paid, today)
		simd.Fill(upper, best)
		simd.Fill(going, waits)
		for k, step := range model.Steps {
			normals := src.Next()
			w.Step(k, normals)
			integral.Step(k, normals, w)
			if step.Date < 0 {
				continue
			}
			simd.Affine(gain, w.Exercise, side, 0)
			simd.AddScaled(net, gain, integral.Sum, -side)
			if plan.Dates[step.Date].Last {
				*stops = *going
				simd.Max(upper, upper, net)
			} else {
				// Nobody exercises for nothing, so neither bound need count such a date.
				simd.Max(test, upper, net)
				simd.Select(upper, gain, test, upper)
				simd.Affine(test, integral.Holding, side, 0)
				simd.AtLeast(test, gain, test)
				simd.Mul(stops, going, test)
				simd.Select(stops, gain, stops, gain)
				simd.Sub(going, going, stops)
			}
			simd.MulAdd(lower, stops, net, lower)
			simd.MulAdd(paid, stops, gain, paid)
		}
		if e.uncontrolled {
			*lower = *paid
		}
		if side < 0 { // the writer's bounds are the holder's, turned over
			*test = *lower
			simd.Affine(lower, upper, -1, 0)
			simd.Affine(upper, test, -1, 0)
			simd.Affine(paid, paid, -1, 0)
		}
	}
}
