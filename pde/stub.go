// Package pde solves Kolmogorov's equation as a sum of tensor products.
package pde

import (
	"context"
	"errors"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// Solver names a way to solve. The zero Solver is Principal.
type Solver string

// The solvers.
const (
	Principal Solver = "principal"
	IMEX      Solver = "imex"
)

// Options say how to solve.
type Options struct {
	Solver Solver
	// Rank is the most terms at any date; 0 chooses.
	Rank int
	// Steps is the number of time steps under local vol, or for IMEX; 0 chooses.
	Steps int
	// Threads is the number of cores to use; 0 means all.
	Threads int
	// Progress, if set, is told how many of the stages are solved.
	Progress func(done, total int)
}

// A Surface is an immutable solution for one contract.
type Surface struct{}

// A Report describes a solve.
type Report struct {
	Solver Solver  `json:"solver"`
	Stages int     `json:"stages"`
	Rank   int     `json:"rank"`
	Error  float64 `json:"fit_error"` // root mean square, on fresh points, in money
	Stop   string  `json:"stop"`
}

// A Value is a surface's own price, and its delta by the contract's assets.
type Value struct {
	Price float64
	Delta map[string]float64
}

// ErrSettled is returned by Solve for a contract with nothing random left.
var ErrSettled = errors.New("nothing random is left to solve for")

// ErrMismatch wraps the reason why a surface does not suit a contract.
var ErrMismatch = errors.New("the surface was solved for another contract")

// Solve solves for the contract in the market.
func Solve(context.Context, *market.Market, *contract.Contract, Options) (*Surface, error) {
	return nil, errors.ErrUnsupported
}

// ID identifies the solution by its content.
func (*Surface) ID() string { return "" }

// Contract returns the id of the contract that it was solved for.
func (*Surface) Contract() string { return "" }

// Report describes the solve.
func (*Surface) Report() Report { return Report{} }

// Check returns an ErrMismatch if the surface was solved for another payoff or other assets.
func (*Surface) Check(*market.Market, *contract.Contract) error { return errors.ErrUnsupported }

// Value returns the surface's own price and deltas in the given market.
func (*Surface) Value(*market.Market, *contract.Contract) (Value, error) {
	return Value{}, errors.ErrUnsupported
}

// Marshal returns the bytes of a surface file.
func Marshal(...*Surface) []byte { return nil }

// Unmarshal reads the bytes of a surface file.
func Unmarshal([]byte) ([]*Surface, error) { return nil, errors.ErrUnsupported }

// Save writes a surface file, atomically.
func Save(string, ...*Surface) error { return errors.ErrUnsupported }

// Load reads a surface file.
func Load(string) ([]*Surface, error) { return nil, errors.ErrUnsupported }
