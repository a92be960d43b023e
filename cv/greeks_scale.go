package cv

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
)

// scales are the distances over which a price changes its shape. A bump is a
// small share of them.
type scales struct {
	time float64 // in years
	// carry is the fastest that a forward grows or shrinks, per year.
	carry float64
	// By asset: its vol, the share of it that no other asset follows, and the
	// scale of its log spot.
	vols, apart, spots []float64
}

// scales returns those distances for a request. They follow from the vols, the correlations and the levels of the payoff.
func (req *request) scales() scales {
	p := req.plan
	horizon, top := p.Horizon(), 1e-4
	var r scales
	for i, a := range p.Assets {
		l := law.New(req.market, a, p.Currency)
		vol, closest := l.TypicalVol(horizon, p.Spots[i]), 0.0
		r.carry = max(r.carry, math.Abs(l.Growth(0, horizon))/horizon)
		for _, b := range p.Assets {
			if b != a {
				closest = max(closest, math.Abs(req.market.Correlation[a][b]))
			}
		}
		r.vols, r.apart, top = append(r.vols, vol), append(r.apart, math.Sqrt(max(1-closest*closest, 0.01))), max(top, vol)
	}
	r.time = smoothingTime(p, top)
	vols := slices.Clone(r.vols)
	for i, vol := range vols {
		if r.vols[i] = max(vol, hidden(p, vols, i)/10); r.vols[i] == 0 {
			r.vols[i] = top / 10
		}
		sharpness := law.New(req.market, p.Assets[i], p.Currency).Sharpness(r.time)
		r.spots = append(r.spots, sharpness*r.vols[i]*r.apart[i]*math.Sqrt(r.time))
	}
	return r
}

// hidden returns the vol of asset i that the others' noise would hide. Only in a sum
// do they round off its kinks.
func hidden(p *payoff.Plan, vols []float64, i int) (vol float64) {
	if !p.OnUnderlying() || p.Extreme() {
		return 0
	}
	for k, other := range vols {
		part := p.Weights[k] / p.Weights[i]
		if !p.ReadsLogs() {
			part *= p.Spots[k] / p.Spots[i]
		}
		if part = math.Abs(part); part > 0 {
			vol = max(vol, other*min(part, 1))
		}
	}
	return vol
}

// smoothingTime returns how long diffusion has to round off the nearest of the
// payoff's kinks and jumps. One that is far from today's spots counts only from
// when paths can reach it.
func smoothingTime(p *payoff.Plan, vol float64) float64 {
	least, now := p.Horizon(), p.Level()
	size := math.Abs(now)
	for i, w := range p.Weights { // the legs of a spread can cancel
		if p.Reduction == payoff.Sum || p.Reduction == payoff.Opaque {
			size = max(size, math.Abs(w)*p.Spots[i])
		}
	}
	meet := func(d payoff.Date, level float64) {
		if reach := (now - level) / max(size, math.Abs(level)) / vol; reach*reach < least {
			least = min(least, max(d.Time, reach*reach))
		}
	}
	for date, d := range p.Dates {
		for _, level := range p.Thresholds(date) {
			meet(d, level)
		}
		if d.Exercise && !p.American {
			least = min(least, d.Time)
		}
	}
	if p.American { // its value meets the payoff smoothly, and only gamma jumps there
		least = min(least, p.Horizon()/16)
	}
	if p.Continuous { // a bump must stay short of the barrier
		for _, b := range p.Piecewise().Continuous {
			meet(payoff.Date{Time: max(b.From, 1e-6*p.Horizon())}, b.Level)
		}
	}
	if p.Averaged {
		return least / 3
	}
	return least
}
