package cv

import (
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/shift"
	"github.com/kolmo-mc/kolmo/market"
)

// maxPaired is the most assets that get Greeks by pair. Each pair takes six more markets.
const maxPaired = 20

// A bucket is one of the Greeks that Options.Buckets adds, and that a bump gives.
type bucket struct {
	// scale is the change of its input, or the product of those of its two, over which the price bends.
	scale float64
	// put writes the bucket's value to its place among the Greeks.
	put func(*Greeks, Greek)
}

// add gives a bucket the next channel.
func (l *layout) add(b bucket) (channel int) {
	l.buckets = append(l.buckets, b)
	return l.channels() - 1
}

// A diagonal is a move of two of the plan's spots at once, and the channel of their cross gamma. The
// second difference along it, less those along each spot alone, is twice that of the two together.
type diagonal struct{ i, j, channel int }

// diagonals returns one for each pair of the plan's assets if the options ask for cross gammas. They have no channels yet.
func (req *request) diagonals() (all []diagonal) {
	if d := len(req.plan.Assets); req.options.Buckets && d <= maxPaired {
		for i := range d {
			for j := i + 1; j < d; j++ {
				all = append(all, diagonal{i: i, j: j})
			}
		}
	}
	return all
}

// diagonalsOf returns the request's diagonals, and gives each a channel in l.
func diagonalsOf(j *request, l *layout) []diagonal {
	all, r := j.diagonals(), j.scales()
	reach := func(i int) float64 { return j.plan.Spots[i] * min(r.spots[i], 1) }
	for k, d := range all {
		assets := j.pair(j.plan.Assets[d.i], j.plan.Assets[d.j])
		all[k].channel = l.add(bucket{reach(d.i) * reach(d.j), func(g *Greeks, value Greek) {
			g.CrossGamma = append(g.CrossGamma, estimate.Pair{Assets: assets, Greek: value})
		}})
	}
	return all
}

// pair returns the names of two of the market's assets, in its order.
func (req *request) pair(a, b int) [2]string {
	return [2]string{req.market.Assets[min(a, b)].Name, req.market.Assets[max(a, b)].Name}
}

// bothSpots returns the market and the plan with a diagonal's spots moved by these amounts.
func (req *request) bothSpots(d diagonal, first, second float64) (*market.Market, *payoff.Plan) {
	half := *req
	half.market, half.plan = req.along(shift.Spot, req.plan.Names[d.i])(first)
	return half.along(shift.Spot, req.plan.Names[d.j])(second)
}

// bucketBumps returns the differences for the buckets of dividends, pillars and correlations, and
// for the vols and correlations of a quanto's exchange rates. It gives each a channel in l. A dividend
// yield moves by yield, and anything else by a share of its scale.
func bucketBumps(j *request, l *layout, share, yield float64) (bumps []bump) {
	r, m := j.scales(), j.market
	for i, a := range j.plan.Assets {
		if name := j.plan.Names[i]; m.PricedBy(a) == nil { // an exchange rate's yield is a currency's rate
			channel := l.add(bucket{min(r.spots[i], 1) / j.plan.Horizon(), func(g *Greeks, value Greek) { g.Dividend[name] = value }})
			bumps = append(bumps, bump{j.along(shift.Dividend, name), central, yield, channel})
		}
		bumps = append(bumps, pillarBumps(j, l, a, share*r.apart[i], r.vols[i])...)
	}
	exchanges := j.unreadExchanges()
	for _, a := range exchanges {
		const vol = 0.1 // usual for an exchange rate; it only sets a drift, so the price is smooth in it
		name := m.Assets[a].Name
		b := bump{j.along(shift.Vol, name), central, share * vol, l.add(bucket{vol, func(g *Greeks, value Greek) { g.Vega[name] = value }})}
		if !b.allows(-4*b.h, a) {
			b.stencil = oneSided
		}
		bumps = append(append(bumps, b), pillarBumps(j, l, a, share, vol)...)
	}
	if len(j.plan.Assets) > maxPaired {
		return bumps
	}
	all := slices.Concat(j.plan.Assets, exchanges)
	for i, a := range j.plan.Assets {
		for _, other := range all[i+1:] {
			if len(j.plan.Assets) == 2 && other == all[1] { // the only pair has the Greek of all correlations together
				continue
			}
			assets := j.pair(a, other)
			if b, ok := correlationBump(j, share, assets[:]...); ok {
				b.channel = l.add(bucket{1, func(g *Greeks, value Greek) {
					g.Correlations = append(g.Correlations, estimate.Pair{Assets: assets, Greek: value})
				}})
				bumps = append(bumps, b)
			}
		}
	}
	return bumps
}

