package heston

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/kolmo-mc/kolmo/internal/smile"
)

// A Leverage multiplies the root of a model's variance, to make the spot's vol.
type Leverage struct {
	// Values has a row for each of Times, at the local vol's spots. It is linear in both, and flat
	// outside them. It jumps at each expiry, where it has two rows an instant apart.
	Times  []float64
	Values [][]float64
	// Misses holds the model's Black vol less that of the local vol, by expiry and strike. They are about 0,
	// unless the variance is so wild that no leverage can make up for it.
	Misses [][]float64
}

const (
	// leastMean is the least mean of the variance that anything is divided by.
	leastMean = 1e-8
	// instant is how long the leverage takes to jump, in years.
	instant = 1e-9
)

// Lever returns the leverage with which m has the European prices of a local vol that was fitted to some quotes.
// That has a row for each expiry, at the spots, as in [smile.Fit].
func (m Model) Lever(q *smile.Quotes, spots []float64, local [][]float64) *Leverage {
	last := q.Expiries[len(q.Expiries)-1].Time
	// The local vol stays as it is after the last expiry. The leverage goes on until the variance has settled.
	horizon := last + min(4/m.Kappa, 10)
	c := newCalibration(m, q, spots, horizon)
	for i, e := range q.Expiries {
		c.advance(e.Time, local[i])
		c.result.Misses = append(c.result.Misses, c.misses(e))
	}
	c.advance(horizon, local[len(local)-1])
	return &c.result
}

// A calibration finds the leverage step by step, as it carries the density forward under it.
type calibration struct {
	model Model
	// extended is quotes with their forward carried on to the horizon. Its Unit is the densities'.
	quotes, extended *smile.Quotes
	// knots are the spots at which the leverage is given, in money.
	knots []float64

	// meshed is the time that the densities' nodes suit.
	now, meshed float64
	// joint follows the model. plain follows the local vol on the same nodes and steps, so the
	// scheme's own error drops out of the difference between their prices.
	joint, plain *density
	// gains holds 1 / √E[w | S] at the knots, as last found: the factor from the local vol to [density]'s.
	gains []float64
	// places says where each node of the density is among the knots.
	places []place

	result Leverage
}

// A place is between a knot and the next.
type place struct {
	knot  int
	share float64
}

func (p place) of(values []float64) float64 {
	return values[p.knot] + p.share*(values[p.knot+1]-values[p.knot])
}

func newCalibration(m Model, q *smile.Quotes, knots []float64, horizon float64) *calibration {
	extended, n := *q, len(q.Times)-1
	extended.Times, extended.Growth = append(slices.Clone(q.Times), horizon), append(slices.Clone(q.Growth), q.Growth[n]*horizon/q.Times[n])
	meshed := q.Expiries[0].Time / 64
	nodes := spotNodes(q, 1, meshed)
	return &calibration{
		model: m, quotes: q, extended: &extended, knots: knots, meshed: meshed,
		joint: newDensity(nodes, m.levelNodes(horizon)), plain: newDensity(nodes, []float64{1}),
		gains: slices.Repeat([]float64{1}, len(knots)), places: make([]place, len(nodes)),
	}
}

// advance goes on to a time, up to which the local vol at the knots is as given.
func (c *calibration) advance(to float64, local []float64) {
	r, from, first := &c.result, c.now, len(c.result.Times)
	for _, end := range rowEnds(from, to, c.quotes.Drops) {
		r.Times = append(r.Times, (c.now+end)/2)
		r.Values = append(r.Values, c.row(end, local))
		for _, d := range c.quotes.Drops {
			if d.Time == end && d.Cash > 0 {
				c.remesh(d.Cash / c.extended.Unit(end))
			}
		}
	}
	// The first row and the last hold out to the ends.
	r.Times, r.Values = slices.Insert(r.Times, first, min(from+instant, (from+r.Times[first])/2)), slices.Insert(r.Values, first, r.Values[first])
	r.Times, r.Values = append(r.Times, to), append(r.Values, r.Values[len(r.Values)-1])
}

// row goes on to a time, and returns the root mean square of the leverage until then.
func (c *calibration) row(to float64, local []float64) []float64 {
	const outgrown = 1.5
	if middle := (c.now + to) / 2; middle > outgrown*c.meshed {
		c.meshed = outgrown * middle
		c.remesh(0)
	}
	m, from, steps := c.model, c.now, c.model.steps(c.now, to)
	squares, means := make([]float64, len(local)), 0.0
	for k := 1.0; k <= steps; k++ {
		end := to - (to-from)*(steps-k)/steps
		mean := max((m.mean(c.now)+4*m.mean((c.now+end)/2)+m.mean(end))/6, leastMean)
		c.joint.setVariance(m.Kappa*m.Theta/mean, m.Xi/math.Sqrt(mean), m.Rho)
		for j, vol := range c.step(end, local) {
			squares[j] += vol * vol
		}
		means += mean
	}
	for j, square := range squares {
		squares[j] = math.Sqrt(square / means)
	}
	return squares
}

