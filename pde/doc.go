// Package pde solves Kolmogorov's equation for a contract's value, greedily, as
// a sum of tensor products.
//
// [Solve] works backward over the contract's dates. At each it fits a separated
// function Vₖ, in the principal frame, to what the date pays plus the heat flow
// of the next one. The result is a [Surface]. Along a path its stochastic
// integral is, with no discretisation error,
//
//	Y = Σₖ [ Vₖ(zₖ) − E(Vₖ(zₖ) | zₖ₋₁) ]
//
// which has mean zero whatever the Vₖ are. So a surface keeps serving as a
// control variate after spots, time or the market have moved: being stale
// costs variance, never bias.
//
// The [IMEX] solver is that of Infante Acevedo and Lelièvre, "A non linear
// approximation method for solving high dimensional partial differential
// equations: Application in Finance".
package pde
