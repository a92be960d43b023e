// Package coverage measures whether kolmo's error bars are true: over many seeds,
// how often the 95% interval holds the true price.
package coverage
