package hedge

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// PilotPaths is how many paths [Control.Fit] takes.
const PilotPaths = 4096

// A Control is the hedge along the steps of a model. A copy may be changed and leave the original as it is.
type Control struct {
	// Model is the one to simulate. It may be moved to other spots.
	Model *paths.Model
	// Weights are those of the gains. Any will do, such as those that were fitted in a market nearby.
	Weights []float64

	periods     []period
	correlation *simd.Matrix
	// today holds each asset's random variance now, or 0. sides is 2 if a weight is negative, or else 1.
	today []float64
	sides int
}

// Misfit returns what it is about a plan that the hedge does not suit, or "".
func Misfit(m *market.Market, plan *payoff.Plan) string {
	unknownForward := func(l law.Law) bool { return !l.Gaussian() && (l.Stochastic() == nil || l.Foreign()) }
	switch {
	case !paths.Stochastic(m, plan):
		return "a contract with no asset under stochastic vol"
	case !plan.European:
		return cmp.Or(plan.Exotic, "this payoff")
	case plan.Option.Digital:
		return "a digital"
	case plan.Reduction != payoff.Sum:
		return "an underlying that is not a weighted sum of spots"
	case paths.Drops(m, plan):
		return "cash dividends, or any on dates under stochastic vol"
	case slices.ContainsFunc(lawsOf(m, plan), unknownForward):
		return "local vol, or stochastic vol in a quanto"
	}
	return ""
}

func lawsOf(m *market.Market, plan *payoff.Plan) (laws []law.Law) {
	for _, a := range plan.Assets {
		laws = append(laws, law.New(m, a, plan.Currency))
	}
	return laws
}

// New returns the control, with no weights yet, for a model whose plan has no [Misfit].
func New(m *market.Market, model *paths.Model) Control {
	laws := lawsOf(m, model.Plan)
	c := Control{Model: model, periods: newPeriods(model, laws), correlation: correlation(model), today: make([]float64, len(laws)), sides: 1}
	for i, l := range laws {
		if vol := l.Stochastic(); vol != nil {
			c.today[i] = vol.V0
		}
		if model.Plan.Weights[i] < 0 {
			c.sides = 2
		}
	}
	return c
}

// Fit returns the weights that leave the least variance, on paths that no estimate takes.
func (c Control) Fit(ctx context.Context) ([]float64, error) {
	const seed, ridge = 0x6865646765, 1e-4
	arena := simd.NewArena()
	defer arena.Release()
	w, src := c.NewWalker(arena), paths.NewPseudo(seed, c.Model.Width).NewSource(arena)
	gram, moments := mat.NewSymDense(gains, nil), mat.NewVecDense(gains, nil)
	sums, cash := mat.NewVecDense(gains, nil), 0.0
	src.Seek(0, 0)
	for range PilotPaths / simd.Lanes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		src.Begin()
		w.walk(src)
		cash += simd.Sum(w.Cash)
		for i := range w.gains {
			gain := &w.gains[i]
			sums.SetVec(i, sums.AtVec(i)+simd.Sum(gain))
			moments.SetVec(i, moments.AtVec(i)+simd.Dot(gain, w.Cash))
			for j := range i + 1 {
				gram.SetSym(i, j, gram.At(i, j)+simd.Dot(gain, &w.gains[j]))
			}
		}
	}
	// Both are taken about the pilot's means.
	gram.SymRankOne(gram, -1.0/PilotPaths, sums)
	moments.AddScaledVec(moments, -cash/PilotPaths, sums)
	// Every gain is in the settlement's units, so one that the pilot has hardly seen is given little weight.
	floor := ridge * ridge * mat.Trace(gram)
	for i := range gains {
		gram.SetSym(i, i, gram.At(i, i)*(1+ridge)+floor)
	}
	var factor mat.Cholesky
	var weights mat.VecDense
	if !factor.Factorize(gram) || factor.SolveVecTo(&weights, moments) != nil {
		return make([]float64, gains), nil //nolint:nilerr // nothing moves, or the numbers overflow: no hedge is still a true one
	}
	return weights.RawVector().Data, nil
}
