// Package adjoint finds a price's derivatives in every entry of a local vol at once.
//
// An asset's vol reaches a price only through the asset's own law over each step, which a
// one-dimensional equation gives. So the work has two parts.
//
// The first says what each step's outcome is worth: for each start, and as a function of the
// end. Both are counted in [Cells], and the result is a [Field]. [Sample] finds it on paths,
// for any payoff. The solver in the asset axes finds it with no paths.
//
// The second is [Gradient.Add]. It takes that worth u backward through the step, and the
// density p forward from each start. A change in the local variance then moves the price by
// half the cash gamma, wherever the paths are (Dupire, "Functional Itô calculus", 2009):
//
//	δP = ∫∫ p(t, S) ½ S² ∂²u/∂S² δσ²(t, S) dS dt
package adjoint
