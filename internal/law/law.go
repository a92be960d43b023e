package law

import (
	"math"

	"github.com/kolmo-mc/kolmo/market"
)

// A Law is one asset's dynamics. It is immutable, and cheap to make. The zero Law
// declares nothing.
type Law struct {
	// rate is that of the asset's own currency, and dividend its yield.
	rate, dividend market.Curve
	dividends      dividends
	exchanges      []exchange
	rateExposure   float64

	// A gaussian law has implied vols by maturity. Any other has local or stochastic.
	gaussian   bool
	implied    market.Curve
	local      LocalVol
	stochastic *StochasticVol
	// factors is nil unless the law is that of a [Product].
	factors []factor
}

// New returns the law of the asset at a position in a valid market, under the measure that
// prices payments in one of its currencies. "" is the market's own.
func New(m *market.Market, asset int, currency string) Law {
	a, l := &m.Assets[asset], carry(m, asset)
	if l.exchanges = exchanges(m, asset, currency); !l.Foreign() {
		l.rateExposure = 1
	} else if m.FX(currency) == asset {
		l.rateExposure = -1
	}
	heston, leverage := m.StochasticVol(asset)
	switch vol := a.Vol; {
	case vol.Lognormal():
		l.gaussian, l.implied = true, vol.Implied
	case heston != nil:
		l.stochastic = newStochasticVol(*heston, newLeverage(leverage, vol.Smile, m.FitSmile(asset)))
	case vol.CEV != nil:
		l.local = newCEV(*vol.CEV, a.Spot)
	case vol.Local != nil:
		l.local = grid{vol.Local}
	case vol.Smile != nil:
		l.local = newFitted(m.FitSmile(asset), vol.Smile.Spot)
	}
	return l
}

// lognormalVol returns an FX asset's vols by maturity, or those that stand for its local vol.
func lognormalVol(m *market.Market, fx int) market.Curve {
	if vol := m.Assets[fx].Vol; vol.Lognormal() {
		return vol.Implied
	}
	return proxyVol(m, fx)
}

// carry returns the part of an asset's law that makes its forward in its own currency: its
// growth and its drops. It declares no vol.
func carry(m *market.Market, asset int) Law {
	a := &m.Assets[asset]
	l := Law{rate: m.RateIn(a.Currency), dividend: a.Dividend, dividends: newDividends(a.Dividends, m.Date)}
	if c := m.PricedBy(asset); c != nil {
		l.dividend = c.Rate
	}
	return l
}

// Growth returns the logarithm of the forward's growth between two times, but for its
// [Law.Drops]. It is positive where the rate is above the yield.
func (l Law) Growth(from, to float64) float64 {
	if l.factors != nil {
		return l.productGrowth(from, to)
	}
	growth := l.rate.Integral(to) - l.rate.Integral(from) - l.dividend.Integral(to) + l.dividend.Integral(from)
	if l.gaussian && l.Foreign() {
		growth += l.quantoDrift(l.implied, from, to)
	}
	return growth
}

// RateExposure returns the derivative of the growth per year in the interest rate of the
// currency that the law is seen from: 1 for an asset in that currency, −1 for the currency's
// own exchange rate, and 0 for any other.
func (l Law) RateExposure() float64 { return l.rateExposure }

// Gaussian reports whether a step of any length between two drops adds a normal number to the
// log spot, with a mean and a variance that do not depend on the path. Such steps are exact.
// Unless cash is paid, they allow closed forms and likelihood-ratio Greeks.
func (l Law) Gaussian() bool { return l.gaussian }

// Variance returns the variance that a Gaussian law adds to the log spot between two times.
func (l Law) Variance(from, to float64) float64 { return variance(l.implied, from, to) }

func variance(implied market.Curve, from, to float64) float64 {
	vol := market.Vol{Implied: implied}
	return max(vol.Variance(to)-vol.Variance(from), 0)
}

// VarianceVega returns the derivative of [Law.Variance] as all the vols rise together.
// The variance to time t is σ(t)² t, so its derivative is 2 σ(t) t.
func (l Law) VarianceVega(from, to float64) float64 {
	return 2 * (l.implied.Integral(to) - l.implied.Integral(from))
}

// Breaks returns the times, in order, at which a Gaussian law's vol jumps. Between them,
// the correlation of two such assets' steps is that of their Brownian motions.
func (l Law) Breaks() []float64 { return l.implied.Times }

// Local returns the vol as a function of the time and the spot, or nil if the law
// is not a local vol.
func (l Law) Local() LocalVol { return l.local }

// Stochastic returns the vol if it has a random variance, and otherwise nil.
func (l Law) Stochastic() *StochasticVol { return l.stochastic }

// Moves reports whether the asset may have some vol before the horizon. If not, it
// follows its forward.
func (l Law) Moves(horizon float64) bool {
	if l.local != nil {
		return l.local.moves(horizon)
	}
	if l.stochastic != nil {
		return l.stochastic.moves(horizon)
	}
	return !l.gaussian || l.Variance(0, horizon) > 0
}

// TypicalVol returns about the vol from now to the horizon, while the asset stays near
// a spot. It serves to size bumps and moves.
func (l Law) TypicalVol(horizon, spot float64) float64 {
	if l.local != nil {
		return (l.local.At(0, spot) + l.local.At(horizon, spot)) / 2
	}
	if l.stochastic != nil {
		return l.stochastic.typical(0, horizon, spot)
	}
	return math.Sqrt(l.Variance(0, horizon) / horizon)
}

// Deviation returns about the standard deviation of the log spot's move between two
// times, while it stays near x. For a Gaussian law it is exact, at any x.
func (l Law) Deviation(from, to, x float64) float64 {
	if l.local != nil {
		return l.local.capped((from+to)/2, math.Exp(x)) * math.Sqrt(to-from)
	}
	if l.stochastic != nil && to > from {
		return l.stochastic.meanVol(from, to, math.Exp(x)) * math.Sqrt(to-from)
	}
	return math.Sqrt(l.Variance(from, to))
}

// Diffuses reports whether the asset has some vol at every spot, and at all times
// up to the horizon, that depends on nothing else. Only then does each step have a density
// in the spot alone.
func (l Law) Diffuses(horizon float64) bool {
	const leastVol = 0.002
	if l.local != nil {
		return l.local.least() >= leastVol
	}
	if !l.gaussian {
		return false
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

// Spiky reports whether the vol has a peak or trough in the spot so narrow that a
// table would blur it.
func (l Law) Spiky() bool { return l.local != nil && l.local.spiky() }
