// Package axes solves Kolmogorov's equation in the assets' own axes, for contracts
// on the worst or the best of a few assets. Their jumps run along those axes, and so
// does local vol.
//
// Each asset steps by its own exact law, x' = T(x, ξ), from package marginal. The
// correlation is written as common factors plus each asset's own noise,
//
//	ξⱼ = aⱼ·f + bⱼεⱼ
//
// Given f the assets are independent, so with quadrature nodes f_q the mean over a
// step is a short sum of Kronecker products:
//
//	K V = Σ_q w_q (P₁^q ⊗ … ⊗ P_d^q) V
//
// "All the assets are above a level" is itself a tensor product, and goes into each Pⱼ.
// So a date's jumps are exact, and only the smooth value just after each date is
// stored: as a tensor train of cubic splines, for each mode of the contract's state.
//
// [Solve] sweeps backward. A [Control] then corrects the solution on paths, by
//
//	price = K V₁(x₀) + Σₖ E[(K Vₖ₊₁ − Vₖ)(xₖ)]
//
// which is the payoff less the solution's stochastic integral, and holds for any V.
// On a path every quadrature is shifted at random, so none adds a bias.
package axes
