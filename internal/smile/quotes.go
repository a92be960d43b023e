package smile

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// Quotes holds all that a fit depends on.
type Quotes struct {
	Spot float64
	// Expiries rise, and each has a quote at least.
	Expiries []Expiry
	// Growth is the logarithm of the forward's growth by the rate and the yield, to each of
	// Times. It is linear between them. They rise from 0 to the last expiry.
	Times, Growth []float64
	// Drops are in order, after 0. An option that expires at the time of one sees the spot after it.
	Drops []Drop
}

// An Expiry holds the Black vols at one time, by rising strike.
type Expiry struct {
	Time          float64
	Strikes, Vols []float64
}

// A Drop takes a Proportional part of the spot, and Cash, at a time.
type Drop struct{ Time, Cash, Proportional float64 }

// Unit returns the forward at time t if there were no cash dividends. Spots, strikes and
// prices in that unit have no drift.
func (q *Quotes) Unit(t float64) float64 {
	unit := q.Spot * math.Exp(interpolate(q.Times, q.Growth, t))
	for _, d := range q.Drops {
		if d.Time <= t {
			unit *= 1 - d.Proportional
		}
	}
	return unit
}

// Forward returns the forward at time t. Cash dividends can take it below zero.
func (q *Quotes) Forward(t float64) float64 {
	left := 1.0
	for _, d := range q.Drops {
		if d.Time <= t {
			left -= d.Cash / q.Unit(d.Time)
		}
	}
	return left * q.Unit(t)
}

// InReach reports whether any quote is near enough to the money to count.
func (q *Quotes) InReach() bool {
	for _, s := range q.slices() {
		for j := range s.Vols {
			if s.weight(j) > 0 {
				return true
			}
		}
	}
	return false
}

// A slice is an expiry, with its strikes measured from the forward.
type slice struct {
	Expiry
	forward float64
	// logs holds the logarithms of the strikes over the forward.
	logs []float64
}

func (q *Quotes) slices() []slice {
	slices := make([]slice, len(q.Expiries))
	for i, e := range q.Expiries {
		s := slice{Expiry: e, forward: q.Forward(e.Time)}
		for _, strike := range e.Strikes {
			s.logs = append(s.logs, math.Log(strike/s.forward))
		}
		slices[i] = s
	}
	return slices
}

// deviation returns the standard deviation of the log spot, by the vol at the forward.
func (s *slice) deviation() float64 { return interpolate(s.logs, s.Vols, 0) * math.Sqrt(s.Time) }

// A quote counts in full up to near standard deviations from the forward, by its own vol. At
// far it does not count at all: its option is worth less than a billionth of the spot.
const near, far = 3.5, 5.5

// weight returns how much a quote counts, from 0 to 1.
func (s *slice) weight(j int) float64 {
	return ramp((far - math.Abs(s.logs[j])/(s.Vols[j]*math.Sqrt(s.Time))) / (far - near))
}

// reach returns the range of log strikes over the forward that the quotes say something of.
func (s *slice) reach() (lo, hi float64) {
	for j, x := range s.logs {
		most := far * s.Vols[j] * math.Sqrt(s.Time)
		lo, hi = min(lo, max(x, -most)), max(hi, min(x, most))
	}
	return lo, hi
}

// ramp rises smoothly from 0 at 0 to 1 at 1.
func ramp(x float64) float64 {
	x = min(max(x, 0), 1)
	return x * x * (3 - 2*x)
}

// interpolate is linear between the points, and flat outside them.
func interpolate(xs, ys []float64, x float64) float64 {
	lo, hi, share := scalar.Bracket(xs, x)
	return ys[lo] + share*(ys[hi]-ys[lo])
}
