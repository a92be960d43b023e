// Package coverage measures whether kolmo's error bars are true. [Measure] counts,
// over many seeds, how often the 95% interval holds the true price of a fixed
// contract. [Search] looks for wrong numbers on random, uneven books.
//
// Each family of random books has a file of its own, which draws a contract and
// prices it by a closed form or a quadrature.
package coverage
