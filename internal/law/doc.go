// Package law says how one asset moves, in the terms that the engine needs.
//
// A market holds a vol as it was written. [New] turns that, with the rate and the
// dividends, into a [Law], and is the engine's only switch on a vol's kind. Paths, the
// solvers' tables and the Greeks ask a law what it provides, and never what it is called.
//
// Under a law the spot S follows
//
//	dS/S = g(t) dt + σ dW
//
// where g is the forward's rate of growth, and at each discrete dividend it has a [Drop]. A law is
// seen from a currency, and from a foreign one W has a drift: see [Law.Quanto]. Times are in years from the valuation time,
// and a vol σ is per square root of a year.
//
// A law has only what it declares. So a new kind that declares nothing is never
// given a closed form, or a step without a measured bias.
package law
