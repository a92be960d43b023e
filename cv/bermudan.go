package cv

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/principal"
	"github.com/kolmo-mc/kolmo/paths"
)

// bermudan brackets the price of a contract that can be stopped by choice. With g all that
// it has paid if it stops, discounted, Y the surface's integral and τ the first date at which the
// surface says to exercise,
//
//	E[g(τ) − Y(τ)] ≤ price ≤ E[max over dates of (g − Y)]
//
// The upper bound is the dual one of Rogers (2002) and of Haugh and Kogan (2004).
// Y is a martingale by construction, so it needs no nested simulation. Both
// bounds hold for any surface; a poor one only widens the gap.
type bermudan struct {
	control *principal.Control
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
	return e.workerWaiting(e.control.Model, arena, nil)
}

// A shiftedBermudan is a Greek's scenario. It waits where the unshifted model says
// to, so that its policy does not change all at once as a rate passes zero.
type shiftedBermudan struct {
	bermudan
	unshifted *paths.Model
}

func (e shiftedBermudan) at(plan *payoff.Plan) (estimator, bool) {
	var ok bool
	e.control, ok = e.control.At(plan)
	return e, ok
}

func (e shiftedBermudan) worker(arena *simd.Arena) worker {
	return e.workerWaiting(e.unshifted, arena, nil)
}

// A patience knows where exercise cannot be right, whatever a surface says. A convex
// payoff is worth at least what the next date would pay at the forwards (Jensen).
type patience struct {
	model    *paths.Model
	block    *payoff.Block
	forwards []simd.Row
}

// keep zeroes the gain, after step k, of the paths that do no worse by waiting.
func (p patience) keep(gain *simd.Row, k int, spots []simd.Row) {
	plan, date := p.model.Plan, p.model.Steps[k].Date
	for i := range p.forwards {
		p.model.CarryForward(&p.forwards[i], &spots[i], k, i)
	}
	const rounding = 1e-12
	side, now, later := plan.Chooser, &p.forwards[0], p.block.Exercise
	p.block.Observe(date+1, p.forwards)
	simd.Affine(now, later, side*(1+rounding), 0)
	p.block.Observe(date, spots)
	simd.AddScaled(now, now, p.block.Exercise, -side)
	simd.Step(now, now, 1, 0)
	simd.Affine(now, now, -1, 1)
	simd.Mul(gain, gain, now)
}

// workerWaiting returns a worker that waits where a model says to. If note is set it is called after
// each date, with its spots, and with 1 where paths stop if that is a date on which they can.
func (e bermudan) workerWaiting(unshifted *paths.Model, arena *simd.Arena, note func(date int, spots []simd.Row, stops *simd.Row)) worker {
	model := e.control.Model
	waiting := patience{unshifted, unshifted.Plan.NewBlock(arena), arena.Rows(len(model.Origin))}
	plan, w, integral := model.Plan, model.NewWalker(arena), e.control.NewIntegral(arena)
	gain, net, stops, test, going := arena.Row(), arena.Row(), arena.Row(), arena.Row(), arena.Row()
	side, may := plan.Chooser, w.May // the bounds are worked out for whoever has the choice
	if plan.Convex() {
		may = arena.Row()
	}

	var today, best float64 = 0, math.Inf(-1)
	if plan.Start.CanExercise {
		best = side * (plan.Start.Cash + plan.Start.Exercise)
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
			date := &plan.Dates[step.Date]
			if date.Last {
				simd.Affine(gain, w.Cash, side, 0)
				simd.AddScaled(net, gain, integral.Sum, -side)
				*stops = *going
				simd.Max(upper, upper, net)
			} else if date.Exercise {
				if simd.Affine(gain, w.Exercise, side, 0); plan.Convex() {
					waiting.keep(gain, k, w.Spots)
					*may = *gain
				}
				simd.Affine(test, integral.Holding, side, 0)
				simd.AtLeast(test, gain, test)
				simd.Mul(stops, going, test)
				simd.Select(stops, may, stops, may)
				simd.Sub(going, going, stops)
				simd.AddScaled(gain, gain, w.Cash, side)
				simd.AddScaled(net, gain, integral.Sum, -side)
				simd.Max(test, upper, net)
				simd.Select(upper, may, test, upper)
			}
			if date.Last || date.Exercise {
				simd.MulAdd(lower, stops, net, lower)
				simd.MulAdd(paid, stops, gain, paid)
			}
			if note != nil {
				note(step.Date, w.Spots, stops)
			}
		}
		if e.uncontrolled {
			*lower = *paid
		}
		if side < 0 { // the bounds of one who wants the value low are turned over
			*test = *lower
			simd.Affine(lower, upper, -1, 0)
			simd.Affine(upper, test, -1, 0)
			simd.Affine(paid, paid, -1, 0)
		}
	}
}

// exerciseGridBias returns about the most that American exercise gains over the plan's dates. That
// is the interest or the yield which is lost while a path waits for the next of them.
func (req *request) exerciseGridBias() float64 {
	plan := req.plan
	if !plan.American || req.solverIsQuick() { // which measures it
		return 0
	}
	gap, years := plan.Dates[0].Time, plan.Horizon()
	for i, d := range plan.Dates[1:] {
		gap = max(gap, d.Time-plan.Dates[i].Time)
	}
	rate := -math.Log(plan.LastDate().Discount)
	carry := math.Abs(rate)
	for _, a := range plan.Assets {
		carry = max(carry, math.Abs(rate-law.New(req.market, a, plan.Currency).Growth(0, years)))
	}
	const share = 0.25 // of a gap; one-asset puts lose 0.1 at the money, and 0.2 at the boundary
	return share * plan.Size() * carry * gap / years
}
