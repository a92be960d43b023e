package variance

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Walker takes a block of paths through a control's steps. It follows the contract by its modes,
// so that a continuous barrier can take from each the chance of a touch.
type Walker struct {
	// Paid is the contract's discounted cash under the solution's policy, and Price is that less the
	// control. With a choice to stop, Dual is the bound from the other side (Rogers 2002).
	Paid, Price, Dual *simd.Row

	control *Control
	moves   *paths.Moves
	at      *place
	series  *series
	tables  evaluator
	bridge  *bridge

	// cash is what is paid if nobody stops, and hedge the control so far. going is 0 once the policy has stopped.
	cash, hedge, going *simd.Row
	// modes and deltas are by mode, and so is earlier, which holds the modes before the latest date.
	modes, earlier, deltas []simd.Row
	// level is the contract's underlying at the latest date. Stopping there adds offer to the cash, unless may is 0.
	level, offer, may *simd.Row
	ratios, scratch   []simd.Row
}

// NewWalker returns a walker whose rows are the arena's.
func (c *Control) NewWalker(arena *simd.Arena) *Walker {
	plan, modes := c.Model.Plan, len(c.product.Sizes)
	w := &Walker{
		control: c, moves: c.tracking.NewMoves(c.Model, arena), at: newPlace(plan, arena), series: newSeries(len(plan.Assets), arena),
		tables: newEvaluator(c.solution.Roots, arena), modes: arena.Rows(modes), earlier: arena.Rows(modes), deltas: arena.Rows(modes),
		ratios: arena.Rows(terms), scratch: arena.Rows(max(len(plan.Assets), 4)),
	}
	for _, row := range []**simd.Row{&w.Paid, &w.Price, &w.Dual, &w.cash, &w.hedge, &w.going, &w.level, &w.offer, &w.may} {
		*row = arena.Row()
	}
	if plan.Continuous {
		w.bridge = newBridge(plan, arena)
	}
	return w
}

// Walk takes the source's current block through every step.
func (w *Walker) Walk(src *paths.Source) {
	c, mv := w.control, w.moves
	w.reset()
	for k, step := range c.Model.Steps {
		e := &c.events[k]
		if e.barriers != nil {
			w.bridge.begin(mv)
		}
		mv.Step(k, src.Next())
		w.series.expand(&c.mixings[k], w.at, mv, step.Time-c.Model.Start(k))
		if w.addHedge(c.stages[k]); e.barriers != nil {
			w.watch(e.barriers, c.skew*(step.Time-c.Model.Start(k)))
		}
		if e.pieces != nil {
			w.pay(e)
		}
		if k+1 < len(c.stages) {
			if w.at.locate(&c.mixings[k+1], mv); e.choice {
				w.choose(c.stages[k+1])
			}
		}
	}
	simd.Fill(w.offer, 0)
	simd.Fill(w.may, 1)
	w.stop(w.going)
}

func (w *Walker) reset() {
	c, plan := w.control, w.control.Model.Plan
	w.moves.Reset()
	w.at.locate(&c.mixings[0], w.moves)
	for mode, size := range c.start.modes {
		simd.Fill(&w.modes[mode], size)
	}
	today, paid, going := math.Inf(-int(plan.Chooser)), 0.0, 1.0
	if plan.Start.CanExercise {
		today = plan.Start.Cash + plan.Start.Exercise
	}
	if c.start.stops {
		paid, going = today, 0
	}
	simd.Fill(w.Paid, paid)
	simd.Fill(w.Price, paid)
	simd.Fill(w.Dual, today)
	simd.Fill(w.going, going)
	simd.Fill(w.cash, plan.Start.Cash)
	simd.Fill(w.hedge, 0)
}

// addHedge adds the latest step's part of the control.
func (w *Walker) addHedge(stage *Stage) {
	sum, interest := &w.scratch[0], w.control.solution.interest(w.control.Model.Plan)
	for mode, table := range stage.Hedges {
		w.tables.eval(w.ratios, table, stage.Knots, w.at.u, w.at.root)
		dot(sum, w.ratios, w.series.terms)
		simd.Mul(sum, sum, &w.modes[mode])
		if simd.AddScaled(w.hedge, w.hedge, sum, interest); w.bridge != nil {
			simd.Affine(&w.deltas[mode], &w.ratios[delta], interest, 0)
		}
	}
}

