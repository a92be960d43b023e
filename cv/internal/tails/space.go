package tails

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Space is the few directions, among all of a path's normals, in which a survey
// looks. Its axes are orthonormal, so a path's coordinates are standard normal.
type Space struct {
	width, axes int
	steps       []step
	// drivers holds, by period and driver, the gradient of the driver's move.
	drivers [][][]float64
	// deviation is the largest standard deviation of any driver.
	deviation float64
}

// A step holds the axes of its period, as far as they lie in its own normals.
type step struct {
	first int        // the period's first axis
	basis *mat.Dense // a row per axis; nil if nothing moves
	// spread takes coordinates to normals, and gather takes them back.
	spread, gather *simd.Matrix
}

// NewSpace returns the space in which some drivers, such as log spots, move over
// a few periods. Each step has a matrix with a row per driver and a column per
// normal, and equal steps may share one. ends holds the step after each period.
func NewSpace(loadings []*mat.Dense, ends []int) *Space {
	s := &Space{width: loadings[0].RawMatrix().Cols}
	from := 0
	for _, end := range ends {
		s.addPeriod(loadings[from:end])
		from = end
	}
	for driver := range s.drivers[0] {
		whole := make([]float64, s.axes)
		for _, period := range s.drivers {
			floats.Add(whole[:len(period[driver])], period[driver])
		}
		s.deviation = max(s.deviation, floats.Norm(whole, 2))
	}
	return s
}

// addPeriod finds axes for a run of steps by Gram–Schmidt. Equal steps are taken
// as one, with the sum of their variances.
func (s *Space) addPeriod(loadings []*mat.Dense) {
	var counts []int
	for k, l := range loadings {
		if k == 0 || l != loadings[k-1] {
			counts = append(counts, 0)
		}
		counts[len(counts)-1]++
	}
	var axes, drivers [][]float64
	for driver := range loadings[0].RawMatrix().Rows {
		v, k := make([]float64, len(counts)*s.width), 0
		for run, n := range counts {
			floats.ScaleTo(v[run*s.width:][:s.width], math.Sqrt(float64(n)), loadings[k].RawRowView(driver))
			k += n
		}
		whole, coordinates := floats.Norm(v, 2), slices.Repeat([]float64{0}, s.axes) // none on earlier periods' axes
		for _, axis := range axes {
			along := floats.Dot(v, axis)
			floats.AddScaled(v, -along, axis)
			coordinates = append(coordinates, along)
		}
		if left := floats.Norm(v, 2); left > 1e-4*whole {
			floats.Scale(1/left, v)
			axes, coordinates = append(axes, v), append(coordinates, left)
		}
		drivers = append(drivers, coordinates)
	}
	for run, n := range counts {
		st := step{first: s.axes}
		if len(axes) > 0 {
			st.basis = mat.NewDense(len(axes), s.width, nil)
			for i, axis := range axes {
				floats.ScaleTo(st.basis.RawRowView(i), 1/math.Sqrt(float64(n)), axis[run*s.width:][:s.width])
			}
			st.gather, st.spread = paths.Pack(st.basis), paths.Pack(mat.DenseCopyOf(st.basis.T()))
		}
		s.steps = append(s.steps, slices.Repeat([]step{st}, n)...)
	}
	s.drivers, s.axes = append(s.drivers, drivers), s.axes+len(axes)
}

// ray returns the unit vector that raises a driver until the end of one period, and
// then moves it at the given multiple of that pace. It is zero if nothing moves.
func (s *Space) ray(driver, until int, then float64) []float64 {
	ray := make([]float64, s.axes)
	for p, period := range s.drivers {
		pace := 1.0
		if p > until {
			pace = then
		}
		floats.AddScaled(ray[:len(period[driver])], pace, period[driver])
	}
	return normalise(ray)
}

// rays returns the directions in which a payoff is likeliest to change, each both
// ways: every driver to the end, to the end of the first period, and there and back.
func (s *Space) rays() (rays [][]float64) {
	last := len(s.drivers) - 1
	for driver := range s.drivers[0] {
		if rays = append(rays, s.ray(driver, last, 0)); last > 0 {
			rays = append(rays, s.ray(driver, 0, 0), s.ray(driver, last/2, -1))
		}
	}
	for _, ray := range rays {
		rays = append(rays, floats.ScaleTo(make([]float64, s.axes), -1, ray))
	}
	return rays
}

func normalise(v []float64) []float64 {
	if length := math.Sqrt(floats.Dot(v, v)); length > 0 {
		floats.Scale(1/length, v)
	}
	return v
}

// push moves step k's normals by a point of the space, path by path.
func (s *Space) push(k int, normals, points []simd.Row) {
	if st := &s.steps[k]; st.basis != nil {
		st.spread.Accumulate(normals, points[st.first:][:st.basis.RawMatrix().Rows])
	}
}

// read adds step k's part to the paths' coordinates.
func (s *Space) read(k int, coordinates, normals []simd.Row) {
	if st := &s.steps[k]; st.basis != nil {
		st.gather.Accumulate(coordinates[st.first:][:st.basis.RawMatrix().Rows], normals)
	}
}

// shift returns a point of the space as a shift of the normals.
func (s *Space) shift(point []float64) paths.Shift {
	shift := make(paths.Shift, len(s.steps))
	for k, st := range s.steps {
		shift[k] = make([]float64, s.width)
		for i := 0; st.basis != nil && i < st.basis.RawMatrix().Rows; i++ {
			floats.AddScaled(shift[k], point[st.first+i], st.basis.RawRowView(i))
		}
	}
	return shift
}
