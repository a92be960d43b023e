// Package solver says what a way to solve Kolmogorov's equation has to provide. The
// solvers are in the folders below it, and package surface lists them.
package solver

import (
	"context"
	"errors"
	"hash"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Solver declares what it can do. A field that is left zero declares nothing.
type Solver struct {
	// Name is what flags and files call it, and Version the first of the surface file to have it.
	Name    string
	Version int
	// Solve is given a plan with something random left. It stops soon after ctx ends.
	Solve func(ctx context.Context, m *market.Market, plan *payoff.Plan, o Options) (Solution, Summary, error)
	// Empty returns a solution for a file's JSON to fill.
	Empty func() Solution
	// Suits reports whether it is the one to take when none is named.
	Suits func(m *market.Market, plan *payoff.Plan, o Options) bool
	// Hedges says that its solutions give a hedge to adjust at each step, for method ito,
	// and not an exact integral.
	Hedges bool
	// Blind, if set, returns why its solutions' own prices are not to be shown in a market, or nil.
	// They still serve as a control there, and as a policy.
	Blind func(m *market.Market, plan *payoff.Plan) error
	// Quick is set if a solve is sooner than paths without one, or than a stale solution.
	Quick *Quick
}

// ErrNoPrice is wrapped by what [Solver.Blind] returns.
var ErrNoPrice = errors.New("its surface has no price of its own")

// Quick holds what callers ask of a quick solver before they rely on it.
type Quick struct {
	// Takes reports whether its solutions can be used in a market.
	Takes func(m *market.Market, plan *payoff.Plan) bool
	// Seconds returns about how long a solve takes, and each path.
	Seconds func(m *market.Market, plan *payoff.Plan) (solve, path float64)
	// ChoosesSteps says that its solutions bring their own time steps, and measure their bias.
	ChoosesSteps bool
}

// Options say how to solve. Package pde's Options say what the fields mean.
type Options struct {
	Rank, Steps, Threads int
	Tol                  float64
	// Progress may be nil.
	Progress func(done, total int)
}

// Report tells Progress how many of the stages are solved.
func (o Options) Report(done, total int) {
	if o.Progress != nil {
		o.Progress(done, total)
	}
}

// A Summary describes a solve. Package pde's Report says what its fields mean.
type Summary struct {
	Solver string  `json:"solver"`
	Stages int     `json:"stages"`
	Rank   int     `json:"rank"`
	Error  float64 `json:"fit_error"`
	Stop   string  `json:"stop"`
}

// A Solution is a contract's value, as one solver holds it. It is immutable. Its JSON form
// is an object, whose keys go into the surface file beside those of the contract.
type Solution interface {
	// Validate makes sure that nothing in it can make its use panic, and returns how many
	// assets it is for.
	Validate() (assets int, err error)
	// Pricer returns its own price in a market, as a function of the plan at any spots.
	Pricer(m *market.Market, plan *payoff.Plan) (func(*payoff.Plan) float64, error)
}

// A Sloped solution has deltas of its own, which are better than differences of its price.
type Sloped interface {
	Deltas(m *market.Market, plan *payoff.Plan) ([]float64, error)
}

// A Digested solution can add itself to a hash sooner than it can be written as JSON.
// What it adds is the same after it has been written and read again.
type Digested interface {
	Digest(sum hash.Hash) error
}

// A Gauged solution measures the bias of time steps with its own control, in place of
// [paths.Builder.StepBias].
type Gauged interface {
	StepBias(b *paths.Builder, m *market.Market, plan *payoff.Plan, o paths.ModelOptions, stderr float64) (float64, error)
}

// An Anchored solution reads a local vol's coordinates, which are fixed by these spots.
type Anchored interface {
	AnchorSpots() []float64
}
