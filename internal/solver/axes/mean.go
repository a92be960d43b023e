package axes

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/axes/tt"
)

// An averager finds the mean over a step from one point. It belongs to one goroutine.
type averager struct {
	nodes *quadrature
	fans  []*fan
	// means holds the result so far at each node of the factors.
	means, part, mass []float64
	bands             []tt.Band
	splines           [][]float64 // by asset
	scratch           []float64
}

func (c *Control) newAverager(rule *cubature, nodes *quadrature, spacing float64, arena *simd.Arena) *averager {
	q := rule.size
	a := &averager{
		nodes: nodes, means: arena.Floats(q), part: arena.Floats(q), mass: arena.Floats(q),
		bands: make([]tt.Band, len(rule.own)), scratch: arena.Floats(tt.ContractScratch(c.rank, q)),
	}
	for _, own := range rule.own {
		a.fans, a.splines = append(a.fans, newFan(own, spacing, q, arena)), append(a.splines, arena.Floats(c.longestAxis*q))
	}
	return a
}

// mean returns that of what the contract pays and is worth at a step's end, from the given
// log spots and modes. Stored values count times interest. There is a shift, from 0 to 1, for
// each asset's rule and one for the rule in the level. They multiply, so must be independent. Any guess at the mean that does not depend on the shifts
// leaves it unbiased, and a good one makes it quieter.
func (a *averager) mean(s *step, logs, modes, shifts []float64, interest, guess float64) float64 {
	for j, f := range a.fans {
		f.weigh(a.nodes.means[j], shifts[j])
		f.start(s, j, logs[j], modes)
	}
	idle := func(untouched int) bool { return untouched != anyway && a.fans[0].guards[untouched].watch == nil }
	clear(a.means)
	for b, bx := range s.boxes {
		banded, reached := false, false
		for i := range s.terms {
			t := &s.terms[i]
			if t.box != b || idle(bx.untouched) {
				continue
			}
			switch share := floats.Dot(t.shares, modes); {
			case share == 0:
			case t.source == cash:
				a.addCash(s, bx, share)
			case s.end != nil && s.end.Values[t.source] != nil:
				if !banded {
					banded, reached = true, a.band(s, bx)
				}
				if reached {
					s.end.Values[t.source].Contract(a.part, a.bands, a.scratch)
					floats.AddScaled(a.means, share*interest, a.part)
				}
			}
		}
	}
	for _, r := range s.ramps {
		if slope := floats.Dot(r.slopes, modes); slope != 0 && !idle(r.untouched) {
			a.addRamp(s, r, slope, shifts[len(logs)])
		}
	}
	floats.AddConst(-guess, a.means)
	return guess + floats.Dot(a.nodes.weights, a.means)
}

// band sets the bands to the splines' means on a box, and reports whether paths reach it.
func (a *averager) band(s *step, b box) bool {
	for j, f := range a.fans {
		if a.bands[j] = f.band(a.splines[j], b, s.logWeights[j]); a.bands[j].To == 0 {
			return false
		}
	}
	return true
}

// addCash adds an amount that is paid on a box.
func (a *averager) addCash(s *step, b box, amount float64) {
	for j, f := range a.fans {
		dst := a.mass
		if j == 0 {
			dst = a.part
		}
		if !f.mass(dst, b, s.logWeights[j]) {
			return
		}
		if j > 0 {
			floats.Mul(a.part, a.mass)
		}
	}
	floats.AddScaled(a.means, amount, a.part)
}

// addRamp integrates over the levels that U can reach, by the trapezoid rule in a variable
// that packs them at both ends (Sidi, 1993), so that the ends add almost no error.
func (a *averager) addRamp(s *step, r ramp, slope, shift float64) {
	const nodes = 40
	side, lo, hi := s.side(r.untouched), math.Inf(1), math.Inf(1)
	for j, f := range a.fans {
		lo, hi = min(lo, side*(f.At(-reach)+s.logWeights[j])), min(hi, side*(f.At(reach)+s.logWeights[j]))
	}
	lo = min(max(side*lo, math.Log(r.from)), math.Log(r.to))
	hi = max(min(side*hi, math.Log(r.to)), lo)
	always := math.Exp(lo) - r.from
	for k := 0; k < nodes && hi > lo; k++ {
		t := (float64(k) + shift) / nodes
		sin, cos := math.Sincos(2 * math.Pi * t)
		level := lo + (hi-lo)*(t-sin/(2*math.Pi))
		width := (hi - lo) * (1 - cos) / nodes * math.Exp(level)
		if a.addCash(s, s.box(level, r.untouched), side*slope*width); side < 0 {
			always += width
		}
	}
	a.addCash(s, s.whole(r.untouched), slope*always)
}
