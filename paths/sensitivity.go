package paths

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// sensitivities returns the underlying's first and own second derivatives in
// what the components read, up to a common factor, where they matter most. Cross
// derivatives are zero, or lie along the gradient, for every underlying.
func (m *Model) sensitivities(components []Component, last int, covariance [][]float64) (gradient, curvature []float64) {
	p, d := m.Plan, m.assets()
	var levels []float64
	for _, component := range components {
		levels = append(levels, m.levels(component, last)...)
	}
	gradient, curvature = make([]float64, len(levels)), make([]float64, len(levels))
	for i, level := range levels {
		gradient[i] = p.Weights[i%d] * level
	}
	switch p.Reduction {
	case payoff.Opaque:
		gradient = m.probe(levels, covariance)
		for i, g := range gradient { // a formula may bend where it does not slope
			curvature[i] = g + math.Copysign(0.1*floats.Norm(gradient, math.Inf(1)), g)
		}
		return gradient, curvature
	case payoff.Sum:
		gradient = atStrike(gradient, covariance, p.Strike)
	case payoff.Product:
		for i := range gradient {
			gradient[i] = p.Weights[i%d] * float64(max(len(components[i/d].Dates), 1))
			if p.Averaged || m.locals[i%d] != nil {
				curvature[i] = gradient[i]
			}
		}
		return gradient, curvature
	default:
		for from := 0; from < len(gradient); from += d {
			soften(gradient[from:from+d], covariance, from, p.Reduction == payoff.Greatest)
		}
	}
	return gradient, slices.Clone(gradient)
}

// levels returns each asset's forward where a component reads it, times the component's
// share of the average.
func (m *Model) levels(component Component, last int) []float64 {
	if component.Dates == nil {
		return m.Forwards(last)
	}
	steps, fixed := m.averagingSteps(), m.Plan.Fixed
	levels := make([]float64, m.assets())
	if middle := component.Dates[len(component.Dates)/2]; middle < len(steps) {
		levels = m.Forwards(steps[middle])
	} else {
		copy(levels, fixed[len(fixed)-1])
	}
	floats.Scale(float64(len(component.Dates))/float64(len(steps)+len(fixed)), levels)
	return levels
}

// atStrike moves the terms of a basket from their means to their means given
// that the first axis has brought the sum to the strike.
func atStrike(terms []float64, covariance [][]float64, strike float64) []float64 {
	moved, beta := slices.Clone(terms), make([]float64, len(terms))
	for round, z := 0, 0.0; round < 12; round++ {
		for i := range beta {
			beta[i] = floats.Dot(covariance[i], moved)
		}
		sd := math.Sqrt(floats.Dot(beta, moved))
		if !(sd > 1e-6*floats.Norm(moved, 1)) {
			break
		}
		z = min(max(z+min(max((strike-floats.Sum(moved))/sd, -1), 1), -3), 3)
		for i, b := range beta {
			moved[i] = (moved[i] + terms[i]*math.Exp(b/sd*(z-b/sd/2))) / 2
		}
	}
	return moved
}

// soften weighs the levels of a worst-of or best-of by a rough chance that each
// is the one that counts.
func soften(levels []float64, covariance [][]float64, from int, best bool) {
	leader, variance := floats.Min(levels), 0.0
	if best {
		leader = floats.Max(levels)
	}
	for i := range levels {
		variance += covariance[from+i][from+i] / float64(len(levels))
	}
	for i, level := range levels {
		if level != leader {
			gap := math.Abs(level-leader) / max(math.Abs(level), math.Abs(leader))
			levels[i] *= max(math.Exp(-gap/math.Sqrt(variance)), 1e-3)
		}
	}
}

// probe returns the direction in which a formula changes most: the leading
// eigenvector of the mean square of its gradient (Constantine's active subspace).
// Differences are wide, so that they see jumps too.
func (m *Model) probe(forwards []float64, covariance [][]float64) []float64 {
	const blocks = 32
	arena := simd.NewArena()
	defer arena.Release()
	d, h := len(forwards), dense(Cholesky(covariance))
	_, width := h.Dims()
	factor, src, block := Pack(h), NewSobol(1, width, []float64{1}, 1).NewSource(arena), m.Plan.NewBlock(arena)
	centre := make([]float64, d)
	for i, f := range forwards {
		centre[i] = math.Log(f) - covariance[i][i]/2
	}
	spots, slopes, squares := arena.Rows(d), arena.Rows(d), make([]float64, d*d)
	src.Seek(0, 0)
	for range blocks {
		src.Begin()
		factor.Apply(spots, src.Next(), centre)
		simd.Exp(spots, spots)
		for i := range spots {
			spot, bump := spots[i], max(math.Sqrt(covariance[i][i])/4, 1e-3)
			simd.Fill(&slopes[i], 0)
			for _, side := range [2]float64{-bump, bump} {
				simd.Affine(&spots[i], &spot, math.Exp(side), 0)
				block.Observe(len(m.Plan.Dates)-1, spots)
				simd.AddScaled(&slopes[i], &slopes[i], block.Underlying, 1/side)
			}
			spots[i] = spot
		}
		simd.Gram(squares, slopes, d)
	}
	for i := range d {
		for j := range i + 1 {
			if math.IsNaN(squares[i*d+j] - squares[i*d+j]) {
				squares[i*d+j] = 0
			}
			squares[j*d+i] = squares[i*d+j]
		}
	}
	_, vectors := eigen(mat.NewDense(d, d, squares))
	return mat.Col(nil, 0, vectors)
}