// watch moves a share of the modes over each barrier: the chance that the latest step touched it.
func (w *Walker) watch(barriers []barrier, skew float64) {
	w.bridge.end(w.moves)
	chance, kink, sum := &w.scratch[0], &w.scratch[1], &w.scratch[2]
	for _, b := range barriers {
		if w.bridge.chance(chance, b.Barrier, skew); len(w.modes) > 1 && w.control.Model.Plan.Stoppable() {
			w.bridge.toss(chance, b.Barrier, w.moves.Coin()) // a choice is made in one state or the other
		}
		w.bridge.kink(kink, b.Barrier, w.at, &w.series.u)
		copy(w.earlier, w.modes)
		for mode, touch := range b.Touch {
			before := &w.earlier[mode]
			simd.Combine(sum, touch, w.deltas)
			simd.Sub(sum, &w.deltas[mode], sum)
			simd.Mul(sum, sum, before)
			simd.MulAdd(w.hedge, sum, kink, w.hedge)

			simd.Mul(sum, before, chance)
			simd.AddScaled(w.cash, w.cash, sum, b.rebate[mode])
			for to, share := range touch {
				if to == mode {
					share--
				}
				if share != 0 {
					simd.AddScaled(&w.modes[to], &w.modes[to], sum, share)
				}
			}
		}
	}
}

// pay applies what happens at a step's end.
func (w *Walker) pay(e *event) {
	const slack = 1e-13 // a spot that is at a level counts as there, despite rounding
	underlying(w.level, w.control.Model.Plan, w.moves.Spots, w.scratch)
	w.modes, w.earlier = w.earlier, w.modes
	clear(w.modes)
	simd.Fill(w.offer, 0)
	simd.Fill(w.may, 0)
	above, inside, share := &w.scratch[0], &w.scratch[1], &w.scratch[2]
	simd.Fill(above, 1)
	for n := range e.pieces {
		piece := &e.pieces[n]
		if *inside = *above; n+1 < len(e.pieces) {
			simd.Step(above, w.level, 1, (slack-1)*e.pieces[n+1].From)
			simd.Sub(inside, inside, above)
		}
		for mode, next := range piece.Next {
			simd.Mul(share, inside, &w.earlier[mode])
			if w.addAmount(w.cash, piece.Pay, mode, share); e.choice {
				w.addAmount(w.offer, piece.Stop, mode, share)
				simd.AddScaled(w.may, w.may, share, piece.May[mode])
			}
			for to := 0; to < len(next) && floats.Norm(next, 1) > 0; to++ {
				simd.AddScaled(&w.modes[to], &w.modes[to], share, next[to])
			}
		}
	}
}

// addAmount adds to dst what a share of one mode is paid.
func (w *Walker) addAmount(dst *simd.Row, a payoff.Amount, mode int, share *simd.Row) {
	if amount := &w.scratch[3]; a.Fixed[mode] != 0 || a.Slope[mode] != 0 {
		simd.Affine(amount, w.level, a.Slope[mode], a.Fixed[mode])
		simd.MulAdd(dst, amount, share, dst)
	}
}

// choose stops the paths that are in a stage's region for it.
func (w *Walker) choose(stage *Stage) {
	logs, distance, first, own := w.scratch[:1], &w.scratch[1], w.scratch[2:3], w.scratch[3:4]
	logs[0] = *w.level
	simd.Log(logs, logs)
	simd.Fill(distance, -1)
	for state, table := range stage.Stops {
		if state == 0 {
			w.tables.eval(first, table, stage.Knots, &logs[0], w.at.root)
			*distance = first[0]
			continue
		}
		w.tables.eval(own, table, stage.Knots, &logs[0], w.at.root)
		simd.Select(distance, &w.earlier[state], &own[0], distance)
	}
	stops := distance
	simd.Step(stops, distance, 1, 0)
	simd.Mul(stops, stops, w.going)
	simd.Select(stops, w.may, stops, w.may)
	w.stop(stops)
}

// stop ends the paths on which stops is 1, with the offer. The dual bound takes every offer that is open.
func (w *Walker) stop(stops *simd.Row) {
	value, best := &w.scratch[2], &w.scratch[3]
	simd.Add(value, w.cash, w.offer)
	simd.MulAdd(w.Paid, stops, value, w.Paid)
	simd.Sub(value, value, w.hedge)
	simd.MulAdd(w.Price, stops, value, w.Price)
	simd.Sub(w.going, w.going, stops)
	if w.control.Model.Plan.Chooser > 0 {
		simd.Max(best, w.Dual, value)
	} else {
		simd.Min(best, w.Dual, value)
	}
	simd.Select(w.Dual, w.may, best, w.Dual)
}
