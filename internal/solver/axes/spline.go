package axes

import (
	"encoding/json"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// An Axis is a basis of cubic B-splines in an asset's log spot. A function in it is
// flat beyond the outermost knots. It is immutable, and its JSON form is its knots.
type Axis struct {
	knots []float64
	// cubics holds for each cell the four splines that are not zero there, as
	// polynomials in the distance from its start: by power, and then by spline.
	cubics [][4][4]float64
}

// maxKnots bounds an axis that is read from a file.
const maxKnots = 1024

func newAxis(knots []float64) *Axis {
	a := &Axis{knots, make([][4][4]float64, len(knots)-1)}
	for cell := range a.cubics {
		// The recursion of Cox and de Boor, on polynomials. splines[s] starts at knot cell−degree+s.
		splines := [4][4]float64{{1}}
		for degree := 1; degree <= 3; degree++ {
			var next [4][4]float64
			for s := range degree {
				from, to := a.knot(cell-degree+1+s)-knots[cell], a.knot(cell+1+s)-knots[cell]
				for power, c := range splines[s][:degree] {
					c /= to - from
					next[s][power], next[s][power+1] = next[s][power]+c*to, next[s][power+1]-c
					next[s+1][power], next[s+1][power+1] = next[s+1][power]-c*from, next[s+1][power+1]+c
				}
			}
			splines = next
		}
		for s, spline := range splines {
			for power, c := range spline {
				a.cubics[cell][power][s] = c
			}
		}
	}
	return a
}

// knot returns knot i. The outermost ones are repeated.
func (a *Axis) knot(i int) float64 { return a.knots[min(max(i, 0), len(a.knots)-1)] }

// size returns the number of splines.
func (a *Axis) size() int { return len(a.knots) + 2 }

// nodes returns the points at which a function is sampled, one near each spline's peak.
func (a *Axis) nodes() []float64 {
	nodes := make([]float64, a.size())
	for i := range nodes {
		nodes[i] = (a.knot(i-2) + a.knot(i-1) + a.knot(i)) / 3
	}
	return nodes
}

// cell returns the one that holds x, or the nearest.
func (a *Axis) cell(x float64) int {
	cell := 0
	for n := len(a.cubics); n > 1; n -= n / 2 {
		if middle := cell + n/2; a.knots[middle] < x {
			cell = middle
		}
	}
	return cell
}

// stencil returns the splines' values at x.
func (a *Axis) stencil(x float64) simd.Stencil {
	var s [1]simd.Stencil
	a.stencils(s[:], []float64{x})
	return s[0]
}

// stencils sets dst to the splines' values at points in rising order.
func (a *Axis) stencils(dst []simd.Stencil, points []float64) {
	knots, cell := a.knots, a.cell(points[0])
	first, last := knots[0], knots[len(knots)-1]
	for m, x := range points {
		if x < first {
			x = first
		} else if x > last {
			x = last
		}
		for x > knots[cell+1] {
			cell++
		}
		c, t, s := &a.cubics[cell], x-knots[cell], &dst[m]
		w0 := c[0][0] + t*(c[1][0]+t*(c[2][0]+t*c[3][0]))
		w1 := c[0][1] + t*(c[1][1]+t*(c[2][1]+t*c[3][1]))
		w3 := t * t * t * c[3][3]
		// One at a time: an array would be built on the stack and copied, which stalls the processor.
		s.First, s.Weights[0], s.Weights[1], s.Weights[2], s.Weights[3] = cell, w0, w1, 1-w0-w1-w3, w3
	}
}

// An interpolator holds the LU factors of an axis's splines at its nodes, a row for each node.
// The matrix is banded and totally positive, so it needs no pivoting.
type interpolator []simd.Stencil

func (a *Axis) interpolator() interpolator {
	rows := make(interpolator, a.size())
	a.stencils(rows, a.nodes())
	for i := range rows {
		r := &rows[i]
		for col := r.First; col < i; col++ {
			pivot := &rows[col]
			share := r.Weights[col-r.First] / pivot.Weights[col-pivot.First]
			r.Weights[col-r.First] = share
			for k := col + 1; k < pivot.First+4; k++ {
				r.Weights[k-r.First] -= share * pivot.Weights[k-pivot.First]
			}
		}
	}
	return rows
}

// interpolate turns values at the nodes into the splines' coefficients, in each column.
func (rows interpolator) interpolate(values simd.View) {
	row := func(i int) []float64 { return values.Data[i*values.Cols:][:values.Cols] }
	subtract := func(i int, share float64, other int) {
		if values.Cols == 1 {
			values.Data[i] -= share * values.Data[other]
		} else {
			floats.AddScaled(row(i), -share, row(other))
		}
	}
	for i := range rows {
		r := &rows[i]
		for col := r.First; col < i; col++ {
			subtract(i, r.Weights[col-r.First], col)
		}
	}
	for i := range slices.Backward(rows) {
		r := &rows[i]
		for col := i + 1; col < r.First+4; col++ {
			subtract(i, r.Weights[col-r.First], col)
		}
		floats.Scale(1/r.Weights[i-r.First], row(i))
	}
}

// MarshalJSON implements [json.Marshaler].
func (a *Axis) MarshalJSON() ([]byte, error) { return json.Marshal(a.knots) }

// UnmarshalJSON implements [json.Unmarshaler].
func (a *Axis) UnmarshalJSON(data []byte) error {
	var knots []float64
	if err := json.Unmarshal(data, &knots); err != nil {
		return err
	}
	valid := len(knots) >= 2 && len(knots) <= maxKnots
	for i, knot := range knots {
		valid = valid && math.Abs(knot) < 1e4 && (i == 0 || knot > knots[i-1]+1e-12)
	}
	if !valid {
		return errors.New("the knots of an axis are out of order or out of range")
	}
	*a = *newAxis(knots)
	return nil
}
