package imex

import "github.com/kolmo-mc/kolmo/internal/simd"

// A Gradient is that of a solution, packed for the vector kernels. It is safe
// for concurrent use.
type Gradient struct {
	solution *Solution
	factors  [][]*simd.Linear // by slice and axis
}

// NewGradient packs s.
func NewGradient(s *Solution) *Gradient {
	g := &Gradient{solution: s}
	for _, slice := range s.Slices {
		g.factors = append(g.factors, linears(slice.Func))
	}
	return g
}

// Scratch returns the number of rows that AddGain needs.
func (g *Gradient) Scratch() int { return 4*g.solution.Rank() + 3 }

// AddGain adds ∇u(from)·(to − from) to dst, where u is the slice nearest to the
// given variance left, and from and to hold forwards. That is linear in to, so
// it has mean zero whatever u is, if the forwards are martingales.
func (g *Gradient) AddGain(dst *simd.Row, variance float64, from, to, scratch []simd.Row) {
	slice, later := g.solution.bracket(variance)
	if later > 0.5 {
		slice++
	}
	rank := g.solution.Slices[slice].Func.Rank
	if rank == 0 {
		return
	}
	x, dx, sum, rows := &scratch[0], &scratch[1], &scratch[2], scratch[3:]
	value, slope := rows[:rank], rows[rank:2*rank]
	// Each term's product over the axes so far, and its derivative along the move.
	product, change := rows[2*rank:3*rank], rows[3*rank:4*rank]
	for j, factors := range g.factors[slice] {
		// x = F/(F+c), so dx = (1−x) dF/(F+c).
		simd.Affine(sum, &from[j], 1, g.solution.Centres[j])
		simd.Div(x, &from[j], sum)
		simd.Sub(dx, &to[j], &from[j])
		simd.Div(dx, dx, sum)
		simd.Affine(sum, x, -1, 1)
		simd.Mul(dx, dx, sum)
		if j == 0 {
			factors.Eval(product, change, x)
			for r := range change {
				simd.Mul(&change[r], &change[r], dx)
			}
			continue
		}
		factors.Eval(value, slope, x)
		for r := range rank {
			simd.Mul(&slope[r], &slope[r], dx)
			simd.Mul(&slope[r], &slope[r], &product[r])
			simd.MulAdd(&change[r], &change[r], &value[r], &slope[r])
			simd.Mul(&product[r], &product[r], &value[r])
		}
	}
	simd.SumRows(sum, change)
	simd.Add(dst, dst, sum)
}
