package market

import (
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
)

// A Drop is a discrete dividend. At its time the spot falls by Cash, or by a Proportional
// part of itself, to no less than 0. One with a date has no effect from that date on.
type Drop struct {
	Time         Pillar
	Cash         float64 `json:",omitempty"`
	Proportional float64 `json:",omitempty"`
}

func (d Drop) dated() bool { return !d.Time.Date.IsZero() }

// hasDatedDrops reports whether any of a's dividends draws nearer as time passes.
func (a *Asset) hasDatedDrops() bool { return slices.ContainsFunc(a.Dividends, Drop.dated) }

// DropsAfter returns the dividends that are still to come some years after the valuation time
// now, with their times in years from then.
func (a *Asset) DropsAfter(now time.Time, years float64) []Drop {
	var ahead []Drop
	for _, d := range a.Dividends {
		if left := d.Time.From(now); left > day.Instant && left-years > day.Instant {
			d.Time = Pillar{Years: left - years}
			ahead = append(ahead, d)
		}
	}
	return ahead
}
