package cv

import (
	"sync"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/principal"
	"github.com/kolmo-mc/kolmo/paths"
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
	control  *principal.Control
	scores   *paths.Scores
	channels layout
	// exact is worked out on first use, which keeps Reprice quick.
	exact func() []float64
	// last is how the discount of the last payment moves. Entry k of early is what
	// to add, for all that is paid before step k, to make that right for earlier ones.
	last  discounting
	early []discounting
}

// A discounting holds the derivatives of the logarithm of a discount factor.
type discounting struct{ theta, rho float64 }

// newScored reports false if the job has no likelihood ratio worth using.
func newScored(j *draft) (greekEstimator, bool) {
	method, ok := j.estimator.(controlled)
	if !ok || j.options.Buckets || j.plan.AveragesToday() || !j.plan.PaysAtOnce() {
		return nil, false
	}
	model, d := method.control.Model, len(j.plan.Assets)
	e := &scored{channels: layout{first: method.shape().channels, assets: d, correlated: d > 1}, early: make([]discounting, len(model.Steps))}
	if e.scores, ok = model.Scores(j.market); !ok {
		return nil, false
	}
	at := func(t float64) discounting { return discounting{paths.SlopeBefore(j.plan.Interest, t), -t} }
	e.last = at(j.plan.Maturity)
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

func (e *scored) follow(j *draft) (greekEstimator, bool) {
	moved := *e
	moved.control = j.estimator.(controlled).control
	moved.exact = sync.OnceValue(moved.closedForms)
	return &moved, true
}

func (e *scored) offset(channel int) float64 { return e.exact()[channel] }

// closedForms returns, by channel, what the first leg's bracket adds.
func (e *scored) closedForms() []float64 {
	l, logs := e.channels, e.control.Derivatives(e.scores)
	exact := make([]float64, l.channels())
	for i, spot := range e.control.Model.Plan.Spots {
		exact[l.delta(i)], exact[l.gamma(i)] = logs.First[i]/spot, (logs.Second[i]-logs.First[i])/(spot*spot)
	}
	copy(exact[l.vega(0):], logs.Parameters)
	return exact
}

func (e *scored) worker(arena *simd.Arena) worker {
	model, l, runs, centre := e.control.Model, e.channels, e.control.Runs(), e.control.Price()
	w, integral, scorer := model.NewWalker(arena), e.control.NewSplitIntegral(arena), e.scores.NewScorer(arena)
	residual := arena.Rows(1)
	return func(out []simd.Row, src *paths.Source) {
		greeks := out[l.vega(0):] // in the order of the scores' parameters
		discount := func(by discounting, cash *simd.Row) {
			simd.AddScaled(&out[l.theta()], &out[l.theta()], cash, by.theta)
			simd.AddScaled(&out[l.rho()], &out[l.rho()], cash, by.rho)
		}
		for p := range greeks {
			simd.Fill(&greeks[p], 0)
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
			if leg > 0 { // an odd function times an even one has mean zero, and is left out
				addProducts(greeks, scorer.Odd, integral.Odd)
				addProducts(greeks, scorer.Even, integral.Even)
			}
		}
		simd.Sub(&out[priceChannel], w.Cash, integral.Sum)
		out[plainChannel] = *w.Cash
		discount(e.last, &out[priceChannel])

		simd.Affine(&residual[0], &out[priceChannel], 1, -centre)
		addProducts(greeks, scorer.Total, &residual[0])
		// In a log spot the scores are u and u² − var u. Gamma takes their difference.
		for i, s := range model.Plan.Spots {
			u, delta, gamma := &scorer.Spots[i], out[l.delta(i):][:1], out[l.gamma(i):][:1]
			simd.Quadratic(delta, residual, u, []float64{0, 1 / s, 0})
			simd.Quadratic(gamma, residual, u, []float64{-e.scores.Precision[i] / (s * s), -1 / (s * s), 1 / (s * s)})
		}
	}
}

// addProducts adds x times each score to its row of dst.
func addProducts(dst, scores []simd.Row, x *simd.Row) {
	for p := range dst {
		simd.MulAdd(&dst[p], &scores[p], x, &dst[p])
	}
}