// unreadExchanges returns the market's exchange rates that set a quanto drift of the contract's
// assets, and are not among them.
func (req *request) unreadExchanges() (assets []int) {
	m, paid := req.market, req.market.FX(req.plan.Currency)
	for _, a := range req.plan.Assets {
		own := m.FX(m.Assets[a].Currency)
		for _, fx := range []int{own, paid} {
			if own != paid && fx >= 0 && !slices.Contains(req.plan.Assets, fx) && !slices.Contains(assets, fx) {
				assets = append(assets, fx)
			}
		}
	}
	return assets
}

// completeBuckets adds the buckets that equal another Greek and so need no bump: the correlation of the
// only pair, and the vega of a vol that is one number. It then puts all in the market's order.
func (req *request) completeBuckets(g *Greeks) {
	m := req.market
	if len(req.plan.Assets) == 2 && g.Correlation != nil {
		g.Correlations = append(g.Correlations, estimate.Pair{Assets: req.pair(req.plan.Assets[0], req.plan.Assets[1]), Greek: *g.Correlation})
	}
	for name, vega := range g.Vega {
		if a := m.Index(name); req.pillars(a) == nil && !req.takesAdjoint(a) {
			g.VegaBuckets = append(g.VegaBuckets, estimate.VegaBucket{Asset: name, Greek: vega})
		}
	}
	req.sortBuckets(g)
}

func (req *request) sortBuckets(g *Greeks) {
	m := req.market
	slices.SortStableFunc(g.VegaBuckets, func(a, b estimate.VegaBucket) int { return m.Index(a.Asset) - m.Index(b.Asset) })
	for _, pairs := range [][]estimate.Pair{g.CrossGamma, g.Correlations} {
		place := func(p estimate.Pair) int { return m.Index(p.Assets[0])*len(m.Assets) + m.Index(p.Assets[1]) }
		slices.SortFunc(pairs, func(a, b estimate.Pair) int { return place(a) - place(b) })
	}
}

// missingBuckets returns a warning if g lacks a bucket that bumps should have given, or else "".
func (req *request) missingBuckets(g *Greeks) string {
	d, exchanges := len(req.plan.Assets), req.unreadExchanges()
	if d > maxPaired {
		return fmt.Sprintf("there are no cross gammas or correlations by pair: they are limited to %d assets", maxPaired)
	}
	if len(g.Correlations) < d*(d-1)/2+d*len(exchanges) {
		return "some correlations by pair are left out: the matrix is singular, and they cannot move alone"
	}
	for _, a := range slices.Concat(req.plan.Assets, exchanges) {
		asset := &req.market.Assets[a]
		if req.market.FitSmile(a) != nil && !req.takesAdjoint(a) {
			return fmt.Sprintf("%s has one vega bucket for all its quotes: they are split only where they give the local vol of an asset that the contract reads", asset.Name)
		}
		others := func(b estimate.VegaBucket) bool { return b.Asset != asset.Name }
		if len(slices.DeleteFunc(slices.Clone(g.VegaBuckets), others)) < len(req.pillars(a)) {
			return fmt.Sprintf("a vega bucket of %s is left out: its pillar has no forward vol on either side, and cannot move alone", asset.Name)
		}
	}
	return ""
}
