// Package marginal gives each asset's own law over a step of any length.
//
// A step takes the log spot x to T(x, ξ), where ξ is standard normal and T(x, ·)
// is the quantile function of the end of the step, given its start. So an asset
// alone is exact at any step and from any spot, and only the dependence between
// assets, which correlated ξ stand in for, has an error that falls with the step.
//
// For a lognormal asset T is linear. Under local vol it is a table, from the
// asset's one-dimensional Kolmogorov equation. Tables belong to the asset's
// model, and not to a contract or a spot. One bounded cache holds them for the
// process.
package marginal
