package marginal

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/market"
)

// A Law is an asset's law, with the means to take steps of any length. It is immutable.
type Law struct {
	law.Law
	key law.Key // of its tables
}

// New returns the law of one of a valid market's assets, seen from a currency. It must be
// Gaussian, or a local vol.
func New(m *market.Market, asset int, currency string) *Law {
	l := law.New(m, asset, currency)
	return &Law{l, l.Key()}
}

// Gaussian returns a law that needs no tables, with the means to take steps.
func Gaussian(l law.Law) *Law { return &Law{Law: l} }

// Exact reports whether the law's steps need no table, and so have no error.
func (l *Law) Exact() bool { return l.Gaussian() }

// LeastError returns about what a table leaves wrong, as a share of the vol, however short its step.
func LeastError(fineness int) float64 { return math.Ldexp(1e-4, -2*refinements(fineness)) }

// refinements returns how often the moves of a table's trees are doubled.
func refinements(fineness int) int { return min(max(fineness-2, 0), 2) }

// Hour is about an hour, in years. The time at which a table starts is rounded to a multiple of it.
const Hour = 0x1p-13

// Step returns the law's step between two times, in years. Fineness is 0 or more,
// and each one more makes a table's error smaller.
//
// The step ends after any drop at its end. Cut steps at [law.Law.DividendTimes]: a drop
// inside one is taken at its end.
func (l *Law) Step(from, to float64, fineness int) Step {
	growth, drop := l.Growth(from, to), l.Drop(from, to)
	if l.Exact() {
		deviation := l.Deviation(from, to, 0)
		return Step{shift: growth - deviation*deviation/2, scale: deviation, drop: drop}
	}
	// Times are rounded, so that a table goes on serving as the clock runs. The step
	// keeps its own drift.
	key := tableKey{l.key, math.Round(from/Hour) * Hour, float64(float32(to - from)), fineness}
	return Step{table: tables.Get(key, func() *table { return newTable(l, key) }), shift: growth, drop: drop}
}
