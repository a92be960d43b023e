package pde

import (
	"context"
	"errors"
	"fmt"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/solver"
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
	Variance  Solver = "variance"  // finite differences in the underlying and its random variance
)

// Options say how to solve.
type Options struct {
	Solver Solver
	// Rank is the most terms at any date; 0 chooses.
	Rank int
	// Steps is the number of time steps under local or stochastic vol, or for IMEX; 0 chooses.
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
	own := solver.Options{Rank: o.Rank, Steps: o.Steps, Threads: o.Threads, Tol: o.Tol, Progress: func(done, total int) {
		if o.Progress != nil && ctx.Err() == nil {
			o.Progress(done, total)
		}
	}}
	chosen := surface.Named(o.Solver)
	if chosen == nil {
		chosen = surface.Choose(m, plan, own)
	}
	solution, summary, err := chosen.Solve(ctx, m, plan, own)
	if err != nil {
		return nil, err
	}
	summary.Solver = chosen.Name
	s, err := surface.New(plan, solution, summary)
	return (*Surface)(s), err
}

// Choose returns the solver that [Solve] takes when its options name no solver or rank. That is
// Axes for most contracts on one asset, or on the worst or best of up to five, that have
// several dates or a local vol. It is Variance for most under stochastic vol, and otherwise Principal.
func Choose(m *market.Market, c *contract.Contract) Solver {
	if plan, err := resolve(m, c); err == nil && !plan.Over() {
		return Solver(surface.Choose(m, plan, solver.Options{}).Name)
	}
	return Solver(surface.General.Name)
}

func (o Options) validate() error {
	switch {
	case o.Solver != "" && surface.Named(o.Solver) == nil:
		return fmt.Errorf("solver %q is not known: use one of %s", o.Solver, surface.Names[Solver]())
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
