package imex

import "github.com/kolmo-mc/kolmo/internal/simd"

// A Hedge is a solution's gradient, packed for the vector kernels. It is safe
// for concurrent use.
type Hedge struct {
	solution *Solution
	factors  [][]*simd.Linear // by slice and axis
}

// NewHedge packs s.
func NewHedge(s *Solution) *Hedge {
	h := &Hedge{solution: s}
	for _, slice := range s.Slices {
		h.factors = append(h.factors, linears(slice.Func))
	}
	return h
}

// Slice returns the slice that is nearest to the given variance left.
func (h *Hedge) Slice(variance float64) int {
	k, weight := h.solution.bracket(variance)
	if weight > 0.5 {
		k++
	}
	return k
}

// Scratch returns the rows that one goroutine needs for Gain.
func (h *Hedge) Scratch() []simd.Row { return simd.Rows(4*h.solution.Rank() + 2) }

// Gain adds to dst one term of the paper's sum, ∇u(F)·ΔF, with u the given
// slice and ΔF = F × (growth − 1). It is linear in growth − 1, so it has mean
// zero, whatever u is, if each growth has mean one given the forwards.
func (h *Hedge) Gain(dst *simd.Row, slice int, forwards, growth, scratch []simd.Row) {
	rank := h.solution.Slices[slice].Func.Rank
	if rank == 0 {
		return
	}
	x, dx, rows := &scratch[0], &scratch[1], scratch[2:]
	value, slope := rows[:rank], rows[rank:2*rank]
	// Each term's product over the axes so far, and its derivative along ΔF.
	product, change := rows[2*rank:3*rank], rows[3*rank:4*rank]
	for j, factors := range h.factors[slice] {
		// F ∂x/∂F = x(1−x).
		toCube(x, &forwards[j], h.solution.Centres[j])
		simd.Affine(dx, x, -1, 1)
		simd.Mul(dx, dx, x)
		simd.Affine(&value[0], &growth[j], 1, -1)
		simd.Mul(dx, dx, &value[0])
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
	simd.SumRows(x, change)
	simd.Add(dst, dst, x)
}
