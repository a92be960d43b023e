package law

import (
	"math"

	"github.com/kolmo-mc/kolmo/market"
)

// fitted is the local vol that reprices a smile. It is a grid whose spots are packed
// around the one at which the smile was quoted.
type fitted struct {
	grid
	spot, width float64
}

func newFitted(fit *market.SmileFit, spot float64) fitted {
	return fitted{grid{fit.Local}, spot, fit.Width}
}

// Span is as narrow as the packing. A grid's own would blur the smile of a short expiry.
func (f fitted) Span() Span {
	span := f.grid.Span()
	span.Centre, span.Width = math.Log(f.spot), min(span.Width, f.width)
	return span
}

// newLeverage returns an asset's leverage as a local vol, or nil if it has none. It is at the spots of its smile's fit.
func newLeverage(leverage *market.Grid, s *market.Smile, fit *market.SmileFit) LocalVol {
	switch {
	case leverage == nil:
		return nil
	case s == nil: // it has been rolled forward
		return grid{leverage}
	}
	return fitted{grid{leverage}, s.Spot, fit.Width}
}
