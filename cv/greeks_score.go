package cv

import (
	"sync"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
	"github.com/kolmo-mc/kolmo/pde"
)

// scored estimates Greeks by the likelihood ratio. A derivative of the price is
// the mean of payoff × score, and the payoff is the sum of
//
//   - the surface's price, whose product with a score has mean zero;
//   - the first leg's bracket, whose product has a closed form;
//   - the later brackets, which see only the scores of their own legs;
//   - the residual, which is small.
//
// No payoff is differentiated, so jumps are no trouble, and a poor surface costs
// variance alone. Discounting adds its own terms to theta and rho.
type scored struct {
	control  *pde.Control
	scores   *paths.Scores
	channels layout
	// exact is worked out on first use, which keeps Reprice quick.
	exact func() paths.Derivatives
	// last is how the discount of the last payment moves. Entry k of early is what
	// to add, for all that is paid before step k, to make that right for earlier ones.
	last  discounting
	early []discounting
}

// A discounting holds the derivatives of the logarithm of a discount factor.
type discounting struct{ theta, rho float64 }

// newScored reports false if the job has no likelihood ratio worth using.
func newScored(j *Job) (greekEstimator, bool) {
	method, ok := j.estimator.(controlled)
	if !ok || j.plan.AveragesToday() {
		return nil, false
	}
	model, d := method.control.Model, len(j.plan.Assets)
	e := &scored{channels: layout{first: method.shape().channels, assets: d, correlated: d > 1}, early: make([]discounting, len(model.Steps))}
	if e.scores, ok = model.Scores(j.market); !ok {
		return nil, false
	}
	at := func(t float64) discounting { return discounting{paths.SlopeBefore(j.market.Rate.Integral, t), -t} }
	e.last = at(j.plan.Terms.Maturity.From(j.market.Date))
	next := e.last
	for k := len(model.Steps) - 1; k >= 0; k-- {
		if k == 0 || j.plan.Dates[k-1].Observe { // under lognormal vols, steps are dates
			paid := at(model.Start(k))
			e.early[k], next = discounting{paid.theta - next.theta, paid.rho - next.rho}, paid
		}
	}
	return e.follow(j)
}

func (e *scored) layout() layout { return e.channels }

func (e *scored) shape() shape {
	s := shapeOf(e.control.Model)
	s.channels = e.channels.channels()
	return s
}

func (e *scored) follow(j *Job) (greekEstimator, bool) {
	moved := *e
	moved.control = j.estimator.(controlled).control
	moved.exact = sync.OnceValue(func() paths.Derivatives { return moved.control.Derivatives(moved.scores) })
	return &moved, true
}

func (e *scored) worker(arena *simd.Arena) worker {
	model, l, exact, centre := e.control.Model, e.channels, e.exact(), e.control.Price()
	w, integral, scorer := model.NewWalker(arena), e.control.NewSplitIntegral(arena), e.scores.NewScorer(arena)
	runs, totals, residual, unit := e.control.Runs(), arena.Rows(len(exact.Parameters)), arena.Row(), arena.Row()
	return func(out []simd.Row, src *paths.Source) {
		greeks := out[l.vega(0):] // in the order of the scores' parameters
		discount := func(by discounting, cash *simd.Row) {
			simd.AddScaled(&out[l.theta()], &out[l.theta()], cash, by.theta)
			simd.AddScaled(&out[l.rho()], &out[l.rho()], cash, by.rho)
		}
		for p, value := range exact.Parameters {
			simd.Fill(&greeks[p], value)
		}
		w.Reset()
		for leg, run := range runs {
			scorer.Begin(run[0], run[1])
			for k := run[0]; k <= run[1]; k++ {
				if e.early[k] != (discounting{}) {
					discount(e.early[k], w.Cash)
				}
				normals := src.Next()
				w.Step(k, normals)
				integral.Step(k, normals, w)
				scorer.Step(k, normals)
			}
			for p := range totals {
				odd, even := &scorer.Odd[p], &scorer.Even[p]
				if leg == 0 {
					simd.Add(&totals[p], odd, even)
					continue
				}
				// An odd function times an even one has mean zero.
				simd.MulAdd(&greeks[p], odd, integral.Odd, &greeks[p])
				simd.MulAdd(&greeks[p], even, integral.Even, &greeks[p])
				simd.Add(&totals[p], &totals[p], odd)
				simd.Add(&totals[p], &totals[p], even)
			}
		}
		simd.Sub(&out[priceChannel], w.Cash, integral.Sum)
		out[plainChannel] = *w.Cash
		discount(e.last, &out[priceChannel])

		simd.Affine(residual, &out[priceChannel], 1, -centre)
		for p := range totals {
			simd.MulAdd(&greeks[p], residual, &totals[p], &greeks[p])
		}
		// In log spots the scores are u and u² − var u. Gamma in the spot takes their difference.
		for i, spot := range model.Plan.Spots {
			u, delta, gamma := &scorer.Spots[i], &out[l.delta(i)], &out[l.gamma(i)]
			simd.Mul(unit, residual, u)
			simd.Affine(delta, unit, 1/spot, exact.First[i]/spot)
			simd.Affine(gamma, u, 1, -1)
			simd.Mul(gamma, gamma, unit)
			simd.AddScaled(gamma, gamma, residual, -e.scores.Precision[i])
			simd.Affine(gamma, gamma, 1/(spot*spot), (exact.Second[i]-exact.First[i])/(spot*spot))
		}
	}
}
