package cv

import (
	"time"

	"github.com/kolmo-mc/kolmo/pde"
)

// Method is a way to estimate a price from paths.
type Method string

// The methods. The zero Method is Auto.
const (
	Auto           Method = "auto"            // the fastest to the error asked for
	PDE            Method = "pde"             // payoff less the surface's exact stochastic integral
	Ito            Method = "ito"             // payoff less the time-stepped integral of an imex surface
	Plain          Method = "plain"           // the payoff itself
	Antithetic     Method = "antithetic"      // the mean over each path and its mirror image
	Geometric      Method = "geometric"       // the option on the geometric mean as control
	Conditional    Method = "conditional"     // the first principal axis integrated in closed form
	ConditionalPDE Method = "conditional-pde" // Conditional, less a surface fitted to what is left
)

// Sampler is a source of the numbers that drive the paths.
type Sampler string

// The samplers. The zero Sampler is Pseudo with a named method, and chosen
// together with the method otherwise.
const (
	AutoSampler Sampler = "auto"
	Pseudo      Sampler = "pseudo"
	Sobol       Sampler = "sobol"
)

// Options say how to price. The zero value picks a method, uses every core and
// stops at an error that is small beside the contract.
type Options struct {
	Method  Method
	Sampler Sampler
	Seed    uint64

	// A run stops at the first of these that is set: a standard error, a number
	// of paths, or a time in simulation.
	Tol   float64
	Paths int64
	Time  time.Duration

	// Threads is the number of cores to use; 0 means all. It changes no digit.
	Threads int
	// Steps is the number of time steps under local vol, or for Ito; 0 chooses.
	Steps  int
	Greeks bool

	// Surface, if set, is used in place of a new solve.
	Surface *pde.Surface
	// Solver and Rank are those of [pde.Options], for a new solve.
	Solver pde.Solver
	Rank   int

	// Progress, if set, is given running estimates, one call at a time.
	Progress func(Estimate)
}
