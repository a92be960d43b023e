package law

import (
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/market"
)

// A VolPoint is the place of one of the numbers by which a vol is given.
type VolPoint struct {
	// Years is the time to it. Date is zero unless that was given as a date.
	Years float64
	Date  time.Time
	// Strike is a quote's, or the spot of a grid's entry. It is 0 on a curve.
	Strike float64
}

// VolPoints returns the points of the vol of the asset at a position in a valid market, by time and then
// strike: a curve's pillars, a grid's entries, or a smile's quotes that are still to expire. Any other vol has none.
func VolPoints(m *market.Market, asset int) (points []VolPoint) {
	add := func(given []market.Pillar, years float64, strikes ...float64) {
		point := VolPoint{Years: years}
		for _, p := range given {
			// A smile's fit counts its years from up to an hour ago.
			if late := years - p.From(m.Date); !p.Date.IsZero() && late > -day.Instant && late <= 1/day.Year.Hours() {
				point.Date = p.Date
			}
		}
		for _, point.Strike = range strikes {
			points = append(points, point)
		}
	}
	switch vol := m.Assets[asset].Vol; {
	case vol.Smile != nil:
		for _, q := range m.FitSmile(asset).Quotes {
			add(vol.Smile.Times, q.Years, q.Strike)
		}
	case vol.Local != nil:
		for _, years := range vol.Local.Times {
			add(givenTimes(vol.Local.Dated), years, vol.Local.Spots...)
		}
	default:
		for _, years := range vol.Implied.Times {
			add(givenTimes(vol.Implied.Dated), years, 0)
		}
	}
	return points
}

// givenTimes returns the times of d, which may be nil.
func givenTimes[V float64 | []float64](d *market.Dated[V]) []market.Pillar {
	if d == nil {
		return nil
	}
	return d.Times
}

// ShiftPillar is [market.Vol.Shifted] for one pillar of a lognormal vol.
func ShiftPillar(vol market.Vol, pillar int, h float64) market.Vol {
	curve := market.Curve{Times: vol.Implied.Times, Values: slices.Clone(vol.Implied.Values)}
	curve.Values[pillar] += h
	return market.Vol{Implied: curve}
}
