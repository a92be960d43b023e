package axes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/marginal"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
)

// An operator takes the values after a step to their means at the nodes of the stage
// before it. It holds each asset's part of each term, at each node of the factors.
type operator struct {
	step    *step
	axes    []*Axis
	weights []float64 // of the factors' nodes
	// boxes and terms are the step's, with its ramps as sums of more of them.
	boxes []box
	terms []term
	// By box and asset: a box's chance, by start and node of the factors, and the splines'
	// means on it, by start, spline and node. Either is nil if no term needs it.
	masses, splines [][][]float64
	buffer          [4 * 256]float64 // for transform
}

// serves reports whether the operator is also that of another step.
func (o *operator) serves(s *step, start *Stage) bool {
	return o != nil && o.step.end != nil && len(o.step.watched)+len(s.watched) == 0 && len(o.step.ramps)+len(s.ramps) == 0 &&
		slices.Equal(o.axes, start.Axes) && slices.Equal(o.step.end.Axes, s.end.Axes) && slices.EqualFunc(o.step.laws, s.laws, marginal.Step.Like) &&
		slices.Equal(o.boxes, s.boxes) && slices.EqualFunc(o.terms, s.terms, func(a, b term) bool {
		return a.box == b.box && a.source == b.source && slices.Equal(a.shares, b.shares)
	})
}

func (s *sweep) newOperator(st *step, start *Stage) *operator {
	flat := *st
	flat.boxes, flat.terms = slices.Clone(st.boxes), slices.Clone(st.terms)
	for i, t := range flat.terms {
		flat.terms[i].shares = slices.Clone(t.shares)
	}
	// One asset's ramp is integrated from each start, and takes the place of a box's chance. Panels
	// that all the starts share would be too wide for a short step, where the knots are sparse.
	var ramps []ramp
	for _, r := range st.ramps {
		if len(s.laws) > 1 {
			s.flatten(&flat, r, start)
			continue
		}
		flat.terms = append(flat.terms, term{len(flat.boxes), cash, r.slopes})
		flat.boxes, ramps = append(flat.boxes, box{}), append(ramps, r)
	}
	boxes := flat.boxes[:len(flat.boxes)-len(ramps)]
	o := &operator{step: st, axes: start.Axes, weights: s.nodes.weights, boxes: flat.boxes, terms: flat.terms}
	o.masses, o.splines = make([][][]float64, len(o.boxes)), make([][][]float64, len(o.boxes))
	q := len(o.weights)
	s.tables.Reset()
	for _, t := range o.terms {
		table := &o.splines[t.box]
		if t.source == cash {
			table = &o.masses[t.box]
		}
		for j := len(*table); j < len(o.axes); j++ {
			size := o.axes[j].size() * q
			if t.source != cash {
				size *= st.end.Axes[j].size()
			}
			*table = append(*table, s.tables.Floats(size))
			clear((*table)[j])
		}
	}
	part := s.tables.Floats(q)
	for j, f := range s.fans {
		for i, x := range o.axes[j].nodes() {
			f.start(st, j, x, nil)
			for k, r := range ramps {
				a := averager{fans: s.fans, means: o.masses[len(boxes)+k][j][i*q:][:q], part: part}
				a.addRamp(st, r, 1, 0.5)
			}
			for b, bx := range boxes {
				if o.masses[b] != nil {
					f.mass(o.masses[b][j][i*q:][:q], bx, s.logWeights[j])
				}
				if o.splines[b] != nil {
					f.band(o.splines[b][j][i*f.axis.size()*q:], bx, s.logWeights[j])
				}
			}
		}
	}
	return o
}

