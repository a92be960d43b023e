package cv

import (
	"context"
	"errors"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// A ledgerWalk takes blocks of paths past a ledger.
type ledgerWalk struct {
	ledger *payoff.Ledger
	// width is the number of normals in a step, and cost that of a path, in plain draws.
	width, cost int
	block       func(src *paths.Source)
}

// newLedgerWalk returns plain paths if those can follow the contract, and else the solver's own,
// which know its policy and its touches.
func (j *Job) newLedgerWalk(ctx context.Context, arena *simd.Arena) (ledgerWalk, error) {
	if !j.plan.NeedsSurface() {
		return j.plainWalk(ctx, arena)
	}
	if j.plan.American && j.plan.Continuous {
		return ledgerWalk{}, errors.New("an American exercise can come just before a touch of a continuous barrier, and paths cannot tell the two apart")
	}
	switch e := j.estimator.(type) {
	case residual:
		const dearer = 64 // it takes one path at a time
		t := e.solution.NewTracer(e.control, arena)
		return ledgerWalk{t.Ledger, e.control.Width(), dearer * t.Steps() * len(j.plan.Assets), func(src *paths.Source) { t.Trace(src.Next) }}, nil
	case bermudan:
		return e.ledgerWalk(arena), nil
	}
	return ledgerWalk{}, errors.New("this method's paths do not tell when a right to stop is used, or a continuous barrier touched")
}

// plainWalk has paths of its own. The price's would not do: they may be tilted, or skip dates.
func (j *Job) plainWalk(ctx context.Context, arena *simd.Arena) (ledgerWalk, error) {
	const stepsAYear, fewestSteps, mostSteps = 50, 32, 500 // under local vol
	plan := j.plan.Nominal()
	steps := max(j.options.Steps, fewestSteps, min(int(stepsAYear*plan.Horizon()), mostSteps))
	model, err := paths.NewBuilder(ctx).Model(j.market, plan, paths.ModelOptions{Steps: steps})
	if err != nil {
		return ledgerWalk{}, err
	}
	w := model.NewWalker(arena)
	ledger := w.NewLedger(arena)
	return ledgerWalk{ledger, model.Width, len(model.Steps) * (model.Width + 1), func(src *paths.Source) {
		ledger.Open(false)
		for k, step := range model.Steps {
			if w.Step(k, src.Next()); step.Date >= 0 {
				ledger.Note(step.Date, nil)
			}
		}
	}}, nil
}

// ledgerWalk follows the paths of the lower bound with a block that does not discount.
func (e bermudan) ledgerWalk(arena *simd.Arena) ledgerWalk {
	const dearer = 8 // each step reads the surface
	model := e.control.Model
	nominal := model.Plan.Nominal().NewBlock(arena)
	ledger, unused := nominal.NewLedger(arena), arena.Rows(upperChannel+1)
	walk := e.workerWaiting(model, arena, func(date int, spots []simd.Row, stops *simd.Row) {
		nominal.Observe(date, spots)
		ledger.Note(date, stops)
	})
	return ledgerWalk{ledger, model.Width, dearer * len(model.Steps) * (model.Width + 1), func(src *paths.Source) {
		ledger.Open(e.control.Exercises())
		walk(unused, src)
	}}
}
