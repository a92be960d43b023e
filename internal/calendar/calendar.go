package calendar

import (
	"slices"
	"sync"
	"time"

	"github.com/rickar/cal/v2"
)

// A Calendar holds the closed weekdays of an exchange or a payment system. It is safe for
// concurrent use.
type Calendar struct {
	// Name is an exchange's market identifier code (ISO 10383), or TARGET.
	Name string
	// From is the first year for which it is right. Years to come follow today's rules.
	From int

	aliases []string
	rules   func() []*cal.Holiday
	years   sync.Map // a *closedDays by year
}

// closedDays is indexed by the day of the year.
type closedDays [367]bool

// Named returns the calendar with a name or alias, in capitals, or nil.
func Named(name string) *Calendar {
	for i := range all {
		if c := &all[i]; c.Name == name || slices.Contains(c.aliases, name) {
			return c
		}
	}
	return nil
}

// Names lists the calendars.
func Names() []string {
	names := make([]string, len(all))
	for i := range all {
		names[i] = all[i].Name
	}
	return names
}

// Holiday reports whether c is closed on the date of t, leaving weekends aside.
func (c *Calendar) Holiday(t time.Time) bool {
	days, ok := c.years.Load(t.Year())
	if !ok {
		days, _ = c.years.LoadOrStore(t.Year(), c.year(t.Year()))
	}
	return days.(*closedDays)[t.YearDay()]
}

func (c *Calendar) year(year int) *closedDays {
	var days closedDays
	for _, rule := range c.rules() {
		// A rule gives a local midnight, which a change of the clocks can put in the day before.
		_, observed := rule.Calc(year)
		if day := observed.Add(3 * time.Hour); day.Year() == year {
			days[day.YearDay()] = true
		}
	}
	return &days
}
