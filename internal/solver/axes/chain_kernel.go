package axes

import (
	"github.com/kolmo-mc/kolmo/internal/adjoint"
	"github.com/kolmo-mc/kolmo/internal/marginal"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
)

// A kernel gives one asset's chances of going from each cell to each other in a step, at one
// node of the factors at a time.
type kernel struct {
	step       *step
	start, end *adjoint.Cells
	// own is the deviation of ξ given the factors, and means its mean at each of their nodes.
	own   float64
	means []float64
	// scores holds ξ at each edge. Given a mean, cuts − mean × sharpness is the standard normal
	// number that stands for the edge.
	scores, cuts, sharpness adjoint.Field
	// survivals holds, by watch, the chance of no touch on the way to each cell.
	survivals []adjoint.Field

	below, all, untouched adjoint.Field
}

// kernels holds one for each asset.
type kernels []*kernel

func (c *chain) newKernels(s *step, start, end []*adjoint.Cells) kernels {
	all := make(kernels, len(start))
	for j := range all {
		n := end[j].Len()
		field := func(lines int) adjoint.Field { return adjoint.NewField(lines, start[j], c.scratch) }
		k := &kernel{
			step: s, start: start[j], end: end[j], own: c.rules.solve.own[j], means: c.nodes.means[j],
			scores: field(n + 1), cuts: field(n + 1), sharpness: field(n + 1), below: field(n + 1), all: field(n),
		}
		for range s.watches {
			k.survivals, k.untouched = append(k.survivals, field(n)), field(n)
		}
		k.read(j, c.scratch)
		k.sharpen(c.scratch)
		all[j] = k
	}
	return all
}

// read sets the scores and the survivals, from asset j's law.
func (k *kernel) read(j int, arena *simd.Arena) {
	var q marginal.Quantiles
	n := k.end.Len()
	rows, scratch := arena.Rows(n/simd.Lanes+1), arena.Rows(2)
	for i, x := range k.start.Centres {
		k.step.laws[j].From(&q, x)
		lo, hi := q.At(-reach), q.At(reach)
		for e, edge := range k.end.Edges {
			switch score := k.scores.At(e, i); {
			case edge <= lo:
				*score = -reach
			case edge >= hi:
				*score = reach
			default:
				*score = q.Score(edge)
			}
		}
		for at, w := range k.step.watches {
			barrier, distances := q.ScoreBeforeDrop(w.logLevel-k.step.logWeights[j]), simd.Flat(rows)
			clear(distances)
			for m := range n {
				distances[m] = w.Safe * ((*k.scores.At(m, i)+*k.scores.At(m+1, i))/2 - barrier)
			}
			w.bridge.survivals(rows, w.bridge.clearance(w.Safe*(q.ScoreBeforeDrop(x)-barrier)), scratch)
			for m, survival := range distances[:n] {
				*k.survivals[at].At(m, i) = max(survival, 0)
			}
		}
	}
}

// sharpen sets the cuts. To put a cell's mass at its centre would add to the step's variance, by a
// twelfth of the squared width (Sheppard 1898), and move its mean where widths change. So each edge
// moves to undo both. One at a level stays, which keeps the chance beyond it exact.
func (k *kernel) sharpen(arena *simd.Arena) {
	const mostSharpening = 0.5
	blocks, edges := k.scores.Blocks, k.end.Edges
	rise, bend, most := arena.Row(), arena.Row(), arena.Row()
	simd.Fill(most, 1+mostSharpening)
	for at := blocks; at < len(k.scores.Rows)-blocks; at++ {
		e, score, cut, sharpness := at/blocks, &k.scores.Rows[at], &k.cuts.Rows[at], &k.sharpness.Rows[at]
		*cut = *score
		if simd.Fill(sharpness, 1); !k.end.Level[e] {
			before, after := &k.scores.Rows[at-blocks], &k.scores.Rows[at+blocks]
			simd.Sub(rise, after, before)
			simd.Add(bend, after, before)
			simd.AddScaled(bend, bend, score, -2)
			simd.AddScaled(cut, cut, rise, (edges[e+1]-2*edges[e]+edges[e-1])/(edges[e+1]-edges[e-1])/8)
			simd.AddScaled(cut, cut, bend, -1./24)
			simd.Mul(rise, rise, rise)
			simd.Affine(rise, rise, 1/(4*24*k.own*k.own), 1)
			simd.Min(sharpness, rise, most)
		}
		simd.Affine(sharpness, sharpness, 1/k.own, 0)
		simd.Mul(cut, cut, sharpness)
	}
	for block := range blocks {
		simd.Fill(&k.below.Line(k.end.Len())[block], 1)
	}
}

