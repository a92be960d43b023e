// Package hedge is a control for a put or call on a weighted sum of spots, or on its average, under
// stochastic vol. It needs no solve.
//
// At each of some times, the option is taken for one to exchange two lognormal amounts: what is added to the
// settlement, and what is taken from it, the strike included (Kirk 1995). That gives a delta and a vega.
// The control is the gain from holding those until the next time, in the spots and in the variances
// (Clewlow and Carverhill 1994). Black's formula knows nothing of the skew, so each comes with a few
// corrections, and a regression on pilot paths weighs them all.
//
// Whatever is held is known at its period's start, and multiplies a move whose mean is exactly zero. So
// poor weights cost variance, and never bias.
package hedge
