package pde

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/axes"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// Solver names a way to solve. The zero Solver is the one that [Choose] gives.
type Solver string

// The solvers.
const (
	Principal Solver = "principal" // least squares and exact heat flow, in the principal frame
	IMEX      Solver = "imex"      // finite elements on the assets' own axes
	Axes      Solver = "axes"      // long steps and exact jumps, in the asset axes
)

// Options say how to solve.
type Options struct {
	Solver Solver
	// Rank is the most terms at any date; 0 chooses.
	Rank int
	// Steps is the number of time steps under local vol, or for IMEX; 0 chooses.
	Steps int
	// Tol is the standard error that prices from the surface will aim for. Axes fixes its
	// steps as it solves, and keeps their bias under that. With 0 it is a basis point of
	// the contract's size.
	Tol float64
	// Threads is the number of cores to use; 0 means all. It changes no digit.
	Threads int
	// Progress, if set, is told how many of the stages are solved.
	Progress func(done, total int)
}

// ErrSettled is returned by [Solve] for a contract with nothing random left.
var ErrSettled = errors.New("nothing random is left to solve for")

// ErrInput is wrapped by every error that the market, contract or options caused.
var ErrInput = fault.ErrInput

// Solve solves for the contract in the market. It stops soon after ctx ends. A solve
// whose memory is estimated to pass [paths.MaxBytes] is refused, with [paths.ErrTooLarge].
func Solve(ctx context.Context, m *market.Market, c *contract.Contract, o Options) (*Surface, error) {
	if err := o.validate(); err != nil {
		return nil, fault.Input(err)
	}
	plan, err := resolve(m, c)
	if err != nil {
		return nil, err
	}
	if _, settled := paths.Settle(m, plan); settled {
		return nil, ErrSettled
	}
	progress := o.Progress
	o.Progress = func(done, total int) {
		if progress != nil && ctx.Err() == nil {
			progress(done, total)
		}
	}
	s := &surface.Solution{For: c.ID, Terms: plan.Signature(), Dates: len(plan.Dates), Anchors: plan.Spots}
	s.Discount = plan.Dates[len(plan.Dates)-1].Discount
	if o.Solver == Axes || o.Solver == "" && o.Rank == 0 && o.Steps <= axes.MaxSteps && axes.Suits(m, plan) {
		if err := solveAxes(ctx, s, m, plan, o); err != nil {
			return nil, err
		}
		return seal(s)
	}
	if o.Solver == IMEX {
		if err := solveIMEX(ctx, s, m, plan, o); err != nil {
			return nil, err
		}
		return seal(s)
	}
	builder := paths.NewBuilder(ctx)
	model, err := builder.Model(m, plan, paths.ModelOptions{Steps: cmp.Or(o.Steps, solveSteps(plan))})
	if err != nil {
		return nil, err
	}
	if err := builder.Reserve(model, solveBytes(model)); err != nil {
		return nil, err
	}
	err = paths.Promptly(ctx, plan, func() error { return solvePrincipal(ctx, s, model, o) })
	if err := cmp.Or(err, ctx.Err()); err != nil { // a fit that was cut short has no error of its own
		return nil, err
	}
	return seal(s)
}

// solveBytes estimates the least that a solve holds beside its model. Each design has
// its own projections, and its own training points at both ends of every leg.
func solveBytes(model *paths.Model) float64 {
	const leastBlocks, rowBytes = 64, 8 * simd.Lanes
	legs, width := len(legEnds(model)), len(model.Origin)+1
	if len(model.Plan.Reachable) > 0 {
		width += payoff.States
	}
	training := float64(2 * legs * width * leastBlocks * rowBytes)
	return float64(len(designsFor(model))) * (model.AlignedBytes() + model.ProjectedBytes(legs) + training)
}

func (o Options) validate() error {
	switch {
	case o.Solver != "" && o.Solver != Principal && o.Solver != IMEX && o.Solver != Axes:
		return fmt.Errorf("solver %q is not known: use %s, %s or %s", o.Solver, Principal, Axes, IMEX)
	case !(o.Tol >= 0):
		return fmt.Errorf("tol %v is not a positive number", o.Tol)
	case o.Rank < 0 || o.Rank > tensor.MaxRank:
		return fmt.Errorf("rank %d is not from 1 to %d", o.Rank, tensor.MaxRank)
	case o.Steps < 0 || o.Steps > paths.MaxSteps:
		return fmt.Errorf("steps %d is not from 1 to %d", o.Steps, paths.MaxSteps)
	case o.Threads < 0:
		return fmt.Errorf("threads %d is negative", o.Threads)
	}
	return nil
}
