package cv

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
)

// A move returns a job's market and plan once one of their numbers has changed
// by h. The moves define the Greeks.
type move func(h float64) (*market.Market, *payoff.Plan)

func (j *Job) spotMove(i int) move {
	return func(h float64) (*market.Market, *payoff.Plan) {
		m := j.withAsset(i, func(a *market.Asset) { a.Spot += h })
		return m, j.plan.At(m)
	}
}

func (j *Job) volMove(i int) move {
	return func(h float64) (*market.Market, *payoff.Plan) {
		return j.withAsset(i, func(a *market.Asset) { a.Vol = shiftVol(a.Vol, h) }), j.plan
	}
}

func (j *Job) correlationMove(h float64) (*market.Market, *payoff.Plan) {
	m := *j.market
	m.Correlation = slices.Clone(m.Correlation)
	for _, a := range j.plan.Assets {
		m.Correlation[a] = shift(m.Correlation[a], h)
		m.Correlation[a][a] = 1
	}
	return &m, j.plan
}

func (j *Job) rateMove(h float64) (*market.Market, *payoff.Plan) {
	m := *j.market
	m.Rate = shiftCurve(m.Rate, h)
	return &m, mustResolve(payoff.Resolve(&m, j.plan.Contract()))
}

func (j *Job) timeMove(h float64) (*market.Market, *payoff.Plan) {
	return j.market, mustResolve(payoff.Resolve(j.market, j.plan.Aged(j.market.Date, h)))
}

// mustResolve is for a contract that has been resolved with the same past.
func mustResolve(plan *payoff.Plan, err error) *payoff.Plan {
	if err != nil {
		panic(err)
	}
	return plan
}

// withAsset returns the job's market with the plan's i-th asset changed.
func (j *Job) withAsset(i int, change func(*market.Asset)) *market.Market {
	m := *j.market
	m.Assets = slices.Clone(m.Assets)
	change(&m.Assets[j.plan.Assets[i]])
	return &m
}

func shift(values []float64, h float64) []float64 {
	values = slices.Clone(values)
	floats.AddConst(h, values)
	return values
}

func shiftCurve(c market.Curve, h float64) market.Curve {
	if len(c.Values) == 0 {
		return market.Flat(h)
	}
	return market.Curve{Times: c.Times, Values: shift(c.Values, h)}
}

func shiftVol(v market.Vol, h float64) market.Vol {
	switch {
	case v.CEV != nil:
		return market.Vol{CEV: &market.CEV{Level: v.CEV.Level + h, Beta: v.CEV.Beta, At: v.CEV.At}}
	case v.Local != nil:
		grid := &market.Grid{Times: v.Local.Times, Spots: v.Local.Spots}
		for _, row := range v.Local.Values {
			grid.Values = append(grid.Values, shift(row, h))
		}
		return market.Vol{Local: grid}
	default:
		return market.Vol{Implied: shiftCurve(v.Implied, h)}
	}
}

// allows reports whether the move by h leaves valid vols and correlations among
// the given assets, which alone need to make sense.
func (mv move) allows(h float64, assets ...int) bool {
	m, _ := mv(h)
	var part market.Market
	for _, a := range assets {
		row := make([]float64, len(assets))
		for k, b := range assets {
			if row[k] = 1; a != b {
				row[k] = m.Correlation[a][b]
			}
		}
		part.Assets, part.Correlation = append(part.Assets, m.Assets[a]), append(part.Correlation, row)
	}
	return part.Validate() == nil
}
