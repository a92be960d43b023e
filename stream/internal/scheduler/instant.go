package scheduler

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

// correct takes e's next correction from an estimate of the run r, whose plan is pl.
func (p *Scheduler) correct(e *entry, r *run, pl *plan, estimate *cv.Estimate) {
	if estimate.Paths == 0 || pl.quote == nil {
		return
	}
	c, own := correction{surface: estimate.Surface, spots: estimate.Spots}, estimate.SurfacePrice
	if c.surface == "" { // the paths' method uses no surface
		instant, _ := pl.quote.Instant()
		c.surface, own = instant.Surface, instant.SurfacePrice
	}
	// A difference that the estimate's own noise can explain is shrunk away.
	if gap, noise := estimate.Price-own, 2*estimate.StdErr; math.Abs(gap) > noise {
		c.size = gap - noise*noise/gap
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if e.run == r {
		c.model = e.input.model()
		e.correction = c
	}
}

// apply corrects a surface's price, and reports whether that is fit to show. A surface
// from before a re-mark is not, until paths have told its error in the new market. Nor is a
// new one in the asset axes, whose first estimate takes far less time than its solve did.
func (c *correction) apply(t *Input, pl *plan, e *cv.Estimate) bool {
	near := c.surface == e.Surface && c.model == t.model()
	for name, spot := range c.spots {
		near = near && math.Abs(math.Log(e.Spots[name]/spot)) < smallMove
	}
	if near {
		e.Price += c.size
	}
	return near || pl.solvedIn == t.model() && (c.surface == e.Surface || !pl.hasQuickSolver())
}
