package cv

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/cv/internal/tails"
	"github.com/kolmo-mc/kolmo/internal/payoff"
)

// searchSpace returns where to look for rare outcomes: along the underlying, and
// along single assets, over a few periods. It returns nil for an estimator that
// does not say what its normals drive.
func searchSpace(s shape, plan *payoff.Plan) *tails.Space {
	if s.model == nil && s.factor == nil || s.width == 0 {
		return nil
	}
	factors := s.factors()
	if len(factors) != len(s.times) || factors[0] == nil || factors[0].RawMatrix().Cols > s.width {
		return nil
	}
	// Any asset can decide a worst-of or a formula alone, but in a sum only a wild one can.
	most := 24
	if plan.OnUnderlying() && !plan.Extreme() {
		most = 4
	}
	rows := wildest(factors, most)
	loadings := make([]*mat.Dense, len(factors))
	for k, factor := range factors {
		if k > 0 && factor == factors[k-1] {
			loadings[k] = loadings[k-1]
			continue
		}
		n, width := factor.Dims()
		loadings[k] = mat.NewDense(len(rows)+min(n-1, 1), s.width, nil)
		for i, row := range rows {
			copy(loadings[k].RawRowView(i), factor.RawRowView(row))
		}
		if n == 1 {
			continue
		}
		underlying := loadings[k].RawRowView(len(rows))[:width]
		if s.model == nil { // the normals come in the order in which they matter
			underlying[0] = 1
			continue
		}
		gradient := slices.Clone(plan.Weights)
		if !plan.ReadsLogs() {
			floats.Mul(gradient, plan.Spots)
		}
		for i, g := range gradient {
			floats.AddScaled(underlying, g, factor.RawRowView(i))
		}
		if size := floats.Norm(gradient, 1); size > 0 {
			floats.Scale(1/size, underlying)
		}
	}
	return tails.NewSpace(loadings, periods(s, plan))
}

// wildest returns the rows of the factors that have the most variance.
func wildest(factors []*mat.Dense, most int) []int {
	n, _ := factors[0].Dims()
	rows, variances := make([]int, n), make([]float64, n)
	for i := range rows {
		rows[i] = i
		for k := 0; k < len(factors) && n > most; k++ {
			variances[i] += floats.Dot(factors[k].RawRowView(i), factors[k].RawRowView(i))
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(variances[b], variances[a]) })
	return rows[:min(n, most)]
}

// periods cuts the steps at the first date, and at up to five more that are evenly
// spread. It returns the step after each period.
func periods(s shape, plan *payoff.Plan) []int {
	if s.model == nil {
		return []int{len(s.times)}
	}
	const most = 5
	var ends []int
	last := len(plan.Dates) - 1
	for k, step := range s.model.Steps {
		if d := step.Date; d == 0 || d > 0 && most*d/last > most*(d-1)/last {
			ends = append(ends, k+1)
		}
	}
	return ends
}
