package axes

import (
	"math"
	"slices"
)

// A territory is the range of an asset's log spot where paths can go by the horizon.
type territory struct {
	lo, hi float64
	// Most of the value comes from paths that stay within a few deviations of the range
	// from near to far. The deviation below it can differ from that above.
	near, far, below, above float64
}

// territory allows for the spots to move before the solution is used: to halve or double, if
// the horizon is not very short.
func (m *model) territory(j int, spot, lowest float64, unbounded bool) territory {
	const deviations, parts = 5.5, 22
	law, horizon := m.laws[j], m.plan.Horizon()
	growth, deviation := law.Growth(0, horizon), law.Deviation(0, horizon, spot)
	t := territory{lo: spot, hi: spot, near: spot + min(growth-deviation*deviation/2, 0), far: spot + max(growth, 0)}
	for range parts {
		t.lo -= deviations / parts * law.Deviation(0, horizon, t.lo)
		t.hi += deviations / parts * law.Deviation(0, horizon, t.hi)
	}
	t.below, t.above = (spot-t.lo)/deviations, (t.hi-spot)/deviations
	if unbounded { // its mean comes from the paths that the asset, as numeraire, makes likely
		t.far += t.above * t.above
	}
	margin := min(0.7, 10*deviation)
	// Far enough under the lowest level, the spot is as good as zero.
	t.lo, t.hi = max(t.lo+t.near-spot-margin, min(spot, lowest)-10), min(t.hi+t.far-spot+margin, spot+60)
	return t
}

// A feature is a log spot near which a value bends, over about that width.
type feature struct{ at, width float64 }

func (f feature) like(other feature) bool {
	return f.at == other.at && math.Abs(f.width/other.width-1) < 1e-6
}

// features returns those of the value at the start of a span. A level's jump or kink is
// rounded off by the diffusion up to the first date that reads it.
func (m *model) features(j int, spans []span, levels [][]float64) []feature {
	var features []feature
	law, now := m.laws[j], spans[0].from
	add := func(level, time float64) {
		at := math.Log(level) - m.logWeights[j]
		at -= m.drift(j, now, time, at)
		if !slices.ContainsFunc(features, func(f feature) bool { return math.Abs(f.at-at) < f.width/2 }) {
			width := law.Deviation(now, time, at) // under a skew, the calmer side counts
			width = min(width, law.Deviation(now, time, at-width/2), law.Deviation(now, time, at+width/2))
			whole := law.Deviation(0, m.plan.Horizon(), at)
			narrowest := 0.005 * whole                 // a sharper jump would take every knot
			if m.plan.American && !m.plan.Continuous { // the boundary of exercise matters more, and it moves
				narrowest = 0.3 * min(whole, 1)
			}
			features = append(features, feature{at, max(width, narrowest)})
		}
	}
	for k, sp := range spans {
		if len(sp.watched) > 0 {
			add(m.barrier.Level, sp.watched[1])
		}
		if k > 0 && slices.Equal(levels[k], levels[k-1]) {
			continue
		}
		for _, level := range levels[k] {
			add(level, sp.to)
		}
	}
	return features
}

// drift returns an asset's growth between two times, near a log spot, if that outruns its diffusion.
// Knots then have to follow it. Otherwise it returns 0, so that stages can share their axes.
func (m *model) drift(j int, from, to, x float64) float64 {
	if growth := m.laws[j].Growth(from, to); math.Abs(growth) > m.laws[j].Deviation(from, to, x) {
		return growth
	}
	return 0
}

// placeKnots returns that many knots, packed near the features and sparse where paths
// seldom go. Widest stands in for a feature's width where there is none near.
func placeKnots(n int, t territory, features []feature, widest func(x float64) float64) []float64 {
	// The spacing that is called for, up to a factor.
	spacing := func(x float64) float64 {
		const growth = 0.6 // of the spacing with the distance from a feature
		squared := math.Inf(1)
		for _, f := range features {
			squared = min(squared, f.width*f.width+growth*growth*(x-f.at)*(x-f.at))
		}
		remote := max((t.near-x)/t.below, (x-t.far)/t.above, 0) / 3
		return min(math.Sqrt(squared), widest(x)) * (1 + min(remote*remote, 3))
	}
	places, counts := []float64{t.lo}, []float64{0}
	for x, count := t.lo, 0.0; x < t.hi; {
		h := spacing(x)
		dx := min(h/8, t.hi-x)
		x, count = x+dx, count+dx/spacing(x+dx/2)
		places, counts = append(places, x), append(counts, count)
	}
	knots, i := make([]float64, n), 0
	for k := range knots {
		count := counts[len(counts)-1] * float64(k) / float64(n-1)
		for i < len(counts)-2 && counts[i+1] < count {
			i++
		}
		x := places[i] + (places[i+1]-places[i])*(count-counts[i])/(counts[i+1]-counts[i])
		knots[k] = math.Round(x*1e10) / 1e10 // so that a file's numbers are short
	}
	return knots
}

// importance returns a weight for each node, whose square is about the chance that a
// path is near it at the given time. It allows for spots that have moved since the solve.
func (m *model) importance(j int, nodes []float64, spot, time float64) []float64 {
	const floor = 0.01
	if len(m.laws) == 1 { // nothing is compressed
		return slices.Repeat([]float64{1}, len(nodes))
	}
	law, horizon := m.laws[j], m.plan.Horizon()
	// Correlated assets go far together, so each alone has to count as wider.
	widen := math.Sqrt((time/horizon + 0.4) * math.Sqrt(float64(len(m.laws))))
	centre, _ := slices.BinarySearch(nodes, spot+law.Growth(0, time))
	scores, weights, total := make([]float64, len(nodes)), make([]float64, len(nodes)), 0.0
	for i := 1; i < len(nodes); i++ {
		scores[i] = scores[i-1] + (nodes[i]-nodes[i-1])/(widen*law.Deviation(0, horizon, (nodes[i]+nodes[i-1])/2))
	}
	for i, score := range scores {
		z, width := score-scores[min(centre, len(nodes)-1)], scores[min(i+1, len(nodes)-1)]-scores[max(i-1, 0)]
		weights[i] = math.Sqrt(min(width, 2)) * max(math.Exp(-z*z/4), floor/math.Exp(max(nodes[i]-spot, 0)))
		total += weights[i] * weights[i]
	}
	for i := range weights {
		weights[i] /= math.Sqrt(total)
	}
	return weights
}
