// Package tensor holds separated functions, sums of products of
// one-dimensional factors, and the greedy algorithm that builds them one term
// at a time (Infante Acevedo and Lelièvre, "A non linear approximation method
// for solving high dimensional partial differential equations: Application in
// Finance").
//
// What a new term must minimise is left to a [Problem]. [Samples] is the
// least-squares problem on scattered points; the finite-element solver brings
// its own.
package tensor
