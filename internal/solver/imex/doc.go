// Package imex solves the Black-Scholes equation as a sum of tensor products on
// the assets' own axes. It follows section 3 of Infante Acevedo and Lelièvre,
// "A non linear approximation method for solving high dimensional partial
// differential equations: Application in Finance".
//
// Each asset is mapped to x = F/(F+c) in [0, 1], which needs no boundary
// conditions, and discretised by P1 elements. Each time step is implicit in the
// symmetric part of the bilinear form and explicit in the rest. That makes it a
// minimisation, which the greedy algorithm solves.
//
// F is the asset's forward to maturity, and values are not discounted. Rates
// and dividends then drop out of the equation, so one [Solution] serves any.
package imex