// remesh pays some cash, and gives the densities nodes that suit the time c.meshed. The nodes widen with the spot's law
// because steps that are long beside their spacing let noise into E[w | S], which the leverage then feeds back.
func (c *calibration) remesh(cash float64) {
	nodes := spotNodes(c.quotes, c.quotes.Forward(c.now)/c.quotes.Unit(c.now), c.meshed)
	c.joint.remesh(nodes, cash)
	c.plain.remesh(nodes, cash)
}

// step takes one step, with the vols at the knots that suit the density at its middle, and returns those.
func (c *calibration) step(to float64, local []float64) []float64 {
	length, unit := to-c.now, c.extended.Unit((c.now+to)/2)
	for i, spot := range c.joint.spots {
		c.places[i].knot, c.places[i].share = locate(c.knots, spot*unit)
	}
	vols := make([]float64, len(local))
	c.joint.setVols(c.atNodes(floats.MulTo(vols, c.gains, local)))
	c.findGains(c.joint.foresee(length/2), local)
	c.joint.setVols(c.atNodes(floats.MulTo(vols, c.gains, local)))
	c.joint.step(length)
	c.plain.setVols(c.atNodes(local))
	c.plain.step(length)
	c.now = to
	return vols
}

// atNodes interpolates from the knots to the density's nodes.
func (c *calibration) atNodes(values []float64) []float64 {
	out := make([]float64, len(c.places))
	for i, p := range c.places {
		out[i] = p.of(values)
	}
	return out
}

// findGains sets the gains from the masses. Paths will read the leverage as linear between the knots. So it is the line of
// that kind which, by least squares over the spot's law, brings the mean of the spot's variance nearest to the local vol's.
func (c *calibration) findGains(mass, local []float64) {
	// Gains are at most this, or its inverse, so the leverage is bounded where no finite one would do.
	const most = 10
	// Neighbours are tied by slight springs. One carries the last gain outwards, to where the masses are too small
	// to trust. The other is against the gaps between nodes, where those are wider than between knots.
	const outwards, across = 3e-7, 0.01

	n := len(c.knots)
	right, diagonal, beside := make([]float64, n), make([]float64, n), make([]float64, n-1)
	springs := make([]float64, n-1)
	for i := 1; i < len(c.places)-1; i++ { // the end nodes no longer move
		row, p := c.joint.row(mass, i), c.places[i]
		chance := floats.Sum(row)
		if !(chance > 0) {
			continue
		}
		mean := min(max(floats.Dot(row, c.joint.levels)/chance, 1.0/(most*most)), most*most)
		// The spot's vol over the local vol is below × one gain + above × the next, and should be 1.
		k, scale := p.knot, math.Sqrt(mean)/p.of(local)
		below, above := scale*(1-p.share)*local[k], scale*p.share*local[k+1]
		right[k], right[k+1] = right[k]+chance*below, right[k+1]+chance*above
		diagonal[k], diagonal[k+1], beside[k] = diagonal[k]+chance*below*below, diagonal[k+1]+chance*above*above, beside[k]+chance*below*above
		// This node's springs reach over the knots between its two neighbours.
		lo, hi := c.places[i-1], c.places[i+1]
		span := float64(hi.knot-lo.knot) + hi.share - lo.share
		for j := lo.knot; j <= hi.knot; j++ {
			covered := min(float64(hi.knot-j)+hi.share, 1) - max(float64(lo.knot-j)+lo.share, 0)
			springs[j] += across * chance * mean * span * covered / 4
		}
	}
	for k, spring := range springs {
		spring += outwards
		diagonal[k], diagonal[k+1], beside[k] = diagonal[k]+spring, diagonal[k+1]+spring, beside[k]-spring
	}
	if (gonum.Implementation{}).Dptsv(n, 1, diagonal, beside, right, 1) {
		for k, gain := range right {
			c.gains[k] = min(max(gain, 1.0/most), most)
		}
	}
}

// misses returns [Leverage.Misses] for the expiry that has just been reached.
func (c *calibration) misses(e smile.Expiry) []float64 {
	unit := c.extended.Unit(e.Time)
	misses, scale := make([]float64, len(e.Vols)), unit/c.quotes.Forward(e.Time)
	for j, quote := range quotesAt(c.quotes, e) {
		if quote.weight() > 0 {
			joint, _ := quote.implied(scale * c.joint.price(e.Strikes[j]/unit, quote.log < 0))
			plain, _ := quote.implied(scale * c.plain.price(e.Strikes[j]/unit, quote.log < 0))
			misses[j] = joint - plain
		}
	}
	return misses
}
