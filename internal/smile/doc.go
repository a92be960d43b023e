// Package smile fits a local vol to the Black vols of European options.
//
// Quotes are never differentiated. The local vol is the unknown: it is constant in time
// between two expiries, and linear in the spot between 64 knots. Dupire's forward equation
// gives its prices, which are free of arbitrage because a model makes them. Expiry by expiry,
// the Gauss–Newton method brings their implied vols to the quotes, under a penalty on the
// local vol's curvature. So quotes that have arbitrage are moved, by least squares.
//
// The outline is that of Andreasen and Huge (2011). They take one implicit step between
// expiries, and so fit that step and not the diffusion. Here the equation is solved
// accurately, so that any good scheme for the same local vol reprices the quotes.
//
// The package knows only plain numbers. Times are in years from now.
package smile
