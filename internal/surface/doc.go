// Package surface holds a solution of Kolmogorov's equation, and follows it along
// simulated paths.
//
// Package pde makes a [Solution]. Here it is laid along the steps of a model: as a
// [Control], whose [Integral] is exact, or for the paper's solver as a [Hedge].
package surface
