// Package paper repeats the experiments of Infante Acevedo and Lelièvre, "A non
// linear approximation method for solving high dimensional partial differential
// equations: Application in Finance", and sets our figures beside theirs.
//
// The paper gives no market for its prices. Here every asset has vol 0.3, the
// rate is 0.05, and options run for a year.
package paper
