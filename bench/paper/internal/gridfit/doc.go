// Package gridfit approximates a function on a uniform P1 grid by a sum of tensor
// products, and prices by Fubini's rule from such a sum. It follows section 2
// of Infante Acevedo and Lelièvre, "A non linear approximation method for
// solving high dimensional partial differential equations: Application in
// Finance".
//
// The greedy algorithm sees its [Target] only through sums against products of
// vectors. A [Support] finds them by walking the nodes where the function is
// not zero, and a [Ridge], which depends on the sum of the coordinates alone,
// by convolution.
package gridfit
