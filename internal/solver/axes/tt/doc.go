// Package tt holds tensors as tensor trains (Oseledets, "Tensor-train
// decomposition", 2011). An entry is a product of small matrices, one for each axis:
//
//	A(i₁, …, i_d) = G₁(i₁) G₂(i₂) ⋯ G_d(i_d)
//
// That is a sum of tensor products whose terms share their factors, so its cost
// grows with the number of axes and not exponentially in it.
package tt
