package market

import (
	"fmt"
	"math"
)

// Heston is the stochastic variance v of Heston (1993), whose root is the spot's vol:
//
//	dv = Kappa (Theta − v) dt + Xi √v (Rho dW + √(1 − Rho²) dZ)
//
// W is the Brownian motion of the spot, and Z is independent of every other in the market.
// The variance may touch zero, as it does unless 2 Kappa Theta ≥ Xi² (Feller's condition).
type Heston struct {
	// V0 is today's variance, and Theta the one that it reverts to: 0.04 is a vol of 20%.
	V0, Theta float64
	// Kappa is the speed of that reversion, per year.
	Kappa float64
	// Xi is the vol of the variance.
	Xi float64
	// Rho is the correlation of the variance with its own spot.
	Rho float64

	// Fit says whether the five numbers are fitted to the vol's [Smile]. If so, they are 0 here: see [Market.StochasticVol].
	Fit HestonFit `json:",omitempty"`
	// leverage is set by [Vol.Forward], which leaves the quotes behind. Nothing stores it.
	leverage *Grid
}

// meanAt returns the variance that is expected t years from now.
func (h Heston) meanAt(t float64) float64 {
	return h.Theta + (h.V0-h.Theta)*math.Exp(-h.Kappa*t)
}

// shifted returns h with today's vol and the long-run vol both higher by some points.
// A vol that turns negative gives a negative variance, for Validate to find.
func (h Heston) shifted(points float64) *Heston {
	if h.leverage != nil {
		h.leverage = h.shiftedLeverage(points)
		return &h
	}
	shift := func(variance float64) float64 {
		vol := math.Sqrt(variance) + points
		return vol * math.Abs(vol)
	}
	h.V0, h.Theta = shift(h.V0), shift(h.Theta)
	return &h
}

// forward returns h with the variance that is expected some years from now as today's.
func (h Heston) forward(years float64) *Heston {
	if h.V0 = h.meanAt(years); h.leverage != nil {
		h.leverage = Vol{Local: h.leverage}.Forward(years, years).Local
	}
	return &h
}

func (h Heston) describe() string {
	return fmt.Sprintf("Heston with vol %.4g%% now and %.4g%% in the long run, kappa %.6g, xi %.6g and rho %.6g",
		100*math.Sqrt(h.V0), 100*math.Sqrt(h.Theta), h.Kappa, h.Xi, h.Rho)
}
