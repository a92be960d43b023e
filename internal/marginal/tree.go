package marginal

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A tree solves the forward Kolmogorov equation over one step, from a different
// start in each lane. It follows the spot over its forward's growth, which is a
// martingale but for any quanto drift.
//
// Each lane has its own nodes, a fixed share of the local standard deviation apart,
// so that a step of any length takes the same work. The scheme is explicit and
// positive. A third of the mass moves at a time, which gives each move the
// kurtosis of a normal one. The error is in proportion to the time of a move.
type tree struct {
	law          *Law
	from, length float64
	// moves is the least number of moves in each slice of time, and half the
	// number of nodes on either side of the start.
	moves, half int
	// logs and spots hold the nodes, and mass their probabilities.
	logs, spots, mass []simd.Row
	// rise and fall are the chances of a move, per unit of its variance.
	rise, fall []simd.Row
	arena      *simd.Arena
}

const (
	// The vol is held still for each of timeSlices.
	timeSlices = 8
	mostMoves  = 2000
	// treeReach is how far the nodes go, in standard deviations.
	treeReach = 6.4
)

// solveTree returns the law at the end of a step from the given log spots.
func solveTree(arena *simd.Arena, l *Law, key tableKey, starts *simd.Row, moves int) *tree {
	spacing := math.Sqrt(3 / float64(moves*timeSlices))
	t := &tree{law: l, from: key.from, length: key.length, moves: moves, half: int(math.Ceil(treeReach / spacing)), arena: arena}
	for _, rows := range []*[]simd.Row{&t.logs, &t.spots, &t.mass, &t.rise, &t.fall} {
		*rows = arena.Rows(2*t.half + 1)
		clear(*rows)
	}
	simd.Fill(&t.mass[t.half], 1)
	t.placeNodes(starts, spacing, l.Local().Slice(t.from, t.from+t.length).Vectorised(t.length))
	vols, volAt := t.readVols()
	moves = t.scaleChances(vols)
	up, down, vol := arena.Rows(len(t.mass)), arena.Rows(len(t.mass)), arena.Row()
	for slice := range timeSlices {
		from := t.from + t.length*float64(slice)/timeSlices
		drift := l.Quanto(from, from+t.length/timeSlices) * timeSlices / t.length
		for m := range t.mass {
			if volAt(vol, slice, m); drift != 0 && m > 0 && m < len(t.mass)-1 {
				t.lean(&up[m], &down[m], vol, m, drift)
				continue
			}
			simd.Mul(vol, vol, vol)
			simd.Mul(&up[m], vol, &t.rise[m])
			simd.Mul(&down[m], vol, &t.fall[m])
		}
		for range moves {
			simd.Trinomial(t.mass, up, down)
		}
	}
	return t
}

// lean sets the chances of a move from an inner node, for a spot whose drift is its vol times
// that of its Brownian motion. They change the move's mean, and not its mean square.
func (t *tree) lean(up, down, vol *simd.Row, m int, drift float64) {
	for _, side := range [2]struct{ chance, perVariance, opposite *simd.Row }{{up, &t.rise[m], &t.spots[m-1]}, {down, &t.fall[m], &t.spots[m+1]}} {
		simd.Div(side.chance, side.opposite, &t.spots[m])
		simd.AddScaled(side.chance, vol, side.chance, -drift)
		simd.Ramp(side.chance, side.chance, 1, drift)
		simd.Mul(side.chance, side.chance, vol)
		simd.Mul(side.chance, side.chance, side.perVariance)
	}
}

// addGrowth adds to dst a multiple of the logarithm of the spot's mean over its start.
func (t *tree) addGrowth(dst *simd.Row, multiple float64) {
	mean := t.arena.Rows(1)
	clear(mean)
	for m := range t.mass {
		simd.MulAdd(&mean[0], &t.mass[m], &t.spots[m], &mean[0])
	}
	simd.Div(&mean[0], &mean[0], &t.spots[t.half])
	simd.Log(mean, mean)
	simd.AddScaled(dst, dst, &mean[0], multiple)
}

