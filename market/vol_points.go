package market

import (
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
)

// A VolPoint is the place of one of the numbers by which a vol is given.
type VolPoint struct {
	// Years is the time to it. Date is zero unless that was given as a date.
	Years float64
	Date  time.Time
	// Strike is a quote's, or the spot of a grid's entry. It is 0 on a curve.
	Strike float64
}

// VolPoints returns those of the asset at a position in a valid market, by time and then strike:
// a curve's pillars, a grid's entries, or the quotes of [Market.FitSmile]. Any other vol has none.
func (m *Market) VolPoints(asset int) (points []VolPoint) {
	add := func(given []Pillar, years float64, strikes ...float64) {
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
	switch v := m.Assets[asset].Vol; {
	case v.Smile != nil:
		for _, q := range m.FitSmile(asset).Quotes {
			add(v.Smile.Times, q.Years, q.Strike)
		}
	case v.Local != nil:
		for _, years := range v.Local.Times {
			add(v.Local.Dated.pillars(), years, v.Local.Spots...)
		}
	default:
		for _, years := range v.Implied.Times {
			add(v.Implied.Dated.pillars(), years, 0)
		}
	}
	return points
}

// pillars returns the times of d, which may be nil.
func (d *Dated[V]) pillars() []Pillar {
	if d == nil {
		return nil
	}
	return d.Times
}

// ShiftedAt is [Vol.Shifted] for one pillar of a lognormal v.
func (v Vol) ShiftedAt(pillar int, h float64) Vol {
	curve := Curve{Times: v.Implied.Times, Values: slices.Clone(v.Implied.Values)}
	curve.Values[pillar] += h
	return Vol{Implied: curve}
}
