package variance

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Mixture says how the assets' spots and variances become the two axes, U and w.
//
// U is a power mean of the weighted spots: a sum has the power 1, and a product 0. The least or the
// greatest is rounded off by a large power, which grows as the next date comes near, since any asset
// that is close behind the leader may yet overtake it. With pᵢ = ∂ log U / ∂ log Sᵢ, w is Σ pᵢ hᵢ, where
// hᵢ is the asset's variance times its share.
type Mixture struct {
	// Shares is by asset.
	Shares []float64 `json:"shares"`
	// Kappa is the speed at which w reverts.
	Kappa float64 `json:"kappa"`
	// Softness is one over the power of the least or greatest, a year before a date.
	Softness float64 `json:"softness,omitempty"`
}

func lawsOf(m *market.Market, plan *payoff.Plan) []law.Law {
	laws := make([]law.Law, len(plan.Assets))
	for i, a := range plan.Assets {
		laws[i] = law.New(m, a, plan.Currency)
	}
	return laws
}

// isOneAsset reports whether U is a multiple of one spot, so that the equation is that asset's own.
func isOneAsset(plan *payoff.Plan) bool {
	return len(plan.Assets) == 1 && (plan.Reduction != payoff.Product || plan.Weights[0] == 1)
}

func newMixture(m *market.Market, plan *payoff.Plan, laws []law.Law) Mixture {
	if isOneAsset(plan) {
		return Mixture{Shares: []float64{1}, Kappa: laws[0].Stochastic().Kappa}
	}
	const leastVol, softness = 1e-3, 1.2 // at 0.8 two assets' weights are about their chances to lead, and more is found to be better
	years, d := plan.Horizon(), len(laws)
	// The mean of a vol is under its root mean square, and assets covary by the mean.
	p, vols, means := make([]float64, d), make([]float64, d), make([]float64, d)
	for i, l := range laws {
		vols[i], means[i] = max(l.TypicalVol(years, plan.Spots[i]), leastVol), l.Deviation(0, years, math.Log(plan.Spots[i]))/math.Sqrt(years)
		if p[i] = plan.Weights[i]; plan.Reduction == payoff.Sum {
			p[i] *= plan.Spots[i] / floats.Dot(plan.Weights, plan.Spots)
		}
	}
	mix, apart, total := Mixture{Shares: make([]float64, d)}, 0.0, 0.0
	for i, l := range laws {
		share := p[i]
		for j := range laws {
			if j != i {
				covariance := m.Correlation[plan.Assets[i]][plan.Assets[j]] * means[i] * means[j]
				share, apart = share+p[j]*covariance/(vols[i]*vols[i]), apart+(vols[i]*vols[i]-covariance)/float64(d*(d-1))
			}
		}
		if plan.Extreme() { // w is then the leader's variance
			share, p[i] = 1, 1
		}
		if vol := l.Stochastic(); vol != nil {
			weight := math.Abs(p[i]*share)*vols[i]*vol.Xi*vol.Memory(years) + 1e-12
			mix.Kappa, total = mix.Kappa+weight*vol.Kappa, total+weight
			share *= vols[i] * vols[i] / max(vol.MeanVariance(0, years), leastVol*leastVol) // the square of a typical leverage
		}
		mix.Shares[i] = share
	}
	if mix.Kappa /= total; plan.Extreme() {
		mix.Softness = softness * math.Sqrt(max(apart, leastVol*leastVol))
	}
	return mix
}

// A mixing is a mixture at one time, in one market.
type mixing struct {
	power float64
	// By asset, h is base + slope × its random variance.
	base, slope []float64
	vols        []*law.StochasticVol
}

// sharpest is a power that leaves the least or the greatest as good as itself.
const sharpest = 1e6

// at returns the mixing at a time. The next date that matters is until years before the last.
func (mix *Mixture) at(laws []law.Law, plan *payoff.Plan, t, until float64) mixing {
	// The last date matters most to a note, so it keeps the power from growing much before the others.
	const lastDatesSay = 0.6
	left, d := plan.Horizon()-t, len(laws)
	x := mixing{power: hardPower(plan), base: make([]float64, d), slope: make([]float64, d), vols: make([]*law.StochasticVol, d)}
	if plan.Extreme() {
		x.power = math.Copysign(min(1/(mix.Softness*math.Sqrt(max(left-(1-lastDatesSay)*until, 0))), sharpest), x.power)
	}
	own := law.StochasticVol{Heston: market.Heston{Kappa: mix.Kappa}}
	for i, l := range laws {
		vol := l.Stochastic()
		if x.vols[i] = vol; vol == nil {
			x.base[i] = mix.Shares[i] * math.Pow(l.TypicalVol(plan.Horizon(), plan.Spots[i]), 2)
			continue
		}
		const longest = 1.5 // more could take w well below zero
		lasting := 1.0      // a variance counts for as long as it lasts
		if left > instant {
			lasting = min(vol.Memory(left)/own.Memory(left), longest)
		}
		x.base[i], x.slope[i] = mix.Shares[i]*vol.Theta*(1-lasting), mix.Shares[i]*lasting
	}
	return x
}

