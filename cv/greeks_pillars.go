package cv

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
)

// pillars returns the times of the curve of vols of the market's asset at a position, if it has more than one.
func (req *request) pillars(asset int) []float64 {
	if times := law.New(req.market, asset, req.plan.Currency).Breaks(); len(times) > 1 {
		return times
	}
	return nil
}

// pillarBumps returns a difference for each pillar that the contract reads, of the market's asset at
// a position. A pillar beyond the contract's horizon gets a channel that stays 0.
func pillarBumps(j *request, l *layout, asset int, share, vol float64) (bumps []bump) {
	times := j.pillars(asset)
	if times == nil {
		return nil
	}
	labels := j.emptyVegaBuckets(asset)
	for k, t := range times {
		label := labels[k]
		if k > 0 && times[k-1] >= j.plan.Horizon() {
			l.add(bucket{math.Inf(1), putVega(label)})
			continue
		}
		// One pillar moves the forward vols on its two sides by a multiple of its own change.
		gap := t
		for _, other := range times {
			if other != t {
				gap = min(gap, math.Abs(other-t))
			}
		}
		b := bump{j.alongPillar(asset, k), central, share * vol * gap / t, l.add(bucket{vol, putVega(label)})}
		switch up, down := b.allows(4*b.h, asset), b.allows(-4*b.h, asset); {
		case up && down:
		case up:
			b.stencil = oneSided
		case down:
			b.stencil, b.h = oneSided, -b.h
		default: // it has no forward vol on either side, so it cannot move alone
			l.buckets = l.buckets[:len(l.buckets)-1]
			continue
		}
		bumps = append(bumps, b)
	}
	return bumps
}

func putVega(label estimate.VegaBucket) func(*Greeks, Greek) {
	return func(g *Greeks, value Greek) {
		g.VegaBuckets = append(g.VegaBuckets, label)
		g.VegaBuckets[len(g.VegaBuckets)-1].Greek = value
	}
}

// alongPillar returns the move of one vol of an asset's curve.
func (req *request) alongPillar(asset, pillar int) move {
	return func(h float64) (*market.Market, *payoff.Plan) {
		m := *req.market
		m.Assets = slices.Clone(m.Assets)
		m.Assets[asset].Vol = law.ShiftPillar(m.Assets[asset].Vol, pillar, h)
		return &m, req.plan
	}
}

// emptyVegaBuckets returns a bucket with no value for each point of the vol of the market's asset at a position.
func (req *request) emptyVegaBuckets(asset int) (buckets []estimate.VegaBucket) {
	for _, p := range law.VolPoints(req.market, asset) {
		b := estimate.VegaBucket{Asset: req.market.Assets[asset].Name, Time: p.Years, Strike: p.Strike}
		if !p.Date.IsZero() {
			b.Date = contract.Time{Date: p.Date}.String()
		}
		buckets = append(buckets, b)
	}
	return buckets
}
