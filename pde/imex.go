package pde

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/imex"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// solveIMEX solves by the paper's scheme, with each axis centred at its spot.
// The solution is in money of the maturity.
func (s *solution) solveIMEX(ctx context.Context, m *market.Market, plan *payoff.Plan, o Options) error {
	if err := suitsIMEX(m, plan); err != nil {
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
			simd.Ramp(dst, block.Struck(), -1, plan.Terms.Strike)
			simd.Affine(dst, dst, plan.Notional, 0)
		}
	}
	bounded := problem.Bounded(plan.Size())
	if !bounded && plan.Vanilla() && plan.Terms.Type == contract.Call && plan.Underlying == contract.Basket {
		s.Parity = true
		bounded = problem.Bounded(plan.Size())
	}
	if !bounded {
		return refuseIMEX("a payoff with no bound, unless it is a call on a basket with no negative weight")
	}

	solved, err := imex.Solve(ctx, problem, imex.Options{Steps: steps, Rank: o.Rank, Threads: o.Threads, Progress: o.Progress})
	if err != nil {
		return err
	}
	s.IMEX = solved
	s.Summary = Report{Solver: IMEX, Stages: steps + 1, Rank: solved.Rank(), Error: date.Discount * solved.Error, Stop: string(solved.Stop)}
	return nil
}

// suitsIMEX refuses what the paper's equation does not describe.
func suitsIMEX(m *market.Market, plan *payoff.Plan) error {
	c := plan.Terms
	switch {
	case len(plan.Assets) > imex.MaxAssets:
		return refuseIMEX(fmt.Sprintf("more than %d assets, and this contract has %d", imex.MaxAssets, len(plan.Assets)))
	case paths.Local(m, plan):
		return refuseIMEX("local vol")
	case plan.Bermudan():
		return refuseIMEX("early exercise")
	case len(plan.Dates) > 1 || plan.Averages() || c.Type == contract.Autocall,
		c.Barrier != nil && (len(c.Barrier.Times) > 1 || !plan.Dates[0].Watch):
		return refuseIMEX("a payoff that depends on the path")
	}
	return nil
}

func refuseIMEX(what string) error {
	return inputError{fmt.Errorf("solver imex and method ito do not take %s: use solver principal, with method auto or pde", what)}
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

func (s *solution) validateIMEX() error {
	if s.IMEX == nil || len(s.IMEX.Centres) != len(s.Anchors) {
		return errors.New("it has no imex solution for its assets")
	}
	return s.IMEX.Validate()
}

// valueIMEX is [Surface.Value] for an imex surface and a plan that is not settled.
func (s *Surface) valueIMEX(m *market.Market, plan *payoff.Plan) (Value, error) {
	h, err := s.layIMEX(m, plan, 1)
	if err != nil {
		return Value{}, err
	}
	v := Value{Price: h.Price(), Delta: make(map[string]float64, len(plan.Names))}
	for j, name := range plan.Names {
		slope := s.IMEX.Delta(h.variances[0], h.forwards, j)
		if s.Parity {
			slope += plan.Notional * plan.Weights[j]
		}
		v.Delta[name] = plan.Dates[0].Discount * slope * h.forwards[j] / plan.Spots[j]
	}
	return v, nil
}
