package law

import (
	"math"

	"github.com/kolmo-mc/kolmo/market"
)

// smile is the local vol that reprices an asset's quotes. It is a grid whose spots
// are packed around the one at which they were quoted.
type smile struct {
	grid
	spot, width float64
}

func newSmile(m *market.Market, asset int) smile {
	fit := m.FitSmile(asset)
	return smile{grid{fit.Local}, m.Assets[asset].Vol.Smile.Spot, fit.Width}
}

// Span is as narrow as the packing. A grid's own would blur the smile of a short expiry.
func (s smile) Span() Span {
	span := s.grid.Span()
	span.Centre, span.Width = math.Log(s.spot), min(span.Width, s.width)
	return span
}
