package conditional

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// MaxTerms bounds assets × dates for the conditional methods, whose work on a path
// grows as its square.
const MaxTerms = 1024

// An Estimator averages a vanilla payoff's mean along one axis z, given the others.
// They set the level of each lognormal term, and z has a closed form once it is
// known where the terms cross the strike. What is left is smooth, and close to its
// Taylor polynomial in the levels, whose mean is known and which serves as control.
// The error of that lies in the tails, so they are sampled more, and weighted.
type Estimator struct {
	*split
	model *paths.Model
	pays  vanilla
	// forwards holds each term's mean, and strike what they are compared with.
	forwards []float64
	strike   float64

	// With nothing left to sample, the Taylor polynomial's mean is exact.
	exact bool

	// gather gives the levels of the pooled terms, from the terms over their
	// forwards. A worst-of or best-of has none, and one level.
	gather *simd.Matrix
	roots  *roots
	taylor taylor
	wide   widening
}

// A split parts the terms' randomness into the axis and the rest. It holds at any spots.
type split struct {
	*lognormals
	axis []float64
	// The logarithm of a term over its forward, at its mean along the axis, is
	// drift + rest × normals, and there are width of those.
	rest  *simd.Matrix
	drift []float64
	width int
	// factor is rest, with a column of zeros for the axis.
	factor *mat.Dense
	// bends holds each normal's share of the sum's curvature.
	bends []float64
	// relative is the covariance of those terms over their forwards.
	relative [][]float64
}

// New returns the estimator on a lognormal model of a European plan, or nil if no factor
// moves all of the underlying's parts one way.
func New(model *paths.Model) *Estimator {
	plan, s := model.Plan, &split{lognormals: newLognormals(model)}
	covariance, forwards := s.covariance(), s.forwards(model)
	if plan.Extreme() {
		s.axis = commonAxis(covariance)
	} else {
		s.axis = risingAxis(covariance, forwards, plan.Strike-plan.Start.Average)
	}
	if s.axis == nil {
		return nil
	}
	remove(covariance, s.axis)
	s.rest, s.factor = simd.NewMatrix(len(forwards), 0, nil), mat.NewDense(len(forwards), 1, nil)
	if rest := byCurvature(covariance, forwards); rest != nil {
		s.rest, s.width = paths.Pack(rest), rest.RawMatrix().Cols
		s.bends, s.factor = bends(rest, forwards), mat.NewDense(len(forwards), s.width+1, nil)
		s.factor.Copy(rest)
	}
	for i, row := range covariance {
		s.drift = append(s.drift, -row[i]/2)
		for j, c := range row {
			row[j] = math.Expm1(c)
		}
	}
	s.relative = covariance
	return s.aim(model)
}

// aim returns the estimator at the model's spots.
func (s *split) aim(model *paths.Model) *Estimator {
	// Beside a crossing within usual, one beyond near has no weight.
	const usual, near = 4, 9
	plan := model.Plan
	e := &Estimator{split: s, model: model, pays: vanillaOf(plan), forwards: s.forwards(model), strike: plan.Strike - plan.Start.Average}
	levels, loadings := append(slices.Clip(e.forwards), -e.strike), append(slices.Clip(s.axis), 0)
	if plan.Extreme() {
		levels, loadings = []float64{floats.Min(e.forwards), -e.strike}, loadings[len(loadings)-2:]
		if plan.Reduction == payoff.Greatest {
			levels[0] = floats.Max(e.forwards)
		}
	}
	largest := floats.Norm(loadings, math.Inf(1))
	start := crossing(levels, loadings, farthest+largest)
	value := e.pays.mean(levels, loadings, start)
	e.taylor = taylor{constant: value, mean: value}
	linear := slices.Min(levels) >= 0 || slices.Max(levels) <= 0 // it never crosses
	e.exact = s.width == 0 || linear && (!plan.Extreme() || e.pays.digital || e.pays.side < 0)

	reach, pooling := farthest+largest, 0.0
	if math.Abs(start) < usual {
		reach, pooling = near+largest, near+largest
	}
	n := len(levels) - 1
	p := newPool(levels[:n], loadings[:n], pooling)
	e.roots = newRoots(p, e.strike, start, reach, e.pays.digital)
	if !plan.Extreme() {
		for row := range slices.Chunk(p.shares, n) {
			floats.Mul(row, e.forwards)
		}
		e.gather = simd.NewMatrix(len(p.loadings), n, p.shares)
		if !e.exact {
			e.taylor = e.expand(start, value)
		}
	}
	e.wide = newWidening(s.bends, e.taylor.degree)
	return e
}

// Factor takes a path's normals to the logarithms of the terms. The last normal is the axis
// itself, which only the payoff needs.
func (e *Estimator) Factor() *mat.Dense { return e.factor }

// Steps returns the number of dates that a path stands for.
func (e *Estimator) Steps() int { return len(e.model.Steps) }

// Exact reports whether every path gives the price.
func (e *Estimator) Exact() bool { return e.exact }

// At returns the estimator for the same plan at other spots.
func (e *Estimator) At(plan *payoff.Plan) *Estimator {
	model, _ := e.model.At(plan) // only a local vol can be out of range
	return e.aim(model)
}

// Sampler returns the means for one goroutine to turn normals into a value whose mean is the
// price, and into the payoff if out has room for it.
func (e *Estimator) Sampler(arena *simd.Arena) func(out, normals []simd.Row) {
	n := len(e.roots.loadings)
	terms, levels, scratch := arena.Rows(len(e.axis)), arena.Rows(n), arena.Rows(n)
	wide, weight, z, cross := arena.Rows(e.width), arena.Rows(1), arena.Row(), e.roots.worker(arena)
	simd.Fill(&levels[n-1], -e.strike)
	level := func(normals []simd.Row) {
		e.rest.Apply(terms, normals, e.drift)
		simd.Exp(terms, terms)
		switch {
		case e.gather != nil:
			e.gather.Apply(levels[:n-1], terms, nil)
		case e.model.Plan.Reduction == payoff.Least:
			simd.MinOf(&levels[0], e.forwards, terms)
		default:
			simd.MaxOf(&levels[0], e.forwards, terms)
		}
	}
	return func(out, normals []simd.Row) {
		if len(out) > plainChannel {
			level(normals[:e.width])
			tilted(scratch, levels, e.roots.loadings, &normals[e.width])
			simd.SumRows(z, scratch)
			e.pays.payoff(&out[plainChannel], z)
		}
		value := &out[priceChannel]
		if e.exact {
			simd.Fill(value, e.taylor.mean)
			return
		}
		e.wide.apply(wide, weight, normals)
		level(wide)
		cross(z, levels)
		e.pays.means(value, levels, e.roots.loadings, z, scratch)
		e.taylor.subtract(value, terms, z)
		simd.Mul(value, value, &weight[0])
		simd.Affine(value, value, 1, e.taylor.mean)
	}
}
