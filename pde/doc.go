// Package pde solves Kolmogorov's equation for a contract's value, as a sum of tensor products.
//
// [Solve] works backward over the contract's dates, and the result is a [Surface]. Along a
// path its stochastic integral is, with no discretisation error,
//
//	Y = Σₖ [ Vₖ(xₖ) − E(Vₖ(xₖ) | xₖ₋₁) ]
//
// which has mean zero whatever the Vₖ are. So a surface keeps serving as a
// control variate after spots, time or the market have moved: being stale
// costs variance, never bias.
//
// [Axes] is for worst-of notes and other contracts that jump along the assets' own axes, and
// [Principal] for all the rest. [IMEX] is the solver of Infante Acevedo and Lelièvre,
// "A non linear
// approximation method for solving high dimensional partial differential
// equations: Application in Finance".
package pde