// chances returns each asset's at a node of the factors, on a route, with a row for each end and a
// column for each start. A node's route 0 must come before its others. They last until the next call.
func (all kernels) chances(node, route int) []simd.View {
	views := make([]simd.View, len(all))
	for j, k := range all {
		if route > 0 {
			for at := range k.all.Rows {
				simd.Mul(&k.untouched.Rows[at], &k.all.Rows[at], &k.survivals[route-1].Rows[at])
			}
			views[j] = k.untouched.View(k.start.Len())
			continue
		}
		blocks, rows := k.below.Blocks, k.below.Rows
		for at := blocks; at < len(rows)-blocks; at++ {
			simd.AddScaled(&rows[at], &k.cuts.Rows[at], &k.sharpness.Rows[at], -k.means[node])
		}
		simd.NormCDF(rows[blocks:len(rows)-blocks], rows[blocks:])
		for at := range k.all.Rows {
			simd.Sub(&k.all.Rows[at], &rows[at+blocks], &rows[at])
		}
		views[j] = k.all.View(k.start.Len())
	}
	return views
}

// An outcome adds up what the end of a step is worth, given one asset's start and end. It is a mean
// over the factors. The asset's own move says where they are likely to be, and that is held as the end
// changes: a new vol moves where a score leads, and leaves the scores' dependence as it is.
type outcome struct {
	*kernel
	asset int
	// masses holds the asset's core of each mode, with a line for each pair of its links.
	masses []adjoint.Field
	// likelihood is that of the current node at each edge, and total its sum over the nodes.
	likelihood, total adjoint.Field
	// worth is by cell, for the current node and route. It is stale unless filled is set.
	worth  adjoint.Field
	filled bool
	// lower and upper hold, by route, the sums of likelihood × worth in the cell under and over each edge.
	lower, upper []adjoint.Field
	scratch      *simd.Arena
	work         [2][]float64
}

func (c *chain) newOutcome(k *kernel, asset int, masses []tt.Train) *outcome {
	n := k.end.Len()
	field := func(lines int) adjoint.Field { return adjoint.NewField(lines, k.start, c.scratch) }
	o := &outcome{kernel: k, asset: asset, masses: make([]adjoint.Field, len(masses)), likelihood: field(n + 1), total: field(n + 1), worth: field(n), scratch: c.scratch}
	for mode, mass := range masses {
		if mass != nil {
			o.masses[mode] = field(mass[asset].Left * mass[asset].Right)
			tt.Transpose(o.masses[mode].View(k.start.Len()), mass[asset].Slices())
		}
	}
	for range 1 + len(k.survivals) {
		o.lower, o.upper = append(o.lower, field(n+1)), append(o.upper, field(n+1))
	}
	return o
}

// begin starts on a node of the factors.
func (o *outcome) begin(node int, weight float64) {
	const floor = 60 // keeps the logarithm of a likelihood clear of denormal numbers
	rows := o.likelihood.Rows
	for at := range rows {
		simd.Affine(&rows[at], &o.scores.Rows[at], 1/o.own, -o.means[node]/o.own)
		simd.Mul(&rows[at], &rows[at], &rows[at])
		simd.Ramp(&rows[at], &rows[at], -0.5, floor)
	}
	simd.Exp(rows, rows)
	for at := range rows {
		simd.Affine(&rows[at], &rows[at], weight, 0)
		simd.Add(&o.total.Rows[at], &o.total.Rows[at], &rows[at])
	}
}

