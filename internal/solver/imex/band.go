package imex

import (
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// A system is the Euler equation for the last few terms' factors on one axis,
// with all else held fixed. Unknowns are numbered by knot and then by term.
// Only neighbouring hats overlap, so the matrix is banded: tridiagonal for one
// term.
type system struct {
	terms int
	band  []float64 // the upper band, 2*terms to a row, from the diagonal on
	rhs   []float64
}

func (s *system) reset(knots, terms int) {
	s.terms = terms
	s.band, s.rhs = resize(s.band, knots*terms*2*terms), resize(s.rhs, knots*terms)
	clear(s.band)
	clear(s.rhs)
}

// row returns the matrix row of term r at the knot. Its element c belongs to
// term c at that knot, and element terms+c to term c at the next. Elements
// before r are not part of it.
func (s *system) row(knot, r int) []float64 {
	return s.band[(knot*s.terms+r)*2*s.terms-r:][:2*s.terms]
}

// solve overwrites the last terms' factors with the solution. It reports false,
// and changes nothing, if the matrix is not positive definite.
//
// Terms can be nearly dependent, so the solution is drawn toward the present
// factors, by the fraction damping of the diagonal. That moves no fixed point.
func (s *system) solve(axis *tensor.Axis, damping float64) bool {
	n, width := len(s.rhs), 2*s.terms
	coef := axis.Coef[len(axis.Coef)-n:]
	for i := range n {
		pull := damping*s.band[i*width] + 1e-200 // a vanished term leaves a row of zeros
		s.band[i*width] += pull
		s.rhs[i] += pull * coef[i%s.terms*axis.Size+i/s.terms]
	}
	factor, ok := lapack64.Pbtrf(blas64.SymmetricBand{Uplo: blas.Upper, N: n, K: width - 1, Stride: width, Data: s.band})
	if !ok {
		return false
	}
	lapack64.Pbtrs(factor, blas64.General{Rows: n, Cols: 1, Stride: 1, Data: s.rhs})
	for i, v := range s.rhs {
		coef[i%s.terms*axis.Size+i/s.terms] = v
	}
	return true
}

// resize returns s with length n and arbitrary contents.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
