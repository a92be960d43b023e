package cv

import "github.com/kolmo-mc/kolmo/estimate"

// The results are defined, and documented, in package [estimate].
type (
	// An Estimate is a price with its error, and how it came about.
	Estimate = estimate.Estimate
	// Status says how far an estimate has come.
	Status = estimate.Status
	// Greeks are a price's derivatives.
	Greeks = estimate.Greeks
	// A Greek is one derivative with its standard error.
	Greek = estimate.Greek
	// Method is a way to estimate a price from paths.
	Method = estimate.Method
	// Sampler is a source of the numbers that drive the paths.
	Sampler = estimate.Sampler
)

// The statuses of an estimate: see [estimate.Status].
const (
	StatusSurface   = estimate.StatusSurface
	StatusRunning   = estimate.StatusRunning
	StatusConverged = estimate.StatusConverged
	StatusStopped   = estimate.StatusStopped
	StatusSettled   = estimate.StatusSettled
	StatusError     = estimate.StatusError
)

// The methods: see [estimate.Method]. The zero Method is Auto.
const (
	Auto           = estimate.Auto
	PDE            = estimate.PDE
	Ito            = estimate.Ito
	Plain          = estimate.Plain
	Antithetic     = estimate.Antithetic
	Hedge          = estimate.Hedge
	Geometric      = estimate.Geometric
	Conditional    = estimate.Conditional
	ConditionalPDE = estimate.ConditionalPDE
)

// The samplers: see [estimate.Sampler].
const (
	AutoSampler = estimate.AutoSampler
	Pseudo      = estimate.Pseudo
	Sobol       = estimate.Sobol
)