// addMode adds one mode's worth, given the asset's core of its values, and what the assets before
// and after it make of the links.
func (o *outcome) addMode(mode int, before, after simd.View, values *tt.Core) {
	width := o.worth.Blocks * simd.Lanes
	matrix := func(which, rows, cols int) simd.View {
		if len(o.work[which]) < rows*cols {
			o.work[which] = o.scratch.Floats(rows * cols)
		}
		return simd.Dense(o.work[which], rows, cols)
	}
	half, linked := matrix(0, values.Left, after.Rows*width), matrix(1, values.Left*values.Right, width)
	simd.Gemm(half, before.T(), simd.Dense(simd.Flat(o.masses[mode].Rows), before.Rows, after.Rows*width))
	for link := range values.Left {
		simd.Gemm(simd.Dense(linked.Data[link*values.Right*width:], values.Right, width), after.T(), simd.Dense(half.Data[link*after.Rows*width:], after.Rows, width))
	}
	if o.filled {
		simd.GemmAdd(o.worth.View(width), values.Slices(), linked)
	} else {
		simd.Gemm(o.worth.View(width), values.Slices(), linked)
	}
	o.filled = true
}

// addRoute takes in the modes that have been added since it was last called.
func (o *outcome) addRoute(route int) {
	if !o.filled {
		return
	}
	lower, upper, blocks := o.lower[route].Rows, o.upper[route].Rows, o.worth.Blocks
	for at := range o.worth.Rows {
		simd.MulAdd(&upper[at], &o.worth.Rows[at], &o.likelihood.Rows[at], &upper[at])
		simd.MulAdd(&lower[at+blocks], &o.worth.Rows[at], &o.likelihood.Rows[at+blocks], &lower[at+blocks])
	}
	o.filled = false
}

// finish adds the step to the asset's gradient.
func (o *outcome) finish(g *adjoint.Gradient, step adjoint.Step) {
	n, blocks := o.end.Len(), o.worth.Blocks
	for route := range o.lower {
		for at := range o.total.Rows {
			simd.Div(&o.lower[route].Rows[at], &o.lower[route].Rows[at], &o.total.Rows[at])
			simd.Div(&o.upper[route].Rows[at], &o.upper[route].Rows[at], &o.total.Rows[at])
		}
	}
	free, row, survival := adjoint.NewField(n, o.start, o.scratch), o.scratch.Row(), o.scratch.Row()
	for at := blocks; at < len(free.Rows); at++ {
		simd.Sub(&free.Rows[at], &o.upper[0].Rows[at], &o.lower[0].Rows[at])
	}
	// The paths that miss a barrier have an equation of their own, whose values change with the
	// likelihoods too. That part of the change belongs to the scores, so the free paths give it back.
	for k, w := range o.step.watches {
		lower, upper, changes := o.lower[k+1].Rows, o.upper[k+1].Rows, o.worth.Rows
		for at := range changes {
			simd.Add(&changes[at], &upper[at], &lower[at+blocks])
			simd.Affine(&changes[at], &changes[at], 0.5, 0)
		}
		for at := len(changes) - 1; at >= blocks; at-- {
			simd.Sub(&changes[at], &changes[at], &changes[at-blocks])
			simd.Sub(row, &upper[at], &lower[at])
			simd.Sub(row, row, &changes[at])
			simd.Add(survival, &o.survivals[k].Rows[at], &o.survivals[k].Rows[at-blocks])
			simd.Mul(row, row, survival)
			simd.AddScaled(&free.Rows[at], &free.Rows[at], row, 0.5)
		}
		g.Add(step, o.worth, &adjoint.Barrier{Level: w.logLevel - o.step.logWeights[o.asset], Safe: w.Safe, Times: w.times(o.step)})
	}
	g.Add(step, free, nil)
}

// times returns when a step's watch looks, or nil if it does so all the time.
func (w *watch) times(s *step) []float64 {
	if w.bridge == (brownian{}) {
		return nil
	}
	return s.watched
}
