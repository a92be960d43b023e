package correlation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// higham returns the correlation matrix nearest to c in the Frobenius norm, by
// alternating projections with Dykstra's correction: N. J. Higham, "Computing
// the nearest correlation matrix", IMA J. Numer. Anal. 22 (2002), algorithm 3.3.
// The correction only ever shifts the diagonal, so that is all that is kept.
// The result is a correlation matrix even if the iterations run out.
func higham(c [][]float64, iterations int) *mat.SymDense {
	n := len(c)
	shifted := symmetric(c)
	diagonal := slices.Repeat([]float64{1}, n)
	var x *mat.SymDense
	var history anderson
	for range iterations {
		x = positivePart(shifted)
		gap := make([]float64, n)
		for i := range gap {
			gap[i] = 1 - x.At(i, i)
		}
		if floats.Norm(gap, math.Inf(1)) < 1e-7 {
			break
		}
		diagonal = history.next(diagonal, gap)
		for i, d := range diagonal {
			shifted.SetSym(i, i, d)
		}
	}
	unit := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			unit.SetSym(i, j, max(-1, min(x.At(i, j)/math.Sqrt(max(x.At(i, i)*x.At(j, j), 1e-300)), 1)))
		}
		unit.SetSym(i, i, 1)
	}
	return unit
}

// positivePart returns s with its negative eigenvalues set to zero.
func positivePart(s *mat.SymDense) *mat.SymDense {
	var eigen mat.EigenSym
	if !eigen.Factorize(s, true) {
		panic("correlation: no eigenvalues for a finite symmetric matrix")
	}
	var root mat.Dense
	eigen.VectorsTo(&root)
	values := eigen.RawValues()
	root.Apply(func(_, j int, x float64) float64 { return x * math.Sqrt(max(values[j], 0)) }, &root)
	var part mat.SymDense
	part.SymOuterK(1, &root)
	return &part
}

// anderson speeds up the iteration x ← x + step(x), by mixing its last few
// results so that their steps cancel: N. J. Higham and N. Strabić, "Anderson
// acceleration of the alternating projections method for computing the nearest
// correlation matrix", Numer. Algorithms 72 (2016).
type anderson struct{ results, steps [][]float64 }

func (a *anderson) next(x, step []float64) []float64 {
	n := len(x)
	result := floats.AddTo(make([]float64, n), x, step)
	// A step that grew shows that the history misleads.
	if k := len(a.steps); k > 0 && floats.Norm(step, 2) > floats.Norm(a.steps[k-1], 2) {
		*a = anderson{}
	}
	mixed := slices.Clone(result)
	if k := len(a.steps); k > 0 {
		differences := mat.NewDense(n, k, nil)
		differences.Apply(func(i, j int, _ float64) float64 { return step[i] - a.steps[j][i] }, differences)
		var weights mat.VecDense
		if weights.SolveVec(differences, mat.NewVecDense(n, step)) == nil {
			for j, earlier := range a.results {
				floats.AddScaled(mixed, weights.AtVec(j), earlier)
				floats.AddScaled(mixed, -weights.AtVec(j), result)
			}
		}
	}
	drop := max(0, len(a.steps)+1-min(6, n/2))
	a.results, a.steps = append(a.results, result)[drop:], append(a.steps, step)[drop:]
	return mixed
}
