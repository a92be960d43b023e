// Package load measures a feed as its users meet it: it starts kolmo serve on
// a made-up book, sends it ticks, and times the prices that come back.
//
// Each tick's number rides in the last bits of its spot, so the spots of an
// estimate tell exactly which ticks it includes. Every pair of a tick and a
// contract on its asset counts as one wait, also when the tick was conflated.
package load
