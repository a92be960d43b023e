package variance

import (
	"context"
	"math"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// dynamics are the equation's coefficients over one step. Rates are per year.
type dynamics struct {
	// growth is g and leverage L, as functions of log U. The quanto drift adds that times L √w to g.
	growth, leverage func(u float64) float64
	quanto           float64
	// inflow is a. rho is the correlation of W and B.
	inflow, kappa, xi, rho float64
	// At the step's end U has a drop. The logarithm of the contract's own underlying is then log U + gap.
	drop law.Drop
	gap  float64
}

// ownDynamics returns those of a model with one asset.
func ownDynamics(model *paths.Model, l law.Law) []dynamics {
	vol, weight := l.Stochastic(), model.Plan.Level()/model.Plan.Spots[0]
	all := make([]dynamics, len(model.Steps))
	for k, s := range model.Steps {
		from := model.Start(k)
		growth := s.Growth[0] / (s.Time - from)
		all[k] = dynamics{
			growth: func(float64) float64 { return growth }, leverage: func(float64) float64 { return 1 },
			quanto: l.Quanto(from, s.Time) / (s.Time - from), inflow: vol.Kappa * vol.Theta, kappa: vol.Kappa, xi: vol.Xi, rho: vol.Rho,
		}
		if vol.Leverage != nil {
			slice := vol.Leverage.Slice(from, s.Time)
			all[k].leverage = func(u float64) float64 { return slice.At(math.Exp(u) / weight) }
		}
		if _, drops := l.Drops(from, s.Time); len(drops) > 0 {
			all[k].drop = law.Drop{Share: drops[0].Share, Cash: weight * drops[0].Cash}
		}
	}
	return all
}

// pilotPaths is how many paths find the dynamics of several assets. Their seed is fixed, so that a
// solve is repeatable, and is far from any that a user would type.
const pilotPaths, pilotSeed = 2048, 0x6b6f6c6d6f766172

// projectedDynamics returns those that give U and w the drifts and covariances that they have along
// a pilot's paths. There is a mixing for the start of each step, and one for the end of the last.
func projectedDynamics(ctx context.Context, model *paths.Model, mixings []mixing, kappa float64) ([]dynamics, error) {
	arena := simd.NewArena()
	defer arena.Release()
	plan, d := model.Plan, len(model.Plan.Assets)
	src, mv := paths.NewSobol(pilotSeed, model.Width, model.Times(), 1).NewSource(arena), model.NewTracking().NewMoves(model, arena)
	from, to, s := newPlace(plan, arena), newPlace(plan, arena), newSeries(d, arena)
	rows, scratch, sums := arena.Rows(3), arena.Rows(d), make([]stepSums, len(model.Steps))
	drift, varianceDrift, gap := &rows[0], &rows[1], &rows[2]
	src.Seek(0, 0)
	for range pilotPaths / simd.Lanes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		src.Begin()
		mv.Reset()
		from.locate(&mixings[0], mv)
		for k, step := range model.Steps {
			mv.Step(k, src.Next())
			s.expand(&mixings[k], from, mv, step.Time-model.Start(k))
			to.locate(&mixings[k+1], mv)
			// Taking out the martingales leaves the drifts, with little noise.
			simd.Sub(drift, to.level, &s.terms[delta])
			simd.Div(drift, drift, from.level)
			simd.Sub(varianceDrift, to.w, &s.terms[vega])
			underlying(gap, plan, mv.Spots, scratch)
			simd.Log(rows[2:], rows[2:])
			simd.Sub(gap, gap, to.u)
			sums[k].add(from, s, drift, varianceDrift, gap)
			from, to = to, from
		}
	}
	all := make([]dynamics, len(sums))
	for k := range sums {
		all[k] = sums[k].dynamics(model.Steps[k].Time-model.Start(k), kappa)
	}
	return all, nil
}

// stepSums holds sums over a pilot's paths, for one step.
type stepSums struct {
	// These are fitted by straight lines in log U. growth is the mean of the next U over this one.
	u, growth, variance, w            line
	nextW, covariance, wVariance, gap float64
}

// A line holds the sums of a number, and of it times log U.
type line struct{ sum, moment float64 }

func (l *line) add(values, u *simd.Row) {
	l.sum, l.moment = l.sum+simd.Sum(values), l.moment+simd.Dot(values, u)
}

func (t *stepSums) add(from *place, s *series, growth, nextW, gap *simd.Row) {
	t.u.add(from.u, from.u)
	t.growth.add(growth, from.u)
	t.variance.add(s.u.variance, from.u)
	t.w.add(from.w, from.u)
	t.nextW, t.gap = t.nextW+simd.Sum(nextW), t.gap+simd.Sum(gap)
	t.covariance, t.wVariance = t.covariance+simd.Sum(s.covariance), t.wVariance+simd.Sum(s.w.variance)
}

func (t *stepSums) dynamics(years, kappa float64) dynamics {
	const trusted, tiny = 2, 1e-12 // the lines are flat beyond so many standard deviations
	centre := t.u.sum / pilotPaths
	spread := max(t.u.moment/pilotPaths-centre*centre, 0) + 1e-8
	fit := func(l line, u float64) float64 {
		mean, reach := l.sum/pilotPaths, trusted*math.Sqrt(spread)
		return mean + (l.moment/pilotPaths-mean*centre)/spread*min(max(u-centre, -reach), reach)
	}
	// A w that starts near zero is held to a share of where it ends.
	start, variance := t.w.sum/pilotPaths, max(t.variance.sum/pilotPaths, tiny*years)
	w := max(start, t.nextW/pilotPaths/2, variance/years/100)
	return dynamics{
		growth: func(u float64) float64 { return math.Log(max(fit(t.growth, u), 0.01)) / years },
		leverage: func(u float64) float64 {
			return math.Sqrt(max(fit(t.variance, u), variance/4) / max(fit(t.w, u)+w-start, w/4) / years)
		},
		inflow: max((t.nextW/pilotPaths-start*math.Exp(-kappa*years))/years*(1+kappa*years/2), 0), kappa: kappa,
		xi:  math.Sqrt(t.wVariance / pilotPaths / w / years),
		rho: t.covariance / math.Sqrt(t.variance.sum*t.wVariance+tiny*tiny),
		gap: t.gap / pilotPaths,
	}
}
