package law

import (
	"math"

	"github.com/kolmo-mc/kolmo/market"
)

// A StochasticVol is the vol L(t, S) √v. The variance v is Heston's, and the leverage L is a
// local vol, or else 1. A path's state is its spot and its v. They are driven by the spot's
// Brownian motion W, and by one more, Z, which is independent of all others.
type StochasticVol struct {
	// Heston has a Rho of 0 wherever its Xi is 0.
	market.Heston
	// Leverage is nil if it is 1.
	Leverage LocalVol
}

// newStochasticVol returns Heston's vol, times a leverage that may be nil.
func newStochasticVol(terms market.Heston, leverage LocalVol) *StochasticVol {
	const negligible = 1e-7 // steps divide by Xi
	if terms.Xi < negligible {
		terms.Xi, terms.Rho = 0, 0
	}
	return &StochasticVol{terms, leverage}
}

// Memory returns the integral of exp(−κ t) over some years. It is what a unit of today's variance
// adds to the variance that is expected to accrue in them.
func (s *StochasticVol) Memory(years float64) float64 {
	if s.Kappa*years < 1e-12 {
		return years
	}
	return -math.Expm1(-s.Kappa*years) / s.Kappa
}

// MeanVariance returns the mean of v, without the leverage, over a period that is not empty.
func (s *StochasticVol) MeanVariance(from, to float64) float64 {
	return max(s.Theta+(s.V0-s.Theta)*math.Exp(-s.Kappa*from)*s.Memory(to-from)/(to-from), 0)
}

// typical returns about the vol over a period, while the asset stays near a spot.
func (s *StochasticVol) typical(from, to, spot float64) float64 {
	return math.Sqrt(s.MeanVariance(from, to)) * s.TypicalLeverage(from, to, spot)
}

// TypicalLeverage returns about the leverage over a period, while the asset stays near a spot.
func (s *StochasticVol) TypicalLeverage(from, to, spot float64) float64 {
	if s.Leverage == nil {
		return 1
	}
	return s.Leverage.capped((from+to)/2, spot)
}

// meanVol returns about the mean of the vol in the middle of a period, at a spot. The mean of √v
// is under the root of v's mean, here by as much as for a gamma law with v's two moments.
func (s *StochasticVol) meanVol(from, to, spot float64) float64 {
	t := (from + to) / 2
	fromToday, fromTheta := s.V0*math.Exp(-s.Kappa*t), s.Theta*s.Kappa*s.Memory(t)
	mean := fromToday + fromTheta
	shape := mean * mean / (s.Xi * s.Xi * s.Memory(t) * (fromToday + fromTheta/2))
	if !(shape < 1e6) {
		return s.typical(from, to, spot)
	}
	above, _ := math.Lgamma(shape + 0.5)
	below, _ := math.Lgamma(shape)
	return s.typical(from, to, spot) * math.Exp(above-below) / math.Sqrt(shape)
}

func (s *StochasticVol) moves(horizon float64) bool {
	return (s.V0 > 0 || s.Kappa*s.Theta > 0) && (s.Leverage == nil || s.Leverage.moves(horizon))
}

// LongestStep returns the most years that a step may take. Where the variance rises with the spot,
// a longer one could leave the spot with no finite mean.
func (s *StochasticVol) LongestStep() float64 {
	const margin, highLeverage = 8, 2
	pull := margin * max(s.Rho, 0) * s.Xi
	if s.Leverage != nil {
		pull *= highLeverage
	}
	return 1 / pull
}

func (s *StochasticVol) content() [][]float64 {
	lists := [][]float64{{s.V0, s.Kappa, s.Theta, s.Xi, s.Rho}}
	if s.Leverage != nil {
		lists = append(lists, s.Leverage.content()...)
	}
	return lists
}
