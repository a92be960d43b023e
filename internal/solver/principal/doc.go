// Package principal solves Kolmogorov's equation in the principal frame, for any contract.
//
// It works backward over the contract's dates. At each it fits a sum of tensor products Vₖ,
// greedily, to what the date pays plus the heat flow of the next one. Along the steps of a
// model the [Solution] becomes a [Control], whose [Integral]
//
//	Y = Σₖ [ Vₖ(zₖ) − E(Vₖ(zₖ) | zₖ₋₁) ]
//
// has no discretisation error, and has mean zero whatever the Vₖ are.
package principal