// hardPower returns the one that gives the contract's own underlying.
func hardPower(plan *payoff.Plan) float64 {
	switch {
	case plan.Reduction == payoff.Product:
		return 0
	case !plan.Extreme():
		return 1
	case plan.Reduction == payoff.Least:
		return -sharpest
	}
	return sharpest
}

// locate returns log U and √w at a plan's spots, and today's variances.
func (x *mixing) locate(plan *payoff.Plan) (u, root float64) {
	arena := simd.NewArena()
	defer arena.Release()
	d, at := len(plan.Spots), newPlace(plan, arena)
	today := &paths.Moves{Spots: arena.Rows(d), Logs: arena.Rows(d), Variances: arena.Rows(d)}
	for i, spot := range plan.Spots {
		simd.Fill(&today.Spots[i], spot)
		simd.Fill(&today.Logs[i], math.Log(spot))
		if vol := x.vols[i]; vol != nil {
			simd.Fill(&today.Variances[i], vol.V0)
		}
	}
	at.locate(x, today)
	return at.u[0], at.root[0]
}

// A place is where a block of paths stands on the two axes.
type place struct {
	// level is U, u its logarithm, and root is √w.
	level, u, w, root *simd.Row
	// p and h are by asset.
	p, h []simd.Row

	plan *payoff.Plan
	// rows holds level and u, as the kernels on many rows want them.
	rows       []simd.Row
	logWeights []float64
}

func newPlace(plan *payoff.Plan, arena *simd.Arena) *place {
	d, rows := len(plan.Weights), arena.Rows(2)
	at := &place{level: &rows[0], u: &rows[1], w: arena.Row(), root: arena.Row(), p: arena.Rows(d), h: arena.Rows(d), plan: plan, rows: rows}
	for i, weight := range plan.Weights {
		at.logWeights = append(at.logWeights, math.Log(weight))
		if simd.Fill(&at.p[i], 1); plan.Reduction == payoff.Product {
			simd.Fill(&at.p[i], weight)
		}
	}
	return at
}

// locate sets all of the place.
func (at *place) locate(x *mixing, mv *paths.Moves) {
	at.mean(x.power, mv.Spots, mv.Logs)
	simd.Fill(at.w, 0)
	for i := range at.h {
		if x.vols[i] != nil {
			simd.Affine(&at.h[i], &mv.Variances[i], x.slope[i], x.base[i])
		} else {
			simd.Fill(&at.h[i], x.base[i])
		}
		simd.MulAdd(at.w, &at.p[i], &at.h[i], at.w)
	}
	simd.Ramp(at.root, at.w, 1, 0)
	simd.Sqrt(at.root, at.root)
}

// mean sets level, u and p for a power mean of the spots.
func (at *place) mean(power float64, spots, logs []simd.Row) {
	plan, level, u := at.plan, at.rows[:1], at.rows[1:]
	switch {
	case plan.Reduction == payoff.Product:
		simd.Combine(at.u, plan.Weights, logs)
		simd.Affine(at.u, at.u, 1, math.Log(plan.Scale))
		simd.Exp(level, u)
	case len(spots) == 1:
		simd.Affine(at.level, &spots[0], plan.Weights[0], 0)
		simd.Affine(at.u, &logs[0], 1, at.logWeights[0])
	case !plan.Extreme():
		simd.Combine(at.level, plan.Weights, spots)
		simd.Log(u, level)
		for i, weight := range plan.Weights {
			simd.Div(&at.p[i], &spots[i], at.level)
			simd.Affine(&at.p[i], &at.p[i], weight, 0)
		}
	default:
		leader := at.u // taking it out keeps the exponentials finite
		simd.Fill(leader, math.Inf(-1))
		for i := range at.p {
			simd.Affine(&at.p[i], &logs[i], power, power*at.logWeights[i])
			simd.Max(leader, leader, &at.p[i])
		}
		for i := range at.p {
			simd.Sub(&at.p[i], &at.p[i], leader)
		}
		simd.Exp(at.p, at.p)
		simd.SumRows(at.level, at.p)
		for i := range at.p {
			simd.Div(&at.p[i], &at.p[i], at.level)
		}
		simd.Log(level, level)
		simd.Add(at.u, leader, at.level)
		simd.Affine(at.u, at.u, 1/power, 0)
		simd.Exp(level, u)
	}
}

// underlying sets dst to the contract's own, at some spots. It needs a row of scratch for each.
func underlying(dst *simd.Row, plan *payoff.Plan, spots, scratch []simd.Row) {
	switch plan.Reduction {
	case payoff.Least:
		simd.MinOf(dst, plan.Weights, spots)
	case payoff.Greatest:
		simd.MaxOf(dst, plan.Weights, spots)
	case payoff.Product:
		simd.Log(scratch[:len(spots)], spots)
		simd.Combine(dst, plan.Weights, scratch)
		scratch[0] = *dst
		simd.Exp(scratch[:1], scratch)
		simd.Affine(dst, &scratch[0], plan.Scale, 0)
	default:
		simd.Combine(dst, plan.Weights, spots)
	}
}
