package axes

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A cubature integrates over a copula's factors, by the trapezoid rule on a lattice.
// With a random shift its mean is exact, whatever the spacing.
//
// The points nearest the origin are always nodes. The rest have little weight, and a
// few nodes drawn from them stand for them all. The minor factors take one draw, whose
// sign alternates from each point to the next.
type cubature struct {
	*copula
	spacing []float64 // by major factor
	// points lists the lattice, with the first kept of them nearest the origin.
	points []point
	kept   int
	// size is the number of nodes, which suits the kernels.
	size int
}

// A point holds, for each major factor, its place on the lattice, counted from −extent.
type point [maxMajor]uint8

const (
	maxMajor = 3
	extent   = 100
	// The lattice reaches outerRadius, and keeps the points within about innerRadius.
	outerRadius, innerRadius = 7.0, 3.5
)

// newCubature returns one whose error is about e^−digits of a jump, at worst. It
// returns nil if that would take more than the given number of nodes.
func newCubature(c *copula, digits float64, most int) *cubature {
	m := len(c.major)
	if m > maxMajor {
		return nil
	}
	r := &cubature{copula: c, points: []point{{}}, kept: 1, size: 1}
	if m == 0 {
		return r
	}
	inner := [maxMajor]float64{2, math.Pi, 4 * math.Pi / 3}[m-1]
	for _, f := range c.major {
		h := min(2*math.Pi/math.Sqrt(2*digits*(1+f.strength)), 1.5)
		r.spacing, inner = append(r.spacing, h), inner*innerRadius/h
	}
	drawn := max(2*m, int(inner/10))
	if r.size = (int(inner) + drawn + simd.Columns - 1) / simd.Columns * simd.Columns; r.size > most {
		return nil
	}
	r.kept = r.size - drawn
	for k := range r.spacing { // the nodes that rounding has added go partly to a finer lattice
		r.spacing[k] *= math.Pow(inner/float64(r.kept), 0.6/float64(m))
	}
	for k, h := range r.spacing {
		if outerRadius/h+2 > extent {
			return nil
		}
		var longer []point
		for _, p := range r.points {
			for i := extent - r.reach(k); i < extent+r.reach(k); i++ {
				if p[k] = uint8(i); r.radius(p, k+1) < outerRadius { //nolint:gosec // It is under 2 × extent.
					longer = append(longer, p)
				}
			}
		}
		r.points = longer
	}
	slices.SortStableFunc(r.points, func(a, b point) int { return cmp.Compare(r.radius(a, m), r.radius(b, m)) })
	// The far points go in the order of their bearings, so that those drawn lie all around.
	slices.SortStableFunc(r.points[r.kept:], func(a, b point) int { return cmp.Compare(r.bearing(a), r.bearing(b)) })
	return r
}

// reach returns how many points the lattice has on each side along a factor.
func (r *cubature) reach(k int) int { return int(outerRadius/r.spacing[k]) + 1 }

// radius returns a point's distance from the origin in the first factors, at the mean shift.
func (r *cubature) radius(p point, factors int) (radius float64) {
	for k, h := range r.spacing[:factors] {
		radius += math.Pow(p.offset(k)*h, 2)
	}
	return math.Sqrt(radius)
}

// bearing returns a point's angle in the plane of the first two factors.
func (r *cubature) bearing(p point) float64 {
	if len(r.spacing) == 1 {
		return p.offset(0)
	}
	return math.Atan2(p.offset(1)*r.spacing[1], p.offset(0)*r.spacing[0])
}

func (p point) offset(k int) float64 { return float64(p[k]) - extent + 0.5 }

// A quadrature holds the nodes of a cubature, for one shift.
type quadrature struct {
	weights []float64
	// means holds, by asset and then by node, the mean of ξ given the factors.
	means [][]float64
	// places and masses hold the lattice's coordinates and weights along each factor.
	places, masses [maxMajor][2 * extent]float64
}

func (r *cubature) newQuadrature(arena *simd.Arena) *quadrature {
	q := &quadrature{weights: make([]float64, r.size)}
	for range r.own {
		q.means = append(q.means, arena.Floats(r.size))
	}
	return q
}

// uniforms returns how many uniform numbers a random shift takes.
func (r *cubature) uniforms() int { return len(r.major) + 1 }

// centred returns the nodes at a fixed shift. No average mends their errors, so each asset's
// mean and variance are made exact. The copula must have no minor factors.
func (r *cubature) centred(arena *simd.Arena) *quadrature {
	q := r.newQuadrature(arena)
	r.shift(q, slices.Repeat([]float64{0.5}, r.uniforms()), nil)
	floats.Scale(1/floats.Sum(q.weights), q.weights)
	for j, means := range q.means {
		mean, variance := stat.PopMeanVariance(means, q.weights)
		if floats.AddConst(-mean, means); variance > 0 {
			floats.Scale(math.Sqrt(max(1-r.own[j]*r.own[j], 0)/variance), means)
		}
	}
	return q
}

// shift sets q to the nodes for the given uniform numbers, and normals for the minor factors.
func (r *cubature) shift(q *quadrature, uniforms, normals []float64) {
	for k, h := range r.spacing {
		// Each Gaussian weight is the one before times a ratio, which itself falls geometrically.
		first := extent - r.reach(k)
		x := (uniforms[k] - float64(r.reach(k))) * h
		mass, ratio, decay := h*math.Exp(-x*x/2)/math.Sqrt(2*math.Pi), math.Exp(-x*h-h*h/2), math.Exp(-h*h)
		for i := first; i < 2*extent-first; i++ {
			q.places[k][i], q.masses[k][i] = x, mass
			x, mass, ratio = x+h, mass*ratio, ratio*decay
		}
	}
	for i, p := range r.points[:r.kept] {
		r.place(q, i, p, r.weight(q, p), normals)
	}
	far, total := r.points[r.kept:], 0.0
	for _, p := range far {
		total += r.weight(q, p)
	}
	share := total / float64(r.size-r.kept)
	due, i := share*uniforms[len(r.major)], r.kept
	for k, p := range far {
		for due -= r.weight(q, p); i < r.size && (due < 0 || k == len(far)-1); due, i = due+share, i+1 {
			r.place(q, i, p, share, normals)
		}
	}
}

func (r *cubature) weight(q *quadrature, p point) float64 {
	w := 1.0
	for k := range r.spacing {
		w *= q.masses[k][p[k]]
	}
	return w
}

// place makes a point node i.
func (r *cubature) place(q *quadrature, i int, p point, weight float64, normals []float64) {
	sign := float64(1 - 2*int((p[0]^p[1]^p[2])&1))
	q.weights[i] = weight
	for j, means := range q.means {
		mean := 0.0
		for k := range r.major {
			mean += r.major[k].loadings[j] * q.places[k][p[k]]
		}
		for k := range r.minor {
			mean += sign * r.minor[k].loadings[j] * normals[k]
		}
		means[i] = mean
	}
}
