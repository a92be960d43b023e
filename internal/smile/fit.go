package smile

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Fit is a local vol, with what it makes of the quotes. It is immutable.
type Fit struct {
	// Local has a row for each expiry, which holds from the expiry before. It is linear between
	// Spots and flat outside them, and the last row holds for ever.
	Spots []float64
	Local [][]float64
	// Width is the distance in the log spot from today's within which Spots are closest.
	Width float64
	// Vols holds the model's Black vol at each quote, by expiry and strike. It is 0 where
	// the quote is too far from the money to count.
	Vols [][]float64
}

// Fit fits quotes whose forwards are positive.
func (q *Quotes) Fit() *Fit {
	var local, vols [][]float64
	f := q.eachExpiry(func(_ int, p *problem) {
		row, model := p.solve()
		local, vols = append(local, row), append(vols, model)
	})
	f.Local, f.Vols = local, vols
	return f
}

// eachExpiry hands each expiry's problem to visit, which must leave its equation solved. It
// returns a fit that has only its knots.
func (q *Quotes) eachExpiry(visit func(expiry int, p *problem)) *Fit {
	quoted := q.slices()
	all := withoutCalendars(quoted)
	arena := simd.NewArena()
	defer arena.Release()
	logs, width := placeKnots(q.Spot, all)
	f := &Fit{Width: width}
	for _, x := range logs {
		f.Spots = append(f.Spots, q.Spot*math.Exp(x))
	}
	lo, hi := nodeRange(q, all)
	d, calls := newDupire(q, f.Spots, lo, 1.5*narrowest(all), hi, arena)
	var before *slice
	for i := range all {
		visit(i, newProblem(d, calls, logs, before, &all[i], noise(&quoted[i])))
		calls, before = d.calls(), &all[i]
	}
	return f
}

// narrowest returns the least deviation of the log spot at any expiry.
func narrowest(all []slice) float64 {
	least := math.Inf(1)
	for i := range all {
		least = min(least, all[i].deviation())
	}
	return max(least, 1e-4)
}

// placeKnots returns the knots' log spots, less today's. They are closest at the spot, where the first
// expiry needs them, and reach past the quotes. They move continuously with the quotes, as a price must.
func placeKnots(spot float64, all []slice) (logs []float64, width float64) {
	var lo, hi float64
	for i := range all {
		s := &all[i]
		left, right := s.reach()
		centre, margin := math.Log(s.forward/spot), s.deviation()
		lo, hi = min(lo, -margin, centre+left-margin), max(hi, margin, centre+right+margin)
	}
	width = max(1.5*narrowest(all), (hi-lo)/100)
	lo, hi = math.Asinh(lo/width), math.Asinh(hi/width)
	logs = make([]float64, knots)
	for j := range logs {
		logs[j] = width * math.Sinh(lo+(hi-lo)*float64(j)/(knots-1))
	}
	return logs, width
}

// nodeRange returns log strikes, in [Quotes.Unit], that are too far out to affect the quotes.
func nodeRange(q *Quotes, all []slice) (lo, hi float64) {
	const most = 100
	for i := range all {
		s := &all[i]
		left, right := s.reach()
		margin := max(3.5*slices.Max(s.Vols)*math.Sqrt(s.Time), 1e-3)
		lo, hi = min(lo, math.Log(s.forward/q.Unit(s.Time))+left-margin), max(hi, right+margin)
	}
	return max(lo, -most), min(hi, most)
}

// noise returns how exact a slice's vols seem to be. Arbitrage among them shows that they are not.
func noise(s *slice) float64 {
	const least = 5e-4 // of the vol
	sum, weights := 0.0, 1e-9
	for j, b := range s.breaches() {
		sum, weights = sum+s.weight(j)*b.Size*b.Size, weights+s.weight(j)
	}
	return math.Hypot(least*interpolate(s.logs, s.Vols, 0), math.Sqrt(sum/weights))
}
