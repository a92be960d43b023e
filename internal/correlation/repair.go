package correlation

import (
	"fmt"
	"math"
	"slices"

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
	entries := c
	if nearest {
		entries = clipped(c)
	}
	if checkEntries(&faults, entries, names); faults.Len() > 0 || semidefinite(c, slack) {
		return ""
	}
	// Noise in every entry moves an eigenvalue by no more than this.
	if !nearest && !semidefinite(c, float64(len(c))*noise) {
		return ""
	}
	// One iteration settles most cases, either way, and each costs an eigendecomposition.
	repaired := higham(c, 1)
	change, i, j := largestChange(c, repaired)
	if change > noise && (nearest || change < 10*noise) {
		repaired = higham(c, 100)
		change, i, j = largestChange(c, repaired)
	}
	what := "had rounding noise"
	if change > noise {
		if what = "was replaced by the nearest valid matrix"; !nearest {
			return ""
		}
	}
	note = fmt.Sprintf("correlation %s: the largest change is %.2g, for %s and %s, from %.6g to %.6g",
		what, change, fault.Quote(names[j]), fault.Quote(names[i]), c[i][j], repaired.At(i, j))
	for i, row := range c {
		mat.Row(row, i, repaired)
	}
	return note
}

// clipped returns c with the entries that overshoot ±1, as a stressed or pairwise estimate can,
// brought back to it. One that is further out is no correlation, but perhaps a percentage.
func clipped(c [][]float64) [][]float64 {
	const overshoot = 2
	inside := make([][]float64, len(c))
	for i, row := range c {
		inside[i] = slices.Clone(row)
		for j, x := range row {
			if i != j && x == c[j][i] && math.Abs(x) <= overshoot {
				inside[i][j] = max(-1, min(x, 1))
			}
		}
	}
	return inside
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

func largestChange(c [][]float64, repaired mat.Symmetric) (largest float64, row, column int) {
	largest = -1
	for i := range c {
		for j, x := range c[i][:i] {
			if change := math.Abs(repaired.At(i, j) - x); change > largest {
				largest, row, column = change, i, j
			}
		}
	}
	return largest, row, column
}
