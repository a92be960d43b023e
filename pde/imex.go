package pde

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/imex"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// solveIMEX solves by the paper's scheme, with each axis centred at its spot.
// The solution is in money of the maturity.
func solveIMEX(ctx context.Context, s *surface.Solution, m *market.Market, plan *payoff.Plan, o Options) error {
	if err := surface.SuitsIMEX(m, plan); err != nil {
		return err
	}
	model := paths.NewModel(m, plan, paths.ModelOptions{Steps: cmp.Or(o.Steps, imex.DefaultSteps), Always: true})
	steps, date := len(model.Steps), plan.Dates[0]
	problem := imex.Problem{Centres: model.Forwards(steps - 1), Maturity: date.Time, Covariance: covariances(model)}

	arena := simd.NewArena()
	defer arena.Release()
	block, logs := plan.NewBlock(arena), arena.Rows(len(plan.Assets))
	problem.Payoff = func(dst *simd.Row, spots []simd.Row) {
		if plan.ReadsLogs() {
			simd.Log(logs, spots)
			spots = logs
		}
		block.Reset()
		block.Observe(0, spots)
		simd.Affine(dst, block.Cash, 1/date.Discount, 0)
		if s.Parity {
			simd.Ramp(dst, block.Settlement(), -1, plan.Strike)
			simd.Affine(dst, dst, plan.Notional, 0)
		}
	}
	bounded := problem.Bounded(plan.Size())
	if !bounded && plan.PutPlusForward() {
		s.Parity = true
		bounded = problem.Bounded(plan.Size())
	}
	if !bounded {
		return surface.RefuseIMEX("a payoff with no bound, unless it is a call on a basket with no negative weight")
	}

	solved, err := imex.Solve(ctx, problem, imex.Options{Steps: steps, Rank: o.Rank, Threads: o.Threads, Progress: o.Progress})
	if err != nil {
		return err
	}
	s.IMEX = solved
	s.Summary = surface.Summary{Solver: surface.IMEX, Stages: steps + 1, Rank: solved.Rank(), Error: date.Discount * solved.Error, Stop: string(solved.Stop)}
	return nil
}

// covariances returns the covariance of the log spots between two times, which
// must be among those that bound the model's equal steps.
func covariances(model *paths.Model) func(from, to float64) []float64 {
	d, steps := len(model.Plan.Assets), len(model.Steps)
	since := [][]float64{make([]float64, d*d)} // from time 0 to each step
	for k, step := range model.Steps {
		c := mat.NewDense(d, d, nil)
		if step.Factor != nil {
			c.Mul(step.Factor, step.Factor.T())
		}
		floats.Add(c.RawMatrix().Data, since[k])
		since = append(since, c.RawMatrix().Data)
	}
	at := func(t float64) []float64 {
		return since[int(math.Round(t/model.Steps[steps-1].Time*float64(steps)))]
	}
	return func(from, to float64) []float64 { return floats.SubTo(make([]float64, d*d), at(to), at(from)) }
}
