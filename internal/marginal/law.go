package marginal

import (
	"math"

	"github.com/kolmo-mc/kolmo/market"
)

// A Law is one asset's dynamics. It is immutable.
type Law struct {
	rate, dividend market.Curve
	vol            market.Vol
	// local is nil for a lognormal asset.
	local localVol
	key   Key
}

// New returns the law of one of a valid market's assets.
func New(m *market.Market, asset int) *Law {
	a := &m.Assets[asset]
	l := &Law{rate: m.Rate, dividend: a.Dividend, vol: a.Vol, local: newLocalVol(a)}
	h := newHasher()
	h.add(m.Rate.Times, m.Rate.Values, a.Dividend.Times, a.Dividend.Values, a.Vol.Implied.Times, a.Vol.Implied.Values)
	if l.local != nil {
		l.local.describe(h)
	}
	l.key = h.sum()
	return l
}

// Key identifies the law by its content.
func (l *Law) Key() Key { return l.key }

// Exact reports whether the law's steps need no table, and so have no error.
func (l *Law) Exact() bool { return l.local == nil }

// Breaks returns the times at which an exact law's vol jumps. Between them, the
// correlation of two such assets' steps is that of their Brownian motions.
func (l *Law) Breaks() []float64 { return l.vol.Implied.Times }

// Spiky reports whether the vol has a peak or trough so narrow that tables would blur it.
func (l *Law) Spiky() bool { return l.local != nil && l.local.spiky() }

// Growth returns the logarithm of the forward's growth between two times.
func (l *Law) Growth(from, to float64) float64 {
	return l.rate.Integral(to) - l.rate.Integral(from) - l.dividend.Integral(to) + l.dividend.Integral(from)
}

// Deviation returns about how far the log spot moves between two times, in
// standard deviation, while it stays near x.
func (l *Law) Deviation(from, to, x float64) float64 {
	if l.local == nil {
		return math.Sqrt(max(l.vol.Variance(to)-l.vol.Variance(from), 0))
	}
	return l.local.at((from+to)/2, math.Exp(x)) * math.Sqrt(to-from)
}

// Diffuses reports whether the asset has some vol at every spot, and at all times
// up to the horizon. Only then does each step have a density.
func (l *Law) Diffuses(horizon float64) bool {
	const leastVol = 0.002
	if l.local != nil {
		return l.local.least() >= leastVol
	}
	from := 0.0
	for _, to := range l.Breaks() {
		if to > from && to < horizon {
			if l.Deviation(from, to, 0) < leastVol*math.Sqrt(to-from) {
				return false
			}
			from = to
		}
	}
	return l.Deviation(from, horizon, 0) >= leastVol*math.Sqrt(horizon-from)
}

// LeastError returns about what a table leaves wrong, as a share of the vol, however short its step.
func LeastError(fineness int) float64 { return math.Ldexp(1e-4, -2*min(fineness/2, 2)) }

// Step returns the law's step between two times, in years. Fineness is 0 or more,
// and each one more makes a table's error smaller.
func (l *Law) Step(from, to float64, fineness int) Step {
	growth := l.Growth(from, to)
	if l.local == nil {
		deviation := l.Deviation(from, to, 0)
		return Step{shift: growth - deviation*deviation/2, scale: deviation}
	}
	// Times are rounded, so that a table goes on serving as the clock runs. The step
	// keeps its own drift.
	const hour = 0x1p-13
	return Step{table: cachedTable(l, tableKey{l.key, math.Round(from/hour) * hour, float64(float32(to - from)), fineness}), shift: growth}
}