// readVols reads the vols at the nodes at several times, and returns them with the means to
// get those of a slice and node.
func (t *tree) readVols() ([][]simd.Row, func(dst *simd.Row, slice, node int)) {
	var vols [][]simd.Row
	inside := func(corner float64) bool { return corner > t.from && corner < t.from+t.length }
	if slices.ContainsFunc(t.law.Local().Corners(), inside) {
		for slice := range timeSlices {
			from := t.from + t.length*float64(slice)/timeSlices
			vols = append(vols, t.cellVols(from, from+t.length/timeSlices))
		}
		return vols, func(dst *simd.Row, slice, node int) { *dst = vols[slice][node] }
	}
	// With no corner, the vol at a node is close to linear in time. It is read at the two
	// points of Gauss's rule, which allows for the forward's drift across the smile.
	offset := 0.5 / math.Sqrt(3)
	for _, share := range []float64{0.5 - offset, 0.5 + offset} {
		vols = append(vols, t.cellVols(t.from+share*t.length, t.from+share*t.length))
	}
	// The slices' own middles would be a little too close together to give the right variance.
	stretch := timeSlices / math.Sqrt(timeSlices*timeSlices-1)
	return vols, func(dst *simd.Row, slice, node int) {
		late := 0.5 + stretch*((float64(slice)+0.5)/timeSlices-0.5)/(2*offset)
		simd.Affine(dst, &vols[0][node], 1-late, 0)
		simd.AddScaled(dst, dst, &vols[1][node], late)
	}
}

// placeNodes walks out from the starts by the midpoint rule.
func (t *tree) placeNodes(starts *simd.Row, spacing float64, vols law.RowFunc) {
	growth, rows := t.law.Growth(t.from, t.from+t.length/2), t.arena.Rows(2)
	probe, vol := rows[:1], &rows[1]
	t.logs[t.half] = *starts
	for _, side := range []int{-1, 1} {
		stride := float64(side) * spacing * math.Sqrt(t.length)
		look := func(m int) { // half a stride ahead, as far as the vol so far can tell
			simd.AddScaled(&probe[0], &t.logs[m], vol, stride/2)
			simd.Affine(&probe[0], &probe[0], 1, growth)
			simd.Exp(probe, probe)
			vols(vol, &probe[0])
		}
		simd.Fill(vol, 0)
		look(t.half)
		for m := t.half; m > 0 && m < len(t.mass)-1; m += side {
			look(m)
			simd.AddScaled(&t.logs[m+side], &t.logs[m], vol, stride)
		}
	}
	simd.Exp(t.spots, t.logs)
	above, below, both := t.arena.Row(), t.arena.Row(), t.arena.Row()
	for m := 1; m < len(t.mass)-1; m++ {
		simd.Sub(above, &t.spots[m+1], &t.spots[m])
		simd.Sub(below, &t.spots[m], &t.spots[m-1])
		simd.Add(both, above, below)
		simd.Div(both, &t.spots[m], both)
		simd.Mul(both, both, &t.spots[m])
		simd.Div(&t.rise[m], both, above)
		simd.Div(&t.fall[m], both, below)
	}
}

// cellVols returns the vol around each node, between two times. It is a mean from one neighbour to
// the other, so that it does not matter where a corner of the vol falls among the nodes.
func (t *tree) cellVols(from, to float64) []simd.Row {
	volAt, growth := t.law.Local().Slice(from, to).Vectorised(t.length), math.Exp(t.law.Growth(t.from, (from+to)/2))
	vols, spot, between := t.arena.Rows(len(t.mass)), t.arena.Row(), t.arena.Row()
	for m := range vols {
		simd.Affine(spot, &t.spots[m], growth, 0)
		volAt(&vols[m], spot)
		simd.Affine(&vols[m], &vols[m], 1./3, 0)
		if m > 0 {
			simd.Combine(spot, []float64{growth / 2, growth / 2}, t.spots[m-1:])
			volAt(between, spot)
			simd.AddScaled(&vols[m-1], &vols[m-1], between, 1./3)
			simd.AddScaled(&vols[m], &vols[m], between, 1./3)
		}
	}
	return vols
}

