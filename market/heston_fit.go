package market

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/heston"
	"github.com/kolmo-mc/kolmo/internal/lazy"
	"github.com/kolmo-mc/kolmo/internal/smile"
)

// HestonFit says whether a [Heston]'s five numbers come from its vol's [Smile], and what else that is used for.
type HestonFit string

// The ways to come by the five numbers.
const (
	// HestonGiven takes them as they are. If there is a smile, a leverage reprices it.
	HestonGiven HestonFit = ""
	// HestonFitted fits them to the smile, with no leverage.
	HestonFitted HestonFit = "fitted"
	// HestonFittedAndLevered fits them, and then a leverage makes up what they miss.
	HestonFittedAndLevered HestonFit = "levered"
)

// StochasticVol returns the model of the asset at a position in a valid market: the five numbers, as given
// or fitted, and the leverage, or nil if that is 1. Both are shared, and both are nil if the asset's vol is not
// stochastic. That includes a Heston with a smile but no Xi, which is just the local vol of [Market.FitSmile].
func (m *Market) StochasticVol(asset int) (terms *Heston, leverage *Grid) {
	switch vol := m.Assets[asset].Vol; {
	case vol.Heston == nil:
		return nil, nil
	case vol.Smile == nil:
		return vol.Heston, vol.Heston.leverage
	}
	fit := m.FitSmile(asset)
	return fit.Heston, fit.Leverage
}

func (h Heston) model() heston.Model {
	return heston.Model{V0: h.V0, Kappa: h.Kappa, Theta: h.Theta, Xi: h.Xi, Rho: h.Rho}
}

// hestonFits is smaller than the cache of local vols, since a leverage takes about 100 kB.
var hestonFits = lazy.NewCache[smile.Key, *SmileFit](512)

// fit returns the model that h and some quotes make together, given their local vol.
func (h Heston) fit(q *smile.Quotes, key smile.Key, local *SmileFit) *SmileFit {
	return hestonFits.Get(sha256.Sum256(fmt.Append(key[:], h.model(), h.Fit)), func() *SmileFit {
		f := *local
		f.Quotes = slices.Clone(f.Quotes)
		if h.Fit == HestonGiven {
			f.Heston = &h
		} else {
			f.fitNumbers(q, h.Fit)
		}
		if h.Fit != HestonFitted && f.Heston != nil {
			f.lever(q)
		}
		return &f
	})
}

// fitNumbers sets the five numbers, unless no quote is left to fit.
func (f *SmileFit) fitNumbers(q *smile.Quotes, use HestonFit) {
	m, vols := heston.Fit(q)
	if vols == nil {
		return
	}
	f.Heston = &Heston{V0: m.V0, Kappa: m.Kappa, Theta: m.Theta, Xi: m.Xi, Rho: m.Rho}
	if use == HestonFitted {
		for k, vol := range slices.Concat(vols...) {
			f.Quotes[k].Model = vol
		}
		for i, e := range q.Expiries {
			floats.Sub(vols[i], e.Vols)
		}
		f.misfit = heston.Measure(q, vols)
	}
}

// lever sets the leverage that makes f.Heston reprice f.Local.
func (f *SmileFit) lever(q *smile.Quotes) {
	if f.Heston.Xi == 0 {
		f.Heston = nil
		return
	}
	local := make([][]float64, len(q.Expiries))
	for i := range local {
		local[i] = f.Local.Values[2*i] // the row at the expiry itself, and not the one an instant after
	}
	l := f.Heston.model().Lever(q, f.Local.Spots, local)
	f.Leverage, f.misfit = &Grid{Times: l.Times, Spots: f.Local.Spots, Values: l.Values}, heston.Measure(q, l.Misses)
	for k, miss := range slices.Concat(l.Misses...) {
		if f.Quotes[k].Model > 0 {
			f.Quotes[k].Model += miss
		}
	}
}

// forward returns the model some years from now, as a vol without quotes.
func (f *SmileFit) forward(start, end float64) Vol {
	if f.Heston == nil {
		return Vol{Local: f.Local}.Forward(start, end)
	}
	h := *f.Heston
	h.leverage = f.Leverage
	return Vol{Heston: h.forward(start)}
}

// shiftedLeverage returns h's leverage with the spot's vol higher by some points, while the variance is at its mean.
func (h Heston) shiftedLeverage(points float64) *Grid {
	g := &Grid{Times: h.leverage.Times, Spots: h.leverage.Spots}
	for i, row := range h.leverage.Values {
		g.Values = append(g.Values, plus(row, points/math.Sqrt(max(h.meanAt(g.Times[i]), leastLevered))))
	}
	return g
}
