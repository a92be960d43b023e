package tensor

import (
	"errors"
	"slices"
	"sort"

	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// A Func is the separated function Σᵣ Πⱼ fᵣⱼ(zⱼ), with r below Rank and one j
// for each of Axes.
type Func struct {
	Rank int
	Axes []Axis
}

// An Axis holds every term's factor in one variable, on a common basis.
type Axis struct {
	Basis Basis
	// Size is the number of basis functions.
	Size int
	// Knots are the increasing nodes of Hats.
	Knots []float64
	// Coef holds Size coefficients for each term in turn.
	Coef []float64
}

// A Basis is a family of functions in which an axis writes its factors.
type Basis uint8

const (
	// Hats gives piecewise-linear factors, flat outside the knots. The
	// coefficients are the values at the knots.
	Hats Basis = iota
	// Quadratic gives factors c₀ + c₁z + c₂z².
	Quadratic
	// State gives factors Σ cᵢsᵢ that are linear in a contract's state vector.
	State
)

// HatAxis returns an axis of piecewise-linear factors on the given knots.
func HatAxis(knots []float64) Axis { return Axis{Basis: Hats, Size: len(knots), Knots: knots} }

// QuadraticAxis returns an axis of quadratic factors.
func QuadraticAxis() Axis { return Axis{Basis: Quadratic, Size: 3} }

// StateAxis returns an axis of factors that are linear in size state variables.
func StateAxis(size int) Axis { return Axis{Basis: State, Size: size} }

// Factor returns the coefficients of term r. They are not a copy.
func (a *Axis) Factor(r int) []float64 { return a.Coef[r*a.Size : (r+1)*a.Size] }

// Locate returns the piece of a hat axis that holds z, and the place of z in
// it, from 0 to 1.
func (a *Axis) Locate(z float64) (piece int, place float64) {
	piece = min(max(sort.SearchFloat64s(a.Knots, z)-1, 0), a.Size-2)
	place = (z - a.Knots[piece]) / (a.Knots[piece+1] - a.Knots[piece])
	return piece, min(max(place, 0), 1)
}

// Clone returns a copy of f that shares no coefficients with it.
func (f *Func) Clone() *Func {
	g := &Func{Rank: f.Rank, Axes: slices.Clone(f.Axes)}
	for j := range g.Axes {
		g.Axes[j].Coef = slices.Clone(g.Axes[j].Coef)
	}
	return g
}

// Scaled returns c times f.
func (f *Func) Scaled(c float64) *Func {
	g := f.Clone()
	for i := range g.Axes[0].Coef {
		g.Axes[0].Coef[i] *= c
	}
	return g
}

// Validate reports whether f, which may come from a file, is safe to evaluate.
func (f *Func) Validate() error {
	for _, a := range f.Axes {
		switch {
		case a.Size < 1 || f.Rank < 0 || len(a.Coef)%a.Size != 0 || len(a.Coef)/a.Size != f.Rank:
			return errors.New("an axis has the wrong number of coefficients")
		case a.Basis > State, a.Basis == Quadratic && a.Size != 3, a.Basis == Hats && (a.Size < 2 || len(a.Knots) != a.Size):
			return errors.New("an axis has an unknown basis")
		case !Finite(a.Coef) || !Finite(a.Knots):
			return errors.New("an axis holds a number that is not finite")
		}
		for k := 1; k < len(a.Knots); k++ {
			if a.Knots[k] <= a.Knots[k-1] {
				return errors.New("an axis has knots out of order")
			}
		}
	}
	return nil
}

// Finite reports whether xs is free of NaNs and infinities.
func Finite(xs []float64) bool {
	return !slices.ContainsFunc(xs, func(x float64) bool { return !scalar.Finite(x) })
}
