package pricer

import (
	"math"

	"github.com/kolmo-mc/kolmo/cv"
)

// A correction is how far an estimate from paths was from its surface's own price. That
// error changes slowly with the spots, so it carries over to the next instant price.
type correction struct {
	// surface and model say what it corrects, and spots where it was measured.
	surface, model string
	spots          map[string]float64
	size           float64
}

// smallMove is how far the logarithm of a spot may move before a correction says little.
const smallMove = 0.1

// newCorrection returns the one that an estimate with an error bar gives.
func newCorrection(t *Terms, e *cv.Estimate) correction {
	c := correction{surface: e.Surface, model: t.model(), spots: e.Spots}
	// A difference that the estimate's own noise can explain is shrunk away.
	if gap := e.Price - e.SurfacePrice; math.Abs(gap) > 2*e.StdErr {
		c.size = gap - 4*e.StdErr*e.StdErr/gap
	}
	return c
}

// apply corrects a surface's price, and reports whether that is fit to show. A surface
// from before a re-mark is not, until paths have told its error in the new market.
func (c *correction) apply(t *Terms, pl *plan, e *cv.Estimate) bool {
	near := c.surface == e.Surface && c.model == t.model()
	for name, spot := range c.spots {
		near = near && math.Abs(math.Log(e.Spots[name]/spot)) < smallMove
	}
	if near {
		e.Price += c.size
	}
	return near || pl.solvedIn == t.model()
}
