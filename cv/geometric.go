package cv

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

// geometric takes as control the same option on the geometric mean of the basket's
// or the average's terms (Kemna and Vorst 1990). Each term counts by its forward,
// and the mean is scaled to their sum. It is lognormal, so the control's own mean
// has a closed form.
type geometric struct {
	*lognormals
	model *paths.Model
	pays  vanilla
	// The geometric mean is forward × exp(shift + Σ byDate[k]·x), over the dates k.
	forward, shift float64
	byDate         [][]float64
	strike, mean   float64
	coefficient    float64
}

// newGeometric keeps the job's coefficient from an earlier market, if it has one.
func (j *Job) newGeometric(model *paths.Model) geometric {
	if j.options.Sampler == Sobol {
		model = model.Principal()
	}
	e := geometric{lognormals: newLognormals(model)}.on(model)
	if old, ok := j.estimator.(geometric); ok {
		e.coefficient = old.coefficient
	} else {
		e.coefficient = e.regress()
	}
	return e
}

// on returns the estimator at the model's spots.
func (e geometric) on(model *paths.Model) geometric {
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
	if variance < 1e-12 && !e.isExact() {
		e.pays.money = 0
	}
	levels, loadings := []float64{e.forward, -e.strike}, []float64{math.Copysign(math.Sqrt(max(variance, 0)), e.forward), 0}
	e.mean = e.pays.mean(levels, loadings, crossing(levels, loadings, farthest+math.Abs(loadings[0])))
	return e
}

// regress returns the best coefficient on paths of its own, or 1 if they cannot tell.
func (e geometric) regress() float64 {
	const blocks, enough = 16, 64
	arena := simd.NewArena()
	defer arena.Release()
	e.coefficient = 1
	sample, out, src := e.worker(arena), arena.Rows(upperChannel), paths.NewPseudo(fitSeed, e.model.Width).NewSource(arena)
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

func (e geometric) shape() shape { return shapeOf(e.model) }

// A geometric mean is its own control.
func (e geometric) isExact() bool { return len(e.weights)*len(e.steps) == 1 }

func (e geometric) at(plan *payoff.Plan) (estimator, bool) {
	model, ok := e.model.At(plan)
	return e.on(model), ok
}

func (e geometric) worker(arena *simd.Arena) worker {
	w, rows, part := e.model.NewWalker(arena), arena.Rows(1), arena.Row()
	control := &rows[0]
	return func(out []simd.Row, src *paths.Source) {
		simd.Fill(control, e.shift)
		for k, powers := range e.byDate {
			w.Step(k, src.Next())
			simd.Combine(part, powers, w.X)
			simd.Add(control, control, part)
		}
		if out[plainChannel] = *w.Cash; e.isExact() {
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
