package principal

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// Derivatives returns the exact mean of each score times the part of the integral
// that starts today: the first leg's bracket, and the forward of parity. That is
// how this part's mean would move with the market if it stayed the same function
// of the path.
func (c *Control) Derivatives(scores *paths.Scores) paths.Derivatives {
	first, terms, d := &c.legs[0], c.forwardTerms(), len(c.Model.Origin)
	slopes, bends := make([]*mat.VecDense, len(c.jets)), make([]*mat.SymDense, len(c.jets))
	for i, jet := range c.jets {
		slopes[i], bends[i] = jet.Slopes(len(first.Views[i].Sigma))
	}
	return scores.Derivatives(first.Last+1, func(k int) ([]float64, *mat.Dense) {
		gradient, hessian := mat.NewVecDense(d, nil), mat.NewDense(d, d, nil)
		for i, s := range first.Views {
			var reads, bent mat.Dense // reads takes the step's move of x to that of z
			var slope mat.VecDense
			reads.Mul(s.Loadings[k], scores.Whitening(k).T())
			slope.MulVec(reads.T(), slopes[i])
			bent.Product(reads.T(), bends[i], &reads)
			gradient.AddVec(gradient, &slope)
			hessian.Add(hessian, &bent)
		}
		for i, term := range terms[k] { // an exponential is its own derivative
			gradient.SetVec(i, gradient.AtVec(i)+term)
			hessian.Set(i, i, hessian.At(i, i)+term)
		}
		return gradient.RawVector().Data, hessian
	})
}

// forwardTerms returns, by step and asset, the value of the part of parity's
// forward that is read at or after that step's end.
func (c *Control) forwardTerms() [][]float64 {
	m, terms := c.Model, make([][]float64, len(c.Model.Steps))
	if !c.parity {
		return terms
	}
	p, growth := m.Plan, make([]float64, len(m.Origin))
	for k, s := range m.Steps {
		floats.Add(growth, s.Growth)
		share := 1.0
		if p.Averaged {
			share = p.Dates[s.Date].Average
		}
		for i, spot := range p.Spots {
			terms[k] = append(terms[k], p.FinalMoney()*share*p.Weights[i]*spot*math.Exp(growth[i]))
		}
	}
	for k := len(terms) - 1; k > 0; k-- {
		floats.Add(terms[k-1], terms[k])
	}
	return terms
}

// Runs returns the first and last step of each leg.
func (c *Control) Runs() [][2]int {
	runs := make([][2]int, len(c.legs))
	for i, l := range c.legs {
		runs[i] = [2]int{l.First, l.Last}
	}
	return runs
}

// A SplitIntegral also splits the bracket of each leg but the first into the
// parts that are odd and even in that leg's normals. Over a short leg the odd
// part is by far the larger.
type SplitIntegral struct {
	*Integral
	// Odd and Even are those of the leg that has just ended.
	Odd, Even *simd.Row

	// mirrors holds the points of the mirrored path; until the leg ends, minus its z.
	mirrors [][]simd.Row
}

// NewSplitIntegral returns a split integral whose rows are the arena's.
func (c *Control) NewSplitIntegral(arena *simd.Arena) *SplitIntegral {
	in := &SplitIntegral{Integral: c.NewIntegral(arena), Odd: arena.Row(), Even: arena.Row()}
	for _, points := range in.points {
		in.mirrors = append(in.mirrors, arena.Rows(len(points)))
	}
	return in
}

// Step is [Integral.Step].
func (in *SplitIntegral) Step(k int, normals []simd.Row, w *paths.Walker) {
	if k <= in.control.legs[0].Last {
		in.Integral.Step(k, normals, w)
		return
	}
	l, bracket := &in.control.legs[in.leg], in.Odd
	if k == l.First {
		*bracket = *in.Sum
		simd.Affine(in.Even, in.Holding, -1, 0)
	}
	for i := range l.Views {
		s := &l.Views[i]
		z, _ := s.split(in.mirrors[i])
		if k == l.First {
			copy(in.mirrors[i], in.points[i])
			negate(z)
		}
		if s.Step(z, k, normals); k == l.Last {
			negate(z)
			s.value.Eval(in.value, in.mirrors[i], in.scratch)
			simd.Add(in.Even, in.Even, in.value)
		}
	}
	if in.Integral.Step(k, normals, w); k == l.Last {
		simd.Sub(bracket, in.Sum, bracket)
		simd.Add(in.Even, in.Even, bracket)
		simd.Affine(in.Even, in.Even, 0.5, 0)
		simd.Sub(in.Odd, bracket, in.Even)
	}
}

func negate(rows []simd.Row) {
	for i := range rows {
		simd.Affine(&rows[i], &rows[i], -1, 0)
	}
}
