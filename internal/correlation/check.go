package correlation

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// MaxAssets bounds a market, whose correlation takes cubic time to check.
const MaxAssets = 2000

// slack is the error in an entry or an eigenvalue that arithmetic alone explains.
const slack = 1e-9

// Check adds to faults whatever keeps c from being the correlation of the named assets.
func Check(faults *fault.List, c [][]float64, names []string) {
	before := faults.Len()
	checkEntries(faults, c, names)
	if faults.Len() == before && !semidefinite(c, slack) {
		faults.Addf("correlation", "correlation is not positive semi-definite: its smallest eigenvalue is %.3g; "+
			"--nearest-correlation repairs it", smallestEigenvalue(c))
	}
}

func checkEntries(faults *fault.List, c [][]float64, names []string) {
	n := len(names)
	switch {
	case len(c) == 0 && n == 1:
		return
	case len(c) == 0:
		faults.Addf("correlation", "correlation is missing: with %d assets give one number, a matrix or a table file", n)
		return
	case len(c) != n:
		faults.Addf("correlation", "correlation has %d rows for %d assets", len(c), n)
		return
	}
	path := func(i, j int) string { return fmt.Sprintf("correlation/%d/%d", i, j) }
	for i, row := range c {
		if len(row) != n {
			faults.Addf(fmt.Sprint("correlation/", i), "correlation: the row of %s has %d values for %d assets", fault.Quote(names[i]), len(row), n)
			return
		}
	}
	for i, row := range c {
		// With the wrong diagonal the other entries are not correlations at all.
		if !(math.Abs(row[i]-1) <= slack) {
			hint := "if this is a covariance matrix, divide each entry by the two vols"
			if row[i] == 100 {
				hint = "write percentages with a % sign"
			}
			faults.Addf(path(i, i), "correlation of %s with itself is %v, not 1; %s", fault.Quote(names[i]), row[i], hint)
			return
		}
	}
	for i, row := range c {
		for j, x := range row[:i] {
			switch mirror := c[j][i]; {
			case !(math.Abs(x) <= 1+slack):
				faults.Addf(path(i, j), "correlation of %s and %s is %v, outside [-1, 1]", fault.Quote(names[j]), fault.Quote(names[i]), x)
			case !(math.Abs(x-mirror) <= slack):
				faults.Addf(path(i, j), "correlation is not symmetric: %s with %s is %v, but %[2]s with %[1]s is %[4]v",
					fault.Quote(names[j]), fault.Quote(names[i]), mirror, x)
			}
		}
	}
}

// semidefinite reports whether c + shift·I has a Cholesky factor.
func semidefinite(c [][]float64, shift float64) bool {
	n := len(c)
	packed := make([]float64, n*(n+1)/2)
	row := func(i int) []float64 { return packed[i*(i+1)/2:][:i+1] }
	for i := range c {
		li := row(i)
		for j := range i {
			lj := row(j)
			li[j] = (c[i][j] - floats.Dot(li[:j], lj[:j])) / lj[j]
		}
		pivot := 1 + shift - floats.Dot(li[:i], li[:i])
		if !(pivot > 0) {
			return false
		}
		li[i] = math.Sqrt(pivot)
	}
	return true
}

func smallestEigenvalue(c [][]float64) float64 {
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetric(c), false) {
		return math.NaN()
	}
	return eigen.RawValues()[0]
}

func symmetric(c [][]float64) *mat.SymDense {
	s := mat.NewSymDense(len(c), nil)
	for i, row := range c {
		for j, x := range row[:i+1] {
			s.SetSym(i, j, x)
		}
	}
	return s
}
