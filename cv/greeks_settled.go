package cv

import (
	"math"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/shift"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// settledGreeks returns the derivatives of a price that is certain, or nil if
// none are asked for. It leaves out those that do not exist, as at a strike.
func (j *Job) settledGreeks() *Greeks {
	if !j.options.Greeks {
		return nil
	}
	const bump = 1e-5
	g, size := emptyGreeks(), max(j.plan.Size(), math.Abs(j.certain))
	for i, name := range j.plan.Names {
		// Where the price is smooth in a spot, a little vol moves it only at second order.
		if slope, bend := j.differentiate(j.along(shift.Spot, name), 10*bump*j.plan.Spots[i], size); slope != nil {
			g.Delta[name], g.Gamma[name], g.Vega[name] = *slope, *bend, Greek{}
		}
	}
	if len(g.Delta) == len(j.plan.Names) && len(g.Delta) > 1 {
		g.Correlation = new(Greek)
	}
	g.Rho, _ = j.differentiate(j.along(shift.Rate), bump, size)

	next := j.plan.Maturity
	if len(j.plan.Dates) > 0 {
		next = j.plan.Dates[0].Time
	}
	if h := min(bump, math.Abs(next)/8, j.untilDividend()/8); h > 1e-9 { // a contract that expires now has no time to lose
		later := func(by float64) (*market.Market, *payoff.Plan) { return j.along(shift.Time)(h + by) }
		g.Theta, _ = j.differentiate(later, h, size)
	}
	if j.options.Buckets {
		j.settleBuckets(g, bump, size)
	}
	return g
}

// settleBuckets adds the buckets of a price that is certain. No vol moves it, so each asset has one vega bucket, of 0.
func (j *Job) settleBuckets(g *Greeks, bump, size float64) {
	g.Dividend = map[string]Greek{}
	for i, name := range j.plan.Names {
		if _, smooth := g.Vega[name]; smooth {
			g.VegaBuckets = append(g.VegaBuckets, estimate.VegaBucket{Asset: name})
		}
		if slope, _ := j.differentiate(j.along(shift.Dividend, name), bump, size); slope != nil && j.market.PricedBy(j.plan.Assets[i]) == nil {
			g.Dividend[name] = *slope
		}
	}
	for _, d := range j.diagonals() {
		assets, first, second := j.pair(j.plan.Assets[d.i], j.plan.Assets[d.j]), j.plan.Spots[d.i], j.plan.Spots[d.j]
		_, both := j.differentiate(func(h float64) (*market.Market, *payoff.Plan) { return j.bothSpots(d, h*first, h*second) }, 10*bump, size)
		if both == nil || g.Correlation == nil {
			continue
		}
		alone := g.Gamma[j.plan.Names[d.i]].Value*first*first + g.Gamma[j.plan.Names[d.j]].Value*second*second
		g.CrossGamma = append(g.CrossGamma, estimate.Pair{Assets: assets, Greek: Greek{Value: (both.Value - alone) / (2 * first * second)}})
		g.Correlations = append(g.Correlations, estimate.Pair{Assets: assets})
	}
	j.sortBuckets(g)
}

// differentiate returns the first two derivatives of a certain price along a
// move, or nil if it has a kink or a jump within h.
func (req *request) differentiate(mv move, h, size float64) (slope, bend *Greek) {
	var prices [3]float64
	for k := range prices {
		var settled bool
		if prices[k], settled = paths.Settle(mv(float64(k-1) * h)); !settled {
			return nil, nil
		}
	}
	first, second := prices[2]-prices[0], prices[2]-2*prices[1]+prices[0]
	if !(math.Abs(second) <= 1e-2*math.Abs(first)+1e-7*size) {
		return nil, nil
	}
	if math.Abs(second) <= 1e-12*size { // only rounding
		second = 0
	}
	return &Greek{Value: first / (2 * h)}, &Greek{Value: second / (h * h)}
}
