package imex

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// Solver is this package's entry in the table of solvers. It is taken only by name.
var Solver = solver.Solver{
	Name: "imex", Version: 1, Hedges: true,
	Empty: func() solver.Solution { return new(Priced) },
	Solve: func(ctx context.Context, m *market.Market, plan *payoff.Plan, o solver.Options) (solver.Solution, solver.Summary, error) {
		s := &Priced{Anchors: plan.Spots, Discount: plan.LastDate().Discount}
		if err := s.solve(ctx, m, plan, o); err != nil {
			return nil, solver.Summary{}, err
		}
		return s, solver.Summary{Stages: s.IMEX.Steps + 1, Rank: s.IMEX.Rank(), Error: s.Discount * s.IMEX.Error, Stop: string(s.IMEX.Stop)}, nil
	},
}

// Priced is the solution of a contract's equation, with what turns it into prices.
type Priced struct {
	// Anchors and Discount are the spots and the discount factor at the solve.
	Anchors  []float64 `json:"anchors"`
	Discount float64   `json:"discount"`
	// Parity says that the put was solved for, and that the forward is to be added.
	Parity bool      `json:"parity,omitempty"`
	IMEX   *Solution `json:"imex,omitempty"`
}

// Validate implements [solver.Solution].
func (s *Priced) Validate() (assets int, err error) {
	if s.IMEX == nil || len(s.IMEX.Centres) != len(s.Anchors) {
		return 0, errors.New("it has no imex solution for its assets")
	}
	return len(s.Anchors), s.IMEX.Validate()
}

// solve solves by the paper's scheme, with each axis centred at its spot.
// The solution is in money of the maturity.
func (s *Priced) solve(ctx context.Context, m *market.Market, plan *payoff.Plan, o solver.Options) error {
	if err := checkPlan(m, plan); err != nil {
		return err
	}
	model := paths.NewModel(m, plan, paths.ModelOptions{Steps: cmp.Or(o.Steps, DefaultSteps), ForceSteps: true})
	steps, date := len(model.Steps), plan.Dates[0]
	problem := Problem{Centres: model.Forwards(steps - 1), Maturity: date.Time, Covariance: covariances(model)}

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
		return refuse("a payoff with no bound, unless it is a call on a basket with no negative weight")
	}

	solved, err := Solve(ctx, problem, Options{Steps: steps, Rank: o.Rank, Threads: o.Threads, Progress: o.Report})
	if err != nil {
		return err
	}
	s.IMEX = solved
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

// checkPlan refuses what the paper's equation does not describe.
func checkPlan(m *market.Market, plan *payoff.Plan) error {
	switch {
	case len(plan.Assets) > MaxAssets:
		return refuse(fmt.Sprintf("more than %d assets, and this contract has %d", MaxAssets, len(plan.Assets)))
	case paths.Stochastic(m, plan):
		return refuse("stochastic vol")
	case paths.Local(m, plan):
		return refuse("local vol")
	case paths.Drops(m, plan):
		return refuse("cash dividends")
	case plan.Stoppable():
		return refuse("early exercise")
	case len(plan.Dates) > 1 || plan.Averaged || plan.HasMemory():
		return refuse("a payoff that depends on the path")
	}
	return nil
}

// refuse returns the error for something that the imex solver does not take.
func refuse(what string) error {
	return fault.Input(fmt.Errorf("solver imex and method ito do not take %s: use solver principal, with method auto or pde", what))
}
