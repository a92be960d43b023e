package correlation

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// noise is the largest change to an entry that is put down to rounding. It
// covers a matrix that was saved with three decimals.
const noise = 1e-3

// Repair takes rounding noise out of c, in place. With nearest, it also replaces
// a matrix that is not positive semi-definite by the nearest one that is. It
// returns a note of what changed, or "". Any other fault is left for Check.
func Repair(c [][]float64, names []string, nearest bool) (note string) {
	if !round(c) {
		return ""
	}
	var faults fault.List
	if checkEntries(&faults, c, names); faults.Len() > 0 || semidefinite(c) {
		return ""
	}
	what, repaired := "had rounding noise", higham(c, 1)
	if i, j := largestChange(c, repaired); math.Abs(repaired.At(i, j)-c[i][j]) > noise {
		if !nearest {
			return ""
		}
		what, repaired = "was replaced by the nearest valid matrix", higham(c, 200)
	}
	i, j := largestChange(c, repaired)
	note = fmt.Sprintf("correlation %s: the largest change is %.2g, for %s and %s, from %.6g to %.6g",
		what, math.Abs(repaired.At(i, j)-c[i][j]), fault.Quote(names[j]), fault.Quote(names[i]), c[i][j], repaired.At(i, j))
	for i, row := range c {
		mat.Row(row, i, repaired)
	}
	return note
}

// round makes c symmetric, with a unit diagonal and entries in [-1, 1], wherever
// it misses that by no more than noise. It reports whether c is square.
func round(c [][]float64) bool {
	for _, row := range c {
		if len(row) != len(c) {
			return false
		}
	}
	for i, row := range c {
		if math.Abs(row[i]-1) <= noise {
			row[i] = 1
		}
		for j, x := range row[:i] {
			if mean := (x + c[j][i]) / 2; math.Abs(x-c[j][i]) <= noise && math.Abs(mean) <= 1+noise {
				row[j] = max(-1, min(mean, 1))
				c[j][i] = row[j]
			}
		}
	}
	return true
}

func largestChange(c [][]float64, repaired mat.Symmetric) (row, column int) {
	largest := -1.0
	for i := range c {
		for j, x := range c[i][:i] {
			if change := math.Abs(repaired.At(i, j) - x); change > largest {
				largest, row, column = change, i, j
			}
		}
	}
	return row, column
}

// higham returns the correlation matrix nearest to c in the Frobenius norm, by
// alternating projections with Dykstra's correction: N. J. Higham, "Computing
// the nearest correlation matrix", IMA J. Numer. Anal. 22 (2002), algorithm 3.3.
// The correction only ever shifts the diagonal, so that is all that is kept.
// The result is a correlation matrix even if the iterations run out.
func higham(c [][]float64, iterations int) *mat.SymDense {
	n := len(c)
	shifted := symmetric(c)
	var x *mat.SymDense
	for range iterations {
		x = positivePart(shifted)
		gap := 0.0
		for i := range n {
			gap = max(gap, math.Abs(1-x.At(i, i)))
			shifted.SetSym(i, i, shifted.At(i, i)+1-x.At(i, i))
		}
		if gap < 1e-8 {
			break
		}
	}
	unit := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			unit.SetSym(i, j, max(-1, min(x.At(i, j)/math.Sqrt(x.At(i, i)*x.At(j, j)), 1)))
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
