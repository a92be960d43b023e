package cv

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
	"github.com/kolmo-mc/kolmo/pde"
)

// Options say how to price. The zero value picks a method, uses every core and
// stops at an error that is small beside the contract.
type Options struct {
	Method  Method
	Sampler Sampler
	Seed    uint64

	// A run stops at the first of these that is set: a standard error, a number
	// of paths, or a time in simulation. With Auto, the time to choose, to solve
	// and to measure steps counts too, though a quarter of Time is kept for paths.
	Tol   float64
	Paths int64
	Time  time.Duration

	// Threads is the number of cores to use; 0 means all. It changes no digit.
	Threads int
	// Steps is the number of time steps under local or stochastic vol, or for Ito; 0 chooses.
	Steps  int
	Greeks bool
	// Buckets asks for the Greeks, with vega by quote, dividend risk and the Greeks of each pair.
	Buckets bool `json:",omitempty"`
	// Sticky says what the moves of a spot in delta and gamma do to its smile, if it has one.
	Sticky market.Sticky `json:",omitempty"`
	// Outcomes asks for [estimate.Outcomes] in the result of a run.
	Outcomes bool `json:",omitempty"`

	// Surface, if set, is used in place of a new solve.
	Surface *pde.Surface
	// Solver and Rank are those of [pde.Options], for a new solve.
	Solver pde.Solver
	Rank   int

	// Progress, if set, is given running estimates, one call at a time.
	Progress func(Estimate)
}

func (o *Options) validate() error {
	methods := []Method{Auto, PDE, Ito, Plain, Antithetic, Geometric, Conditional, ConditionalPDE, Hedge}
	samplers := []Sampler{AutoSampler, Pseudo, Sobol}
	switch {
	case o.Method != "" && !slices.Contains(methods, o.Method):
		return fmt.Errorf("method %q is not one of %s", o.Method, methods)
	case o.Sampler != "" && !slices.Contains(samplers, o.Sampler):
		return fmt.Errorf("sampler %q is not one of %s", o.Sampler, samplers)
	case o.Solver != "" && surface.Named(o.Solver) == nil:
		return fmt.Errorf("solver %q is not one of %s", o.Solver, surface.Names[pde.Solver]())
	case !(o.Tol >= 0) || math.IsInf(o.Tol, 0):
		return fmt.Errorf("tol %v is not a positive number", o.Tol)
	case o.Paths < 0 || o.Paths == 1:
		return fmt.Errorf("paths is %d, and an error bar needs at least 2", o.Paths)
	case o.Time < 0 || o.Threads < 0 || o.Rank < 0:
		return errors.New("time, threads and rank cannot be negative")
	case o.Steps < 0 || o.Steps > paths.MaxSteps:
		return fmt.Errorf("steps %d is not from 1 to %d", o.Steps, paths.MaxSteps)
	}
	return o.Sticky.Validate()
}
