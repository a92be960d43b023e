// Package variance solves Kolmogorov's equation for a contract on assets with a random variance.
//
// The equation has two axes, the contract's underlying U and a variance w:
//
//	dU/U = g(t, U) dt + L(t, U) √w dW
//	dw   = (a(t) − κ w) dt + ξ √w dB
//
// For one asset that is its own law. For several, U and w are mixtures of their spots and of their
// variances, and the coefficients are those that a short pilot finds for them: a Markovian
// projection (Gyöngy 1986). The equation is solved by finite differences. The derivatives of the
// solution V are kept at some times, as short sums of tensor products.
//
// Along the paths of the true model, the control is a hedge with those derivatives:
//
//	Y = Σ over steps of [ V_U dU + V_w dw + ½ V_UU (dU² − E dU²) + … ]
//
// up to the third order in U. Each derivative is known at its step's start, and what it multiplies has
// a mean of exactly zero. So Y has mean zero too, whatever V is. The same V says when to exercise,
// and Y gives the dual bound. Continuous barriers are bridged between the steps.
package variance
