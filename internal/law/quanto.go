package law

import (
	"math"
	"sort"

	"github.com/kolmo-mc/kolmo/market"
)

// An exchange is one side of the rate at which an asset's currency turns into the contract's.
// That rate is the FX asset of the one over that of the other, and the market's own has none.
type exchange struct {
	// weight is the FX asset's correlation with the asset, times its power in the rate.
	weight float64
	// vol is lognormal: the FX asset's own, or else [proxyVol].
	vol market.Curve
}

// exchanges returns both sides of the rate between an asset's currency and another. It is
// nil if the two are the same.
func exchanges(m *market.Market, asset int, currency string) []exchange {
	own, other := m.FX(m.Assets[asset].Currency), m.FX(currency)
	if own == other {
		return nil
	}
	var sides []exchange
	add := func(fx int, power float64) {
		if fx < 0 {
			return
		}
		e := exchange{power, lognormalVol(m, fx)}
		if fx != asset {
			e.weight *= m.Correlation[asset][fx]
		}
		sides = append(sides, e)
	}
	add(own, 1)
	add(other, -1)
	return sides
}

// proxySpot returns the spot from which an FX asset's [proxyVol] is found. It is rounded
// to 0.2%, so that most ticks leave the laws, and their tables, as they are.
func proxySpot(spot float64) float64 {
	const perUnit = 512
	return math.Exp(math.Round(perUnit*math.Log(spot)) / perUnit)
}

// proxyVol returns the vols by maturity that stand for an FX asset's local vol in quanto
// drifts. In each period the forward vol is the local vol's mean over a lognormal spot.
func proxyVol(m *market.Market, fx int) market.Curve {
	const first, ratio, last = 1. / 52, 1.4, 60 // the periods' ends, in years
	// Gauss and Hermite's rule of five points.
	nodes := [...]float64{-2.8569700138728056, -1.355626179974266, 0, 1.355626179974266, 2.8569700138728056}
	weights := [...]float64{0.011257411327720689, 0.2220759220056126, 8. / 15, 0.2220759220056126, 0.011257411327720689}

	l, spot := New(m, fx, ""), proxySpot(m.Assets[fx].Spot)
	var proxy market.Curve
	vol, variance := l.TypicalVol(first, spot), 0.0
	for from, to := 0.0, first; from < last; from, to = to, ratio*to {
		middle := (from + to) / 2
		spread := variance + vol*vol*(middle-from)
		centre := math.Log(spot) + l.Growth(0, middle) - spread/2
		vol = 0
		for q, node := range nodes {
			vol += weights[q] * l.Deviation(from, to, centre+node*math.Sqrt(spread)) / math.Sqrt(to-from)
		}
		variance += vol * vol * (to - from)
		proxy.Times, proxy.Values = append(proxy.Times, to), append(proxy.Values, math.Sqrt(variance/to))
	}
	return proxy
}

// SameProxies reports whether two markets that differ only in spots give the same quanto
// drifts. They do unless an FX asset with a local vol has moved.
func SameProxies(m, old *market.Market) bool {
	for _, c := range m.Currencies {
		fx := m.Index(c.FX)
		if a := &m.Assets[fx]; !a.Vol.Lognormal() && proxySpot(a.Spot) != proxySpot(old.Assets[fx].Spot) {
			return false
		}
	}
	return true
}

// Foreign reports whether the asset is quoted in another currency than the one that it is seen from.
func (l Law) Foreign() bool { return l.exchanges != nil }

// Quanto returns the mean of the move of the asset's Brownian motion between two times. It is 0
// in the asset's own currency. From another it is −∫ρ σ dt, with the vol of the exchange rate
// and its correlation with the asset (Girsanov's theorem).
//
// The spot thus has a further drift, of that rate times its own vol. A Gaussian law has it in
// [Law.Growth]. Under local vol it depends on the spot, and is left to the steps.
func (l Law) Quanto(from, to float64) float64 { return l.quantoDrift(unitVol, from, to) }

var unitVol = market.Flat(1)

// quantoDrift returns what [Law.Quanto] adds to a log spot that has the given lognormal vol.
func (l Law) quantoDrift(vol market.Curve, from, to float64) (drift float64) {
	for _, e := range l.exchanges {
		drift -= e.weight * (covariation(vol, e.vol, to) - covariation(vol, e.vol, from))
	}
	return drift
}

// covariation returns the integral up to a time of the product of two forward vols.
func covariation(a, b market.Curve, to float64) (sum float64) {
	next := func(c market.Curve, t float64) float64 {
		if i := sort.SearchFloat64s(c.Times, math.Nextafter(t, math.Inf(1))); i < len(c.Times) {
			return c.Times[i]
		}
		return to
	}
	for from := 0.0; from < to; {
		end := min(next(a, from), next(b, from), to)
		sum, from = sum+math.Sqrt(variance(a, from, end)*variance(b, from, end)), end
	}
	return sum
}
