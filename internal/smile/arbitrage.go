package smile

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// A Kind is a kind of arbitrage. "" is none.
type Kind string

// The kinds of arbitrage.
const (
	Spread    Kind = "spread"    // a call is worth more than one at a lower strike, or a put less
	Butterfly Kind = "butterfly" // prices are not convex in the strike
	Calendar  Kind = "calendar"  // total variance falls with time
)

// A Breach is the arbitrage that a quote takes part in.
type Breach struct {
	Kind Kind
	// Size is about how far the vols that take part must each move, to be rid of it.
	Size float64
}

// Breaches returns the largest breach of each quote, by expiry and strike. It needs no fit.
// The forwards must be positive.
func (q *Quotes) Breaches() [][]Breach {
	all := q.slices()
	breaches := make([][]Breach, len(all))
	for i := range all {
		breaches[i] = all[i].breaches()
	}
	for _, c := range calendarConstraints(all) {
		gap := -c.slack(0)
		if gap <= 1e-12 {
			continue
		}
		// A fall in total variance is laid to both of its ends.
		size := gap / (math.Sqrt(all[c[0].expiry].Time) + math.Sqrt(all[c[1].expiry].Time))
		for _, t := range c {
			if b := &breaches[t.expiry][t.strike]; math.Abs(t.share) >= 0.5 && size > b.Size {
				*b = Breach{Calendar, size}
			}
		}
	}
	return breaches
}

// breaches returns the arbitrages within the slice, among the quotes that count.
func (s *slice) breaches() []Breach {
	breaches := make([]Breach, len(s.Vols))
	var counted []int
	for j := range s.Vols {
		if s.weight(j) > 0 {
			counted = append(counted, j)
		}
	}
	// call returns a call's price over the forward, with its vol higher by h.
	call := func(j int, h float64) float64 {
		price, _ := black(s.logs[j], max(s.Vols[j]+h, 1e-6)*math.Sqrt(s.Time))
		return price + max(1-s.Strikes[j]/s.forward, 0)
	}
	// check takes the gain from an arbitrage once each of its vols has moved against it by h.
	check := func(j int, kind Kind, gain func(h float64) float64) {
		if gain(breaches[j].Size) <= 1e-14 {
			return
		}
		lo, hi := 0.0, slices.Max(s.Vols)
		for range 40 {
			if h := (lo + hi) / 2; gain(h) > 0 {
				lo = h
			} else {
				hi = h
			}
		}
		breaches[j] = Breach{kind, hi}
	}
	for n, j := range counted {
		strike := s.Strikes[j]
		if n > 0 {
			i := counted[n-1]
			check(j, Spread, func(h float64) float64 { return call(j, -h) - call(i, h) })
		}
		if n == len(counted)-1 {
			break
		}
		k := counted[n+1]
		check(j, Spread, func(h float64) float64 { return call(j, -h) - call(k, h) - (s.Strikes[k]-strike)/s.forward })
		check(j, Butterfly, func(h float64) float64 {
			below, price := 0.0, 1.0 // a call struck at zero is the forward
			if n > 0 {
				below, price = s.Strikes[counted[n-1]], call(counted[n-1], h)
			}
			return call(j, -h) - price - (call(k, h)-price)*(strike-below)/(s.Strikes[k]-below)
		})
	}
	return breaches
}

// A constraint compares a quote with the two around it at the next expiry, or the one
// before. The quote itself is the first term.
type constraint [3]term

// A term is a quote's part in a constraint. Its share is negative at the earlier expiry.
type term struct {
	slice          *slice
	expiry, strike int
	share          float64
}

// slack returns how far the deviation σ√T rises from the earlier expiry to the later, beyond
// what a forward vol of the given share of the quote's would add.
func (c *constraint) slack(leastShare float64) (slack float64) {
	for _, t := range c {
		slack += t.share * t.slice.Vols[t.strike] * math.Sqrt(t.slice.Time)
	}
	early, late := min(c[0].slice.Time, c[1].slice.Time), max(c[0].slice.Time, c[1].slice.Time)
	least := math.Sqrt(early+leastShare*leastShare*(late-early)) - math.Sqrt(early)
	return slack - least*c[0].slice.Vols[c[0].strike]
}

func calendarConstraints(all []slice) (constraints []constraint) {
	for i := range all {
		for _, other := range []int{i - 1, i + 1} {
			if other < 0 || other == len(all) {
				continue
			}
			s, o, side := &all[i], &all[other], float64(i-other)
			for j, x := range s.logs {
				lo, hi, share := scalar.Bracket(o.logs, x)
				if math.Abs(x-o.logs[lo]) < 1e-9 || lo < hi {
					if min(s.weight(j), o.weight(lo), o.weight(hi)) > 0 {
						constraints = append(constraints, constraint{{s, i, j, side}, {o, other, lo, -side * (1 - share)}, {o, other, hi, -side * share}})
					}
				}
			}
		}
	}
	return constraints
}

// withoutCalendars returns the slices with the nearest vols, by least squares, whose total variance
// rises with time. A fit goes forward in time, so by itself it would move only the later quote.
// The method is Hildreth's (1957): each constraint in turn pushes as hard as it must.
func withoutCalendars(all []slice) []slice {
	all = slices.Clone(all)
	for i := range all {
		all[i].Vols = slices.Clone(all[i].Vols)
	}
	constraints := calendarConstraints(all)
	pushes := make([]float64, len(constraints))
	for range 200 {
		largest := 0.0
		for n := range constraints {
			c, norm := &constraints[n], 0.0
			for _, t := range c {
				norm += t.share * t.share * t.slice.Time
			}
			push := max(-c.slack(leastVolShare)/norm, -pushes[n])
			for _, t := range c {
				t.slice.Vols[t.strike] += push * t.share * math.Sqrt(t.slice.Time)
			}
			pushes[n], largest = pushes[n]+push, max(largest, math.Abs(push))
		}
		if largest < 1e-10 {
			break
		}
	}
	return all
}
