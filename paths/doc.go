// Package paths simulates a market along a contract's dates, 64 paths at a time.
//
// A [Sampler] addresses standard normal numbers by seed and block. A [Model] is
// the read-only plan of the steps: each asset has a coordinate x, its log spot
// if it is lognormal, which moves as
//
//	x' = m(x) + F ξ
//
// with ξ standard normal and F a [Cholesky] factor of the step's covariance. A
// [Walker] owns the buffers in which one goroutine takes those steps. A [Frame]
// holds the principal axes in which a contract's value is nearly separated.
//
// Only [Cholesky] is meant for other modules. The rest works on this module's
// internal types, for packages pde and cv, and may change with them.
package paths
