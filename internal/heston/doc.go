// Package heston brings Heston's model to the Black vols of European options.
//
// [Model.Prices] prices those options through the characteristic function. [Fit] finds the five numbers
// whose vols are nearest to the quotes. [Model.Lever] finds the leverage function L(t, S) with which
//
//	dS/S = L √v dW
//
// has the same European prices as a local vol σ. By Gyöngy's theorem that is L² = σ² / E[v | S], and
// the expectation comes from the forward equation of the spot and the variance together.
//
// Nothing here is random, and every result moves smoothly with the quotes, since a Greek is
// the difference of two of them. The package knows only plain numbers. Times are in years from now.
package heston
