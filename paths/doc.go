// Package paths simulates a market along a contract's dates, 64 paths at a time.
//
// A [Sampler] addresses standard normal numbers by seed and block. A [Model] is the
// read-only plan of the steps, made from each asset's law. A path's state is a vector x of
// coordinates. An asset's coordinate is its log spot under a Gaussian law, and under local
// vol a function of the spot whose diffusion is constant. A step takes x to
//
//	x' = m(x) + F ξ
//
// with m(x) its mean, ξ standard normal, and F a [Cholesky] factor of the step's
// covariance. Times are in years from the valuation time.
//
// A [Walker] owns the buffers in which one goroutine takes those steps. A [Frame]
// holds the principal axes in which a contract's value is nearly separated.
//
// Only [Cholesky] is meant for other modules. The rest works on this module's
// internal types, for packages pde and cv, and may change with them.
package paths
