package correlation

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

func names(n int) []string {
	list := make([]string, n)
	for i := range list {
		list[i] = string(rune('A' + i))
	}
	return list
}

func check(c [][]float64) error {
	var faults fault.List
	Check(&faults, c, names(len(c)))
	return faults.Err()
}

// The matrix and its answer are from section 4 of Higham (2002).
func ExampleRepair() {
	c := [][]float64{{1, 1, 0}, {1, 1, 1}, {0, 1, 1}}
	fmt.Println(check(c))
	Repair(c, names(3), true)
	fmt.Printf("%.4f %v\n", c, check(c))
	// Output:
	// correlation is not positive semi-definite: its smallest eigenvalue is -0.414; --nearest-correlation repairs it
	// [[1.0000 0.7607 0.1573] [0.7607 1.0000 0.7607] [0.1573 0.7607 1.0000]] <nil>
}

func TestCheck(t *testing.T) {
	for want, c := range map[string][][]float64{
		"covariance":                {{0.04, 0.01}, {0.01, 0.09}},
		"% sign":                    {{100, 50}, {50, 100}},
		`"A" and "B" is 1.2`:        {{1, 1.2}, {1.2, 1}},
		`"A" with "B" is 0.8`:       {{1, 0.8}, {0.3, 1}},
		`but "B" with "A" is 0.5`:   {{1, math.NaN()}, {0.5, 1}},
		`"B" has 1 values for 2`:    {{1, 0}, {0}},
		"eigenvalue is -0.00735; -": {{1, 0.9, 0.7}, {0.9, 1, 0.3}, {0.7, 0.3, 1}},
	} {
		if note := Repair(c, names(len(c)), false); note != "" {
			t.Errorf("%v was put down to rounding: %s", c, note)
		}
		if err := check(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: error %v, want %q", c, err, want)
		}
	}
}

// singular returns the correlation of n assets that three factors explain.
func singular(n int) [][]float64 {
	random := rand.New(rand.NewPCG(1, 1))
	loadings, c := make([][]float64, n), make([][]float64, n)
	for i := range loadings {
		loadings[i] = []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		floats.Scale(1/floats.Norm(loadings[i], 2), loadings[i])
	}
	for i := range c {
		for j := range n {
			c[i] = append(c[i], floats.Dot(loadings[i], loadings[j]))
		}
	}
	return c
}

func TestRoundingNoiseIsAccepted(t *testing.T) {
	for _, n := range []int{5, 40, 150} {
		if err := check(singular(n)); err != nil {
			t.Fatal(err)
		}
		for _, scale := range []float64{1e3, 1e4, 1e6} {
			c := singular(n)
			for _, row := range c {
				for j := range row {
					row[j] = math.Round(row[j]*scale) / scale
				}
			}
			c[0][0], c[1][0] = 1-1e-7, c[1][0]+1e-7
			note := Repair(c, names(n), false)
			if err := check(c); err != nil || !strings.Contains(note, "rounding noise") {
				t.Fatalf("%d assets rounded to 1/%v: error %v, note %q", n, scale, err, note)
			}
			// A stored market is read again, and must not drift.
			again := make([][]float64, n)
			for i, row := range c {
				again[i] = slices.Clone(row)
			}
			if note := Repair(again, names(n), true); note != "" || !reflect.DeepEqual(again, c) {
				t.Errorf("%d assets rounded to 1/%v: a second repair changed the matrix: %s", n, scale, note)
			}
		}
	}
}

// The nearest matrix X to C is the one for which (X − C + D)·X = 0, for some
// diagonal D that leaves X − C + D positive semi-definite.
func TestNearestIsOptimal(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for n := 3; n < 40; n++ {
		c, x := singular(n), singular(n)
		for i := range c {
			for j := range i {
				c[i][j] = 2*random.Float64() - 1
				c[j][i], x[i][j], x[j][i] = c[i][j], c[i][j], c[i][j]
			}
		}
		Repair(x, names(n), true)
		gap := make([][]float64, n)
		for i := range gap {
			gap[i] = floats.SubTo(make([]float64, n), x[i], c[i])
			gap[i][i] -= floats.Dot(gap[i], x[i])
		}
		worst := -smallestEigenvalue(gap)
		for i := range gap {
			for j := range x {
				worst = max(worst, math.Abs(floats.Dot(gap[i], x[j])))
			}
		}
		if err := check(x); err != nil || worst > 1e-5 {
			t.Errorf("%d assets: off by %g, error %v", n, worst, err)
		}
	}
}
