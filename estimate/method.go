package estimate

// Method is a way to estimate a price from paths.
type Method string

// The methods. The zero Method is Auto.
const (
	Auto           Method = "auto"            // the fastest to the error asked for
	PDE            Method = "pde"             // payoff less the surface's exact stochastic integral
	Ito            Method = "ito"             // payoff less the time-stepped integral of an imex surface
	Plain          Method = "plain"           // the payoff itself
	Antithetic     Method = "antithetic"      // the mean over each path and its mirror image
	Hedge          Method = "hedge"           // under stochastic vol, a delta and vega hedge in closed form as control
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
