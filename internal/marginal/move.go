package marginal

import "math"

// A Move is the log spot at the end of a step, with its derivatives in the log spot at the
// start and in the normal score.
type Move struct{ To, PerStart, PerScore float64 }

// Move returns the move from the log spot x, at one score. It is [Step.From] and [Quantiles.At]
// for a start that is used once.
func (s Step) Move(x, score float64) Move {
	m := Move{x + s.shift + s.scale*score, 1, s.scale}
	if s.table != nil {
		move := s.table.move(x, score)
		m = Move{m.To + move.To, 1 + move.PerStart, move.PerScore}
	}
	if s.drop.Share != 0 || s.drop.Cash != 0 {
		before := math.Exp(m.To)
		after := s.drop.After(before, floorShare*s.drop.Cash)
		slope := before * (1 - s.drop.Share) / after
		if after <= floorShare*s.drop.Cash {
			slope = 0
		}
		m = Move{math.Log(after), slope * m.PerStart, slope * m.PerScore}
	}
	return m
}

func (t *table) move(x, score float64) Move {
	distance := (x - t.centre) / t.width
	root := math.Sqrt(1 + distance*distance)
	at, perStart := (math.Copysign(math.Log(math.Abs(distance)+root), distance)-t.first)*t.perUnit, t.perUnit/(t.width*root)
	if last := float64(t.starts - 2); at < 1 || at > last {
		at, perStart = min(max(at, 1), last), 0
	}
	piece := min(max((score+Reach)/knotSpacing, 0), pieces)
	i, k := min(int(at), t.starts-3), min(int(piece), pieces-1)
	across, acrossSlopes := splineWeights(at - float64(i))
	along, alongSlopes := splineWeights(piece - float64(k))
	var m Move
	for row := range 4 {
		c := (*[4]float64)(t.coef[(i-1+row)*knots+k:])
		value := along[0]*c[0] + along[1]*c[1] + along[2]*c[2] + along[3]*c[3]
		m.To += across[row] * value
		m.PerStart += acrossSlopes[row] * value
		m.PerScore += across[row] * (alongSlopes[0]*c[0] + alongSlopes[1]*c[1] + alongSlopes[2]*c[2] + alongSlopes[3]*c[3])
	}
	return Move{m.To, perStart * m.PerStart, m.PerScore / knotSpacing}
}

// splineWeights returns the four uniform cubic B-splines at u, from 0 to 1, and their slopes.
func splineWeights(u float64) (weights, slopes [4]float64) {
	v := 1 - u
	weights = [4]float64{v * v * v / 6, 2./3 - u*u*(1-u/2), 2./3 - v*v*(1-v/2), u * u * u / 6}
	return weights, [4]float64{-v * v / 2, u * (1.5*u - 2), -v * (1.5*v - 2), u * u / 2}
}
