package conditional

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/paths"
)

// A lognormals is what a vanilla payoff compares with its strike, written as
// lognormal terms: one for each asset, or one for a geometric mean, at each date.
type lognormals struct {
	// powers holds, for each term of a date, the power of each asset in it, and
	// weights that term's weight.
	powers  *mat.Dense
	weights []float64
	// steps holds, by date, the covariance of the moves of those terms' logarithms.
	steps []*mat.Dense
}

// TermsPerDate returns how many lognormal terms each of a plan's dates has, at most.
func TermsPerDate(plan *payoff.Plan) int {
	if plan.Reduction == payoff.Product {
		return 1
	}
	return len(plan.Assets)
}

func newLognormals(model *paths.Model) *lognormals {
	plan, d := model.Plan, len(model.Origin)
	l := &lognormals{powers: mat.NewDense(1, d, plan.Weights), weights: []float64{plan.Scale}}
	if plan.Reduction != payoff.Product {
		l.powers, l.weights = mat.NewDense(d, d, nil), plan.Weights
		for i, w := range plan.Weights {
			if w != 0 {
				l.powers.Set(i, i, 1)
			}
		}
	}
	var step *mat.Dense
	for k, s := range model.Steps {
		if k == 0 || s.Factor != model.Steps[k-1].Factor {
			var loadings mat.Dense
			loadings.Mul(l.powers, s.Factor)
			step = new(mat.Dense)
			step.Mul(&loadings, loadings.T())
		}
		l.steps = append(l.steps, step)
	}
	return l
}

// covariance returns the covariance of the logarithms of all the terms, date after date.
func (l *lognormals) covariance() [][]float64 {
	d := len(l.weights)
	c := make([][]float64, d*len(l.steps))
	for i := range c {
		c[i] = make([]float64, len(c))
		if i >= d {
			copy(c[i], c[i-d])
		}
		for later := range slices.Chunk(c[i][i/d*d:], d) {
			floats.Add(later, l.steps[i/d].RawRowView(i%d))
		}
	}
	return c
}

// forwards returns the mean of each term, with its weight and its date's share.
func (l *lognormals) forwards(model *paths.Model) []float64 {
	forwards, logs := make([]float64, 0, len(l.weights)*len(l.steps)), make([]float64, len(l.weights))
	for k := range model.Steps {
		for i, w := range l.weights {
			logs[i] += floats.Dot(l.powers.RawRowView(i), meanMove(model, k)) + l.steps[k].At(i, i)/2
			forwards = append(forwards, dateShare(model.Plan, k)*w*math.Exp(logs[i]))
		}
	}
	return forwards
}

// meanMove returns how far step k moves the mean of the log spots, from 0 at first.
func meanMove(model *paths.Model, k int) []float64 {
	if k == 0 {
		return model.Origin
	}
	return model.Steps[k].Drift
}

// dateShare returns a date's weight in what is compared with the strike.
func dateShare(plan *payoff.Plan, date int) float64 {
	if plan.Averaged {
		return plan.Dates[date].Average
	}
	return 1
}

// risingAxis returns each term's loading on a standard normal factor that raises
// them all, or nil if it finds none. A term with a negative weight rises as its
// logarithm falls. The factor lies along the sum's gradient at the strike, turned
// only as far as is needed, so the sum crosses the strike once at most.
func risingAxis(covariance [][]float64, forwards []float64, strike float64) []float64 {
	gradient, loadings := slices.Clone(forwards), []float64(nil)
	for range 4 {
		if loadings = turn(covariance, slices.Clone(gradient)); loadings == nil {
			return nil
		}
		z := crossing(append(slices.Clip(forwards), -strike), append(loadings, 0), 4)
		for i, b := range loadings {
			gradient[i] = (gradient[i] + forwards[i]*tilt(b, z)) / 2
		}
	}
	return loadings
}

// turn returns the loadings on the factor Σ gradient × logarithm. While a term
// moves against its weight, it first adds more of that term to the factor: the
// relaxation method for linear inequalities (Motzkin and Schoenberg 1954).
func turn(covariance [][]float64, gradient []float64) []float64 {
	loadings, apart := make([]float64, len(gradient)), 0.0
	for i, row := range covariance {
		loadings[i] = floats.Dot(row, gradient)
		apart += math.Abs(gradient[i]) * math.Sqrt(row[i])
	}
	if apart == 0 {
		return loadings
	}
	for range 1000 {
		sd, rising := math.Sqrt(floats.Dot(loadings, gradient)), true
		if !(sd > 1e-5*apart) { // the terms cancel, and only rounding is left
			return nil
		}
		for i, row := range covariance {
			if loadings[i]*gradient[i] < 0 {
				more := (math.Copysign(1e-3*sd*math.Sqrt(row[i]), gradient[i]) - 1.5*loadings[i]) / row[i]
				gradient[i], rising = gradient[i]+more, false
				floats.AddScaled(loadings, more, row)
			}
		}
		if rising {
			floats.Scale(1/sd, loadings)
			return loadings
		}
	}
	return nil
}

// commonAxis returns the loadings on the strongest factor that moves all terms in
// proportion, so that their order never changes along it, or nil if there is none.
func commonAxis(covariance [][]float64) []float64 {
	n := len(covariance)
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(n, n, slices.Concat(covariance...)), mat.SVDThin) || svd.Rank(1e-10) == 0 {
		return nil
	}
	var factor mat.VecDense
	svd.SolveVecTo(&factor, mat.NewVecDense(n, slices.Repeat([]float64{1}, n)), svd.Rank(1e-10))
	if slices.ContainsFunc(covariance, func(row []float64) bool { return math.Abs(floats.Dot(row, factor.RawVector().Data)-1) > 1e-10 }) {
		return nil
	}
	return slices.Repeat([]float64{1 / math.Sqrt(mat.Sum(&factor))}, n)
}

// remove takes the factor with the given loadings out of the covariance.
func remove(covariance [][]float64, loadings []float64) {
	for i, row := range covariance {
		whole := row[i]
		if floats.AddScaled(row, -loadings[i], loadings); row[i] < 1e-12*whole {
			row[i] = 0
		}
	}
}

// byCurvature returns a factor of the covariance whose columns are in the order
// of the curvature that they give a sum of the given terms, or nil if it has none.
func byCurvature(covariance [][]float64, terms []float64) *mat.Dense {
	rows := paths.Cholesky(covariance)
	n := len(rows[0])
	if n == 0 {
		return nil
	}
	factor := mat.NewDense(len(rows), n, slices.Concat(rows...))
	var bent mat.Dense
	bent.Apply(func(i, _ int, v float64) float64 { return v * math.Sqrt(math.Abs(terms[i])) }, factor)
	var curvature mat.SymDense
	curvature.SymOuterK(1, bent.T())
	// Where all directions bend alike, the triangular factor is the cheapest to apply.
	var eigen mat.EigenSym
	if alike := curvature.Trace() / math.Sqrt(float64(n)); curvature.Norm(2) < 1.001*alike || !eigen.Factorize(&curvature, true) {
		return factor
	}
	var vectors, turned mat.Dense
	eigen.VectorsTo(&vectors)
	turned.Mul(factor, &vectors)
	for i := range rows {
		slices.Reverse(turned.RawRowView(i))
	}
	return &turned
}

// bends returns each of a factor's columns' share of that curvature.
func bends(factor *mat.Dense, terms []float64) []float64 {
	shares := make([]float64, factor.RawMatrix().Cols)
	for i, term := range terms {
		for j, loading := range factor.RawRowView(i) {
			shares[j] += math.Abs(term) * loading * loading
		}
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}