// scaleChances returns how many moves a slice takes, so that no node sends out more mass
// than it has. It makes rise and fall the chances in one such move, per unit of squared vol.
func (t *tree) scaleChances(vols [][]simd.Row) (moves int) {
	const mostMoving = 0.6 // of a node's mass, which leaves room for the vol to rise beyond the times read
	moving, busiest := t.arena.Row(), t.arena.Row()
	simd.Fill(busiest, 0)
	for _, at := range vols {
		for m := range at {
			simd.Add(moving, &t.rise[m], &t.fall[m])
			simd.Mul(moving, moving, &at[m])
			simd.Mul(moving, moving, &at[m])
			simd.Max(busiest, busiest, moving)
		}
	}
	needed := max(math.Ceil(slices.Max(busiest[:])*t.length/timeSlices/mostMoving), float64(t.moves))
	for m := range t.rise {
		simd.Affine(&t.rise[m], &t.rise[m], t.length/timeSlices/needed, 0)
		simd.Affine(&t.fall[m], &t.fall[m], t.length/timeSlices/needed, 0)
	}
	return int(min(needed, mostMoves)) // past the limit, each slice is cut short
}

// farthest is the normal score beyond which the tree's tails are not read.
const farthest = 4.3

// quantiles sets dst[lane*knots+k] to the move in the log spot at knot k of ξ.
func (t *tree) quantiles(dst []float64) {
	// Between each two nodes: the place, and the normal score of the mass below it.
	edges := len(t.mass) - 3
	places, scores, below, change := t.arena.Rows(edges), t.arena.Rows(edges), t.arena.Row(), t.arena.Row()
	low, high := t.arena.Row(), t.arena.Row()
	simd.Fill(low, 0x1.1p-17)
	simd.Fill(high, 1-0x1.1p-17)
	*below = t.mass[0]
	for e := range edges {
		simd.Combine(&places[e], []float64{-1. / 16, 9. / 16, 9. / 16, -1. / 16}, t.logs[e:])
		simd.Sub(&places[e], &places[e], &t.logs[t.half])
		// The masses sample a density, so their sum is a midpoint rule. This adds its error.
		simd.Add(below, below, &t.mass[e+1])
		simd.Combine(change, []float64{17. / 5760, -291. / 5760, 291. / 5760, -17. / 5760}, t.mass[e:])
		simd.Add(change, change, below)
		simd.Max(change, change, low)
		simd.Min(&scores[e], change, high)
	}
	simd.InvNorm(scores, scores)
	score, place := t.arena.Floats(edges), t.arena.Floats(edges)
	for lane := range simd.Lanes {
		n := 0
		for e := range edges {
			if z := scores[e][lane]; math.Abs(z) < farthest && (n == 0 || z > score[n-1]+1e-3) {
				score[n], place[n] = z, places[e][lane]
				n++
			}
		}
		resample(dst[lane*knots:][:knots], score[:n], place[:n])
	}
}

// resample sets dst to a function's values at the knots of ξ, given its values y at
// the increasing x. It is cubic between those, and goes on straight beyond them.
func resample(dst, x, y []float64) {
	n := len(x)
	if n < 4 { // all the mass is still at the start
		for k := range dst {
			dst[k] = 1e-9 * knot(k)
		}
		return
	}
	i := 0
	for k := range dst {
		z := knot(k)
		switch {
		case z <= x[0]:
			dst[k] = y[0] + (z-x[0])*(y[2]-y[0])/(x[2]-x[0])
		case z >= x[n-1]:
			dst[k] = y[n-1] + (z-x[n-1])*(y[n-1]-y[n-3])/(x[n-1]-x[n-3])
		default:
			for x[i+1] < z {
				i++
			}
			first := min(max(i-1, 0), n-4)
			dst[k] = min(max(lagrange((*[4]float64)(x[first:]), (*[4]float64)(y[first:]), z), y[i]), y[i+1])
		}
	}
}

// lagrange returns the value at z of the cubic through four points.
func lagrange(x, y *[4]float64, z float64) float64 {
	a, b, c := (y[1]-y[0])/(x[1]-x[0]), (y[2]-y[1])/(x[2]-x[1]), (y[3]-y[2])/(x[3]-x[2])
	b, c = (b-a)/(x[2]-x[0]), (c-b)/(x[3]-x[1])
	return y[0] + (z-x[0])*(a+(z-x[1])*(b+(z-x[2])*(c-b)/(x[3]-x[0])))
}
