// Package tails finds the part of a mean that ordinary paths would miss, and the
// importance sampling that brings it into view.
//
// A sample's error bar is true if no value lies many standard deviations out. A
// rare leg, a second way to pay and an unbounded payoff at high vol all break
// that in the same way: outsized values, on paths too rare to be drawn. A [Survey]
// looks for such values along rays in the space of normals, and adds a shifted
// Gaussian to a mixture wherever it finds them, until every weighted value is
// moderate. The unshifted law stays in the mixture, which bounds the weights
// (Hesterberg 1995).
package tails
