package adjoint

import (
	"math"
	"sort"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A mesh is where a step's equation is solved. It splits each of the cells at the step's end
// into equal parts, and has a node in the middle of each.
type mesh struct {
	cells *Cells
	split int
	// after holds the nodes' spots after any drop at the step's end, and spots those before it.
	after, spots []float64
	// edges holds the parts' edges, in the log spot before the drop.
	edges []float64
}

func newMesh(cells *Cells, split int, drop law.Drop) *mesh {
	m := &mesh{cells: cells, split: split}
	before := func(x float64) float64 { return math.Log(drop.Before(math.Exp(x))) }
	for c := range cells.Len() {
		width := (cells.Edges[c+1] - cells.Edges[c]) / float64(split)
		for part := range split {
			edge := cells.Edges[c] + width*float64(part)
			spot := math.Exp(edge + width/2)
			m.edges, m.after, m.spots = append(m.edges, before(edge)), append(m.after, spot), append(m.spots, drop.Before(spot))
		}
	}
	m.edges = append(m.edges, before(cells.Edges[cells.Len()]))
	return m
}

// spread sets a field of zeros to a unit of mass for each start, spread evenly over its cell.
func (m *mesh) spread(dst Field, start *Cells) {
	last := len(m.spots) - 1
	for i := range start.Len() {
		lo, hi := start.Edges[i], start.Edges[i+1]
		if lo == hi { // two nodes share it, so that its mean is right
			spot := math.Exp(lo)
			n := min(max(sort.SearchFloat64s(m.spots, spot), 1), last)
			share := min(max((spot-m.spots[n-1])/(m.spots[n]-m.spots[n-1]), 0), 1)
			*dst.At(n-1, i), *dst.At(n, i) = 1-share, share
			continue
		}
		for n, from := sort.SearchFloat64s(m.edges[1:last+1], lo), lo; from < hi; n++ {
			to := hi
			if n < last {
				to = min(m.edges[n+1], hi)
			}
			*dst.At(n, i), from = (to-from)/(hi-lo), to
		}
	}
}

// interpolate sets dst to the values at the nodes, given their changes from cell to cell. Their
// slope is linear in each cell, since a corner would be gamma that is not there. It breaks at a
// level, and what the slopes on the two sides do not explain is a jump.
func (m *mesh) interpolate(dst, changes Field, arena *simd.Arena) {
	c, n := m.cells, m.cells.Len()
	centre := func(cell int) float64 { return math.Exp(c.Centres[cell]) }
	slopes, below, above := arena.Rows(n+1), arena.Rows(n+1), arena.Rows(n+1)
	smooth := func(edge int) bool { return edge > 0 && edge < n && !c.Level[edge] }
	// oneSided sets dst to the slope at an edge, from those on one side of it.
	oneSided := func(dst *simd.Row, edge, side int) {
		switch near, far := edge+side, edge+2*side; {
		case smooth(edge):
			*dst = slopes[edge]
		case !smooth(near):
			*dst = simd.Row{}
		case !smooth(far):
			*dst = slopes[near]
		default:
			simd.Add(dst, &slopes[near], &slopes[near])
			simd.Sub(dst, dst, &slopes[far])
		}
	}
	for block := range dst.Blocks {
		for edge := 1; edge < n; edge++ {
			simd.Affine(&slopes[edge], &changes.Line(edge)[block], 1/(centre(edge)-centre(edge-1)), 0)
		}
		for edge := range n + 1 {
			oneSided(&below[edge], edge, -1)
			oneSided(&above[edge], edge, 1)
		}
		dst.Line(0)[block] = changes.Line(0)[block]
		for node := 1; node < len(m.after); node++ {
			cell, share := node/m.split, float64(node%m.split)/float64(m.split)
			value, before := &dst.Line(node)[block], &dst.Line(node - 1)[block]
			if share == 0 && c.Level[cell] {
				simd.Add(value, before, &changes.Line(cell)[block])
				simd.AddScaled(value, value, &below[cell], centre(cell-1)-m.after[node-1])
				simd.AddScaled(value, value, &above[cell], m.after[node]-centre(cell))
				continue
			}
			gap := m.after[node] - m.after[node-1]
			simd.AddScaled(value, before, &above[cell], (1-share)*gap)
			simd.AddScaled(value, value, &below[cell+1], share*gap)
		}
	}
}

// A gaussPoint is a point of a rule that integrates over the spot. It lies between a node and the
// next, and between a knot of the vol and the next.
type gaussPoint struct {
	node, knot, nextKnot int
	// The shares are those of the upper neighbours.
	nodeShare, knotShare float64
	spot, weight         float64
}

// gaussPoints returns Gauss's rule of two points between each two nodes or knots. A vol's change
// can turn at every knot, and its values at the nodes alone would miss that.
func (m *mesh) gaussPoints(knots []float64) []gaussPoint {
	points := make([]gaussPoint, 0, 2*(len(m.spots)+len(knots)))
	next := 0 // the first knot above from
	for n, top := range m.spots[1:] {
		for from := m.spots[n]; from < top; {
			for next < len(knots) && knots[next] <= from {
				next++
			}
			s, to := gaussPoint{node: n, knot: max(next-1, 0), nextKnot: min(next, len(knots)-1)}, top
			if next < len(knots) {
				to = min(knots[next], top)
			}
			for _, at := range [2]float64{0.21132486540518713, 0.7886751345948129} {
				s.spot, s.weight = from+at*(to-from), (to-from)/2
				if s.nodeShare = (s.spot - m.spots[n]) / (top - m.spots[n]); s.knot != s.nextKnot {
					s.knotShare = (s.spot - knots[s.knot]) / (knots[s.nextKnot] - knots[s.knot])
				}
				points = append(points, s)
			}
			from = to
		}
	}
	return points
}

func (s *gaussPoint) vol(vols []float64) float64 {
	return vols[s.knot] + s.knotShare*(vols[s.nextKnot]-vols[s.knot])
}
