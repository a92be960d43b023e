package conditional

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// Geometric takes as control the same option on the geometric mean of the basket's
// or the average's terms (Kemna and Vorst 1990). Each term counts by its forward,
// and the mean is scaled to their sum. It is lognormal, so the control's own mean
// has a closed form.
type Geometric struct {
	*lognormals
	model *paths.Model
	pays  vanilla
	// The geometric mean is forward × exp(shift + Σ byDate[k]·x), over the dates k.
	forward, shift float64
	byDate         [][]float64
	strike, mean   float64
	coefficient    float64
}

// NewGeometric returns the estimator on a lognormal model of a European plan. It keeps the
// coefficient of one from an earlier market, unless that is nil.
func NewGeometric(model *paths.Model, earlier *Geometric) Geometric {
	e := Geometric{lognormals: newLognormals(model)}.on(model)
	if earlier != nil {
		e.coefficient = earlier.coefficient
	} else {
		e.coefficient = e.regress()
	}
	return e
}

// on returns the estimator at the model's spots.
func (e Geometric) on(model *paths.Model) Geometric {
	plan, forwards, d := model.Plan, e.forwards(model), len(e.weights)
	e.model, e.pays, e.strike = model, vanillaOf(plan), plan.Strike-plan.Start.Average
	e.forward, e.shift, e.byDate = floats.Sum(forwards), 0, make([][]float64, len(model.Steps))
	if e.forward != 0 {
		floats.Scale(1/e.forward, forwards)
	}
	// A step's move is seen by its own date and all later ones.
	variance, later, laterPowers := 0.0, mat.NewVecDense(d, nil), make([]float64, len(model.Origin))
	for k, step := range slices.Backward(e.steps) {
		var powers mat.VecDense
		shares := mat.NewVecDense(d, forwards[k*d:(k+1)*d])
		powers.MulVec(e.powers.T(), shares)
		e.byDate[k] = powers.RawVector().Data
		later.AddVec(later, shares)
		floats.Add(laterPowers, e.byDate[k])
		variance += mat.Inner(later, step, later)
		e.shift -= floats.Dot(laterPowers, meanMove(model, k))
	}
	e.shift -= variance / 2
	// A mean that stands still is no control, and at a digital's strike rounding would decide what it pays.
	if variance < 1e-12 && !e.Exact() {
		e.pays.money = 0
	}
	levels, loadings := []float64{e.forward, -e.strike}, []float64{math.Copysign(math.Sqrt(max(variance, 0)), e.forward), 0}
	e.mean = e.pays.mean(levels, loadings, crossing(levels, loadings, farthest+math.Abs(loadings[0])))
	return e
}

// regress returns the best coefficient on paths of its own, or 1 if they cannot tell.
func (e Geometric) regress() float64 {
	const blocks, enough = 16, 64
	arena := simd.NewArena()
	defer arena.Release()
	e.coefficient = 1
	sample, out, src := e.Worker(arena), arena.Rows(plainChannel+1), paths.NewPseudo(fitSeed, e.model.Width).NewSource(arena)
	var paid, control []float64
	src.Seek(0, 0)
	for range blocks {
		src.Begin()
		sample(out, src)
		simd.Sub(&out[priceChannel], &out[plainChannel], &out[priceChannel])
		paid, control = append(paid, out[plainChannel][:]...), append(control, out[priceChannel][:]...)
	}
	_, slope := stat.LinearRegression(control, paid, nil, false)
	if floats.Count(func(v float64) bool { return v != 0 }, paid) < enough || !(slope > 0 && slope < 10) {
		return 1
	}
	return slope
}

// Model returns the one to simulate.
func (e Geometric) Model() *paths.Model { return e.model }

// Exact reports whether the underlying is a geometric mean, and so its own control.
func (e Geometric) Exact() bool { return len(e.weights)*len(e.steps) == 1 }

// At returns the estimator for the same plan at other spots.
func (e Geometric) At(plan *payoff.Plan) Geometric {
	model, _ := e.model.At(plan) // only a local vol can be out of range
	return e.on(model)
}

// Worker returns the means for one goroutine to take a block of paths, and to give a value
// whose mean is the price, and the payoff.
func (e Geometric) Worker(arena *simd.Arena) func(out []simd.Row, src *paths.Source) {
	w, rows, part := e.model.NewWalker(arena), arena.Rows(1), arena.Row()
	control := &rows[0]
	return func(out []simd.Row, src *paths.Source) {
		simd.Fill(control, e.shift)
		for k, powers := range e.byDate {
			w.Step(k, src.Next())
			simd.Combine(part, powers, w.X)
			simd.Add(control, control, part)
		}
		if out[plainChannel] = *w.Cash; e.Exact() {
			simd.Fill(&out[priceChannel], e.mean)
			return
		}
		simd.Exp(rows, rows)
		simd.Affine(control, control, e.forward, -e.strike)
		e.pays.payoff(control, control)
		simd.Affine(control, control, -e.coefficient, e.coefficient*e.mean)
		simd.Add(&out[priceChannel], w.Cash, control)
	}
}