// flatten adds a ramp to a step's terms, by Gauss's rule on panels of levels. A panel
// spans a few of the step's deviations, or more where the stage's knots are sparse.
func (s *sweep) flatten(st *step, r ramp, start *Stage) {
	lo, hi := math.Inf(1), math.Inf(-1)
	for j, axis := range start.Axes {
		first, last := axis.knots[0], axis.knots[len(axis.knots)-1]
		lo = min(lo, s.logWeights[j]+first-4*s.laws[j].Deviation(st.from, st.to, first)-math.Abs(s.laws[j].Growth(st.from, st.to)))
		hi = max(hi, s.logWeights[j]+last+5*s.laws[j].Deviation(st.from, st.to, last)+math.Abs(s.laws[j].Growth(st.from, st.to)))
	}
	add := func(level, width float64) {
		shares := slices.Clone(r.slopes)
		for m := range shares {
			shares[m] *= width
		}
		st.above(level, r.untouched, cash, shares)
	}
	lo, hi = min(max(lo, math.Log(r.from)), math.Log(r.to)), min(hi, math.Log(r.to))
	add(0, math.Exp(lo)-r.from) // U is always above these levels
	for lo < hi {
		width := s.panel(st, start, lo)
		width = min(width, s.panel(st, start, lo+width/2), s.panel(st, start, lo+width), hi-lo)
		for _, node := range gaussLegendre {
			level := math.Exp(lo + node.at*width)
			add(level, node.weight*width*level)
		}
		lo += max(width, 1e-12)
	}
}

// panel returns the width of one that is near the logarithm of a level.
func (s *sweep) panel(st *step, start *Stage, level float64) float64 {
	width := 1.5
	for j, axis := range start.Axes {
		x := level - s.logWeights[j]
		cell := axis.cell(x)
		width = min(width, max(2.5*s.laws[j].Deviation(st.from, st.to, x), axis.knots[cell+1]-axis.knots[cell]))
	}
	return width
}

// gaussLegendre is the rule with four nodes, from 0 to 1.
var gaussLegendre = [4]struct{ at, weight float64 }{
	{0.0694318442029737, 0.1739274225687269}, {0.3300094782075719, 0.3260725774312731},
	{0.6699905217924281, 0.3260725774312731}, {0.9305681557970263, 0.1739274225687269},
}

// apply returns the terms whose sum is a mode's value at the nodes, times the given weights
// along each axis. The step is one that the operator serves.
func (o *operator) apply(s *step, mode int, weights [][]float64, arena *simd.Arena) []tt.Term {
	var sum []tt.Term
	q := len(o.weights)
	for _, t := range o.terms {
		if t.shares[mode] == 0 || t.source != cash && s.end.Values[t.source] == nil {
			continue
		}
		cores := make([]tt.Core, q*len(o.axes))
		for j, axis := range o.axes {
			n, core := axis.size(), tt.Core{Size: 1, Left: 1, Right: 1}
			if t.source != cash {
				core = s.end.Values[t.source][j]
			}
			size := core.Left * core.Right
			data := arena.Floats(q * n * size)
			for node := range q {
				mean := tt.Core{Size: n, Left: core.Left, Right: core.Right, Data: data[node*n*size:][:n*size]}
				cores[node*len(o.axes)+j] = mean
				if t.source != cash {
					o.transform(mean, o.splines[t.box][j][node:], weights[j], core)
					continue
				}
				for i, w := range weights[j] {
					mean.Data[i] = w * o.masses[t.box][j][i*q+node]
				}
			}
		}
		for node, w := range o.weights {
			sum = append(sum, tt.Term{Weight: w * t.shares[mode], Train: cores[node*len(o.axes):][:len(o.axes)]})
		}
	}
	return sum
}

// transform sets dst to a core's means from each start, times the weights. It takes a few
// starts at a time, and only the splines that those reach.
func (o *operator) transform(dst tt.Core, means, weights []float64, core tt.Core) {
	const starts, negligible = 4, 1e-10
	q, n, size := len(o.weights), core.Size, core.Left*core.Right
	if q == 1 && size == 1 {
		for i, w := range weights {
			dst.Data[i] = w * floats.Dot(means[i*n:][:n], core.Data)
		}
		return
	}
	buffer := o.buffer[:starts*n]
	for top := 0; top < dst.Size; top += starts {
		rows, from, to := min(starts, dst.Size-top), n, 0
		for r := range rows {
			row, w := means[(top+r)*n*q:], weights[top+r]
			for i := range n {
				mean := row[i*q]
				if buffer[r*n+i] = w * mean; mean > negligible || mean < -negligible {
					from, to = min(from, i), max(to, i+1)
				}
			}
		}
		out := simd.Dense(dst.Data[top*size:], rows, size)
		if from >= to {
			clear(out.Data[:rows*size])
			continue
		}
		simd.Gemm(out, simd.View{Data: buffer[from:], Rows: rows, Cols: to - from, RowStride: n, ColStride: 1}, simd.Dense(core.Data[from*size:], to-from, size))
	}
}
