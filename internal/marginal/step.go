package marginal

import (
	"math"
	"unsafe"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Step is an asset's law between two times. The log spot moves by shift, plus
// the table's move, or with no table scale × ξ. Then the spot drops.
type Step struct {
	table        *table
	shift, scale float64
	drop         law.Drop
}

// Like reports whether two steps are the same but for rounding.
func (s Step) Like(other Step) bool {
	return s.table == other.table && s.drop == other.drop && math.Abs(s.shift-other.shift) < 1e-12 && math.Abs(s.scale-other.scale) < 1e-12
}

// Quantiles is the law of the log spot at the end of a step, from one start, as a
// rising function of a standard normal ξ.
type Quantiles struct {
	offset float64
	// slope is 0 unless the function is offset + slope × ξ.
	slope float64
	// coef holds the cubic pieces that are otherwise added to offset, and then their end.
	coef [pieces + 1][4]float64
	// drop follows all of that. One of no cash is part of offset, which it has changed by kept.
	drop law.Drop
	kept float64
}

// floorShare is the spot that stands for zero after a drop of cash, as a share of that cash.
const floorShare = 1e-6

func (q *Quantiles) floor() float64 { return floorShare * q.drop.Cash }

// From sets q to the law of the step's end, given that it starts at the log spot x.
func (s Step) From(q *Quantiles, x float64) {
	if q.drop, q.kept = s.drop, 0; s.drop.Cash == 0 && s.drop.Share != 0 {
		q.kept = math.Log1p(-s.drop.Share)
	}
	q.offset, q.slope = x+s.shift+q.kept, s.scale
	if s.table == nil {
		return
	}
	var spline [knots]float64
	s.table.row(&spline, x)
	windows := simd.View{Data: spline[:], Rows: pieces, Cols: 4, RowStride: 1, ColStride: 1}
	coef := unsafe.Slice(&q.coef[0][0], 4*pieces) //nolint:gosec // An array of arrays is contiguous.
	simd.Gemm(simd.Dense(coef, pieces, 4), windows, simd.Dense(powers, 4, 4))
	last := &q.coef[pieces-1]
	q.slope, q.coef[pieces] = 0, [4]float64{last[0] + last[1] + last[2] + last[3]}
}

// At returns the log spot at a normal score.
func (q *Quantiles) At(score float64) float64 {
	x := q.beforeCash(score)
	if q.drop.Cash != 0 {
		return math.Log(q.drop.After(math.Exp(x), q.floor()))
	}
	return x
}

func (q *Quantiles) beforeCash(score float64) float64 {
	if q.slope != 0 {
		return q.offset + q.slope*score
	}
	u := min(max((score+Reach)/knotSpacing, 0), pieces)
	c := &q.coef[int(u)]
	u -= float64(int(u))
	return q.offset + c[0] + u*(c[1]+u*(c[2]+u*c[3]))
}

// Eval sets dst to the log spots at a row of normal scores.
func (q *Quantiles) Eval(dst, scores *simd.Row) {
	if q.slope != 0 {
		simd.Affine(dst, scores, q.slope, q.offset)
	} else {
		simd.EvalCubic(dst, scores, q.coef[:], -Reach, 1/knotSpacing)
		simd.Affine(dst, dst, 1, q.offset)
	}
	if q.drop.Cash != 0 {
		q.drop.ApplyToLogs(unsafe.Slice(dst, 1), q.floor()) //nolint:gosec // One row is a list of one.
	}
}

// Score is the inverse of At. Past Reach it goes on in a straight line. All that a drop takes
// to zero is below every level.
func (q *Quantiles) Score(x float64) float64 {
	if q.drop.Cash != 0 {
		x = math.Log(q.drop.Before(math.Exp(x)))
	}
	return q.scoreBeforeCash(x)
}

// ScoreBeforeDrop is Score for a log spot just before any drop at the step's end. It places
// a level that is watched inside the step.
func (q *Quantiles) ScoreBeforeDrop(x float64) float64 { return q.scoreBeforeCash(x + q.kept) }

func (q *Quantiles) scoreBeforeCash(x float64) float64 {
	x -= q.offset
	if q.slope != 0 {
		return x / q.slope
	}
	lo, hi := 0, pieces
	for hi-lo > 1 {
		if middle := (lo + hi) / 2; q.coef[middle][0] <= x {
			lo = middle
		} else {
			hi = middle
		}
	}
	c := &q.coef[lo]
	u := (x - c[0]) / (q.coef[hi][0] - c[0])
	for range 20 { // Newton's method, which mostly takes two turns
		if u < 0 || u > 1 {
			break
		}
		change := (c[0] + u*(c[1]+u*(c[2]+u*c[3])) - x) / (c[1] + u*(2*c[2]+3*u*c[3]))
		if u = min(max(u-change, 0), 1); math.Abs(change) < 1e-5 {
			break
		}
	}
	return (float64(lo)+u)*knotSpacing - Reach
}
