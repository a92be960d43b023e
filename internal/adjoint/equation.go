package adjoint

import (
	"math"
	"slices"
	"sort"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// An equation is Kolmogorov's for one step, by linear elements with lumped masses. Each lane of a
// row is another start.
type equation struct {
	*mesh
	gradient *Gradient
	points   []gaussPoint
	periods  []period
	// The barrier ends the paths at the nodes below first, and above last.
	first, last int
	continuous  bool
	// kept holds the values after each implicit solve, in the order of the way back.
	kept    []simd.Row
	scratch []simd.Row
}

// A period is a part of a step in which the vol and the drift are held still.
type period struct {
	from, to float64
	moves    int
	// watched says that the barrier is watched at its end.
	watched bool
	vols    []float64 // by knot
	// quanto is the drift of the Brownian motion, per year.
	quanto float64
	nodes  []node
}

// A node holds one row of a period's implicit solve, and what the solves have summed there.
type node struct {
	// mass is the integral of 2 / (σS)² under the node's hat, and span that of 1.
	mass, span float64
	// The solve's matrix is the product of a lower and an upper one. The upper has a diagonal
	// of ones, and the lower's has the inverse scale.
	lower, scale, upper float64
	// falls and rises are the time integrals of the mass at the node, times the value's slope
	// below it and above it.
	falls, rises float64
}

// gamma is the share of a move that each of its two implicit solves takes, in the rule of Lawson
// and Swayne: (1 − blend) R + blend R². That is of second order, and damps a jump.
const (
	gamma = 1 - math.Sqrt2/2
	blend = 1/gamma - 1
)

func newEquation(g *Gradient, s Step, barrier *Barrier, arena *simd.Arena) *equation {
	e := &equation{mesh: newMesh(s.End, s.Split, g.law.Drop(s.From, s.To)), gradient: g}
	e.last = len(e.spots) - 1
	var watched []float64
	if barrier != nil {
		watched = barrier.Times
		e.place(barrier)
	}
	e.points = e.gaussPoints(g.knots)
	const shortest = 1e-7 // years; a smile's vol jumps in less
	times := slices.Concat(watched, g.law.Local().Corners(), []float64{s.To})
	slices.Sort(times)
	from, solves := s.From, 0
	for _, to := range times {
		if to > s.To || to < from+shortest {
			continue
		}
		_, isWatched := slices.BinarySearch(watched, to)
		p := period{from: from, to: to, moves: int(math.Ceil(float64(s.Moves)*(to-from)/(s.To-s.From) - 1e-6)), watched: isWatched}
		if len(watched) > 0 { // each look at the barrier leaves a new jump
			p.moves = max(p.moves, s.Moves/3)
		}
		p.moves = max(p.moves, 1)
		e.factorise(&p)
		e.periods, from, solves = append(e.periods, p), to, solves+2*p.moves
	}
	e.kept, e.scratch = arena.Rows(solves*len(e.spots)), arena.Rows(len(e.spots))
	return e
}

// place finds the nodes that a barrier leaves alive. A continuous barrier also moves the nearest
// node beyond it onto its level.
func (e *equation) place(b *Barrier) {
	level := math.Exp(b.Level)
	above := sort.SearchFloat64s(e.spots, level)
	nearest := above - 1
	if b.Safe > 0 {
		e.first = above
	} else {
		e.last, nearest = above-1, above
	}
	if e.continuous = len(b.Times) == 0; e.continuous && above > 0 && above < len(e.spots) {
		e.spots[nearest] = level
	}
}

// moving reports whether paths move on from a node.
func (e *equation) moving(n int) bool {
	return n > 0 && n < len(e.spots)-1 && (!e.continuous || n >= e.first && n <= e.last)
}

// gaps returns the distances in the spot from a node to its two neighbours.
func (e *equation) gaps(n int) (below, above float64) {
	return e.spots[n] - e.spots[n-1], e.spots[n+1] - e.spots[n]
}

// factorise sets a period's vols and nodes, with the two factors of its implicit solve.
func (e *equation) factorise(p *period) {
	l, years, middle := e.gradient.law, p.to-p.from, (p.from+p.to)/2
	slice := l.Local().Slice(middle, middle)
	_, p.vols = slice.Knots()
	p.quanto, p.nodes = l.Quanto(p.from, p.to)/years, make([]node, len(e.spots))
	for i := range e.points {
		s := &e.points[i]
		spread := s.vol(p.vols) * s.spot
		mass, lo, hi := 2*s.weight/(spread*spread), &p.nodes[s.node], &p.nodes[s.node+1]
		lo.mass, lo.span = lo.mass+(1-s.nodeShare)*mass, lo.span+(1-s.nodeShare)*s.weight
		hi.mass, hi.span = hi.mass+s.nodeShare*mass, hi.span+s.nodeShare*s.weight
	}
	growth, length := l.Growth(p.from, p.to)/years, gamma*years/float64(p.moves)
	for n := range p.nodes {
		row := &p.nodes[n]
		if row.scale = 1; !e.moving(n) {
			continue
		}
		drift := growth * e.spots[n]
		if p.quanto != 0 {
			drift += p.quanto * slice.At(e.spots[n]) * e.spots[n]
		}
		below, above := e.gaps(n)
		down := length * (1/row.mass - drift*above/(below+above)) / below
		up := length * (1/row.mass + drift*below/(below+above)) / above
		row.lower, row.scale = down, 1/(1+down+up-down*p.nodes[n-1].upper)
		row.upper = up * row.scale
	}
}

// kill clears the nodes beyond the barrier.
func (e *equation) kill(rows []simd.Row) {
	clear(rows[:e.first])
	clear(rows[e.last+1:])
}

// backward takes the values u from the step's end to its start, and keeps each solve's result.
// It leaves u changed.
func (e *equation) backward(u []simd.Row) {
	if e.continuous {
		e.kill(u)
	}
	kept, size := e.kept, len(u)
	for k := range slices.Backward(e.periods) {
		p := &e.periods[k]
		if p.watched { // on a copy, since the last solve's result is kept as it is
			copy(e.scratch, u)
			u = e.scratch
			e.kill(u)
		}
		for range p.moves {
			once, twice := kept[:size], kept[size:2*size]
			p.solve(once, u)
			for n := range twice {
				simd.Affine(&twice[n], &u[n], 1-blend, 0)
				simd.AddScaled(&twice[n], &twice[n], &once[n], blend)
			}
			p.solve(twice, twice)
			u, kept = twice, kept[2*size:]
		}
	}
}

// forward takes the masses through the transposes of those solves, and sums their products.
func (e *equation) forward(masses []simd.Row) {
	kept, size := e.kept, len(masses)
	for k := range e.periods {
		p := &e.periods[k]
		for range p.moves {
			once, twice := kept[len(kept)-2*size:], kept[len(kept)-size:]
			p.solveTransposed(masses, masses)
			e.sum(p, masses, twice, 1)
			p.solveTransposed(e.scratch, masses)
			e.sum(p, e.scratch, once, blend)
			for n := range masses {
				simd.Affine(&masses[n], &masses[n], 1-blend, 0)
				simd.AddScaled(&masses[n], &masses[n], &e.scratch[n], blend)
			}
			kept = kept[:len(kept)-2*size]
		}
		if p.watched {
			e.kill(masses)
		}
	}
}

func (p *period) solve(dst, src []simd.Row) {
	dst[0] = src[0]
	for n := 1; n < len(dst); n++ {
		simd.AddScaled(&dst[n], &src[n], &dst[n-1], p.nodes[n].lower)
		simd.Affine(&dst[n], &dst[n], p.nodes[n].scale, 0)
	}
	for n := len(dst) - 2; n >= 0; n-- {
		simd.AddScaled(&dst[n], &dst[n], &dst[n+1], p.nodes[n].upper)
	}
}

func (p *period) solveTransposed(dst, src []simd.Row) {
	const floor = 1e-100 // keeps a mass that fades from becoming a denormal number, which is slow
	dst[0] = src[0]
	for n := 1; n < len(dst); n++ {
		simd.AddScaled(&dst[n], &src[n], &dst[n-1], p.nodes[n-1].upper)
	}
	for n := len(dst) - 1; n >= 0; n-- {
		if n < len(dst)-1 {
			simd.AddScaled(&dst[n], &dst[n], &dst[n+1], p.nodes[n+1].lower)
		}
		simd.Affine(&dst[n], &dst[n], p.nodes[n].scale, floor)
	}
}

// sum adds one solve's part of the time integrals.
func (e *equation) sum(p *period, masses, values []simd.Row, share float64) {
	length := share * gamma * (p.to - p.from) / float64(p.moves)
	for n := range masses {
		if e.moving(n) {
			below, above := e.gaps(n)
			here := simd.Dot(&masses[n], &values[n])
			p.nodes[n].falls += length * (here - simd.Dot(&masses[n], &values[n-1])) / below
			p.nodes[n].rises += length * (simd.Dot(&masses[n], &values[n+1]) - here) / above
		}
	}
}

// collect adds a period's integrals to the gradient.
func (e *equation) collect(p *period) {
	// By node: the derivative in its mass, and per unit of spot that in the vol through the quanto drift.
	perMass, perVol := make([]float64, len(p.nodes)), make([]float64, len(p.nodes))
	for n, row := range p.nodes {
		if e.moving(n) {
			below, above := e.gaps(n)
			cashDelta := e.spots[n] * (row.falls*above + row.rises*below) / (below + above)
			perMass[n], perVol[n] = (row.falls-row.rises)/(row.mass*row.mass), p.quanto*cashDelta/row.span
			e.gradient.Growth += cashDelta
		}
	}
	// The vol is linear in time between two corners, and flat outside them.
	corners, middle := e.gradient.law.Local().Corners(), (p.from+p.to)/2
	next := sort.SearchFloat64s(corners, middle)
	early, late, share := e.gradient.Vols[max(next-1, 0)], e.gradient.Vols[min(next, len(corners)-1)], 0.0
	if next > 0 && next < len(corners) {
		share = (middle - corners[next-1]) / (corners[next] - corners[next-1])
	}
	for i := range e.points {
		s := &e.points[i]
		at := func(values []float64) float64 { return values[s.node] + s.nodeShare*(values[s.node+1]-values[s.node]) }
		vol := s.vol(p.vols)
		slope := s.weight * (at(perVol) - 4*at(perMass)/(vol*vol*vol*s.spot*s.spot))
		early[s.knot] += (1 - share) * (1 - s.knotShare) * slope
		early[s.nextKnot] += (1 - share) * s.knotShare * slope
		late[s.knot] += share * (1 - s.knotShare) * slope
		late[s.nextKnot] += share * s.knotShare * slope
	}
}
