package market

import (
	"fmt"
	"sync"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
)

// A Close is the time of day at which an asset fixes.
type Close struct {
	// Clock is what the clocks of Zone then show, as a time since midnight.
	Clock time.Duration
	// Zone is a name from the IANA database, such as Europe/Berlin. "" is UTC.
	Zone string
}

// zones holds each *time.Location that has been loaded, by name. Loading reads a file.
var zones sync.Map

func (c *Close) location() (*time.Location, error) {
	if zone, ok := zones.Load(c.Zone); ok {
		return zone.(*time.Location), nil
	}
	zone, err := time.LoadLocation(c.Zone)
	if err != nil || zone == time.Local { // which would differ between machines
		return time.UTC, fmt.Errorf("the time zone %q is not known; name one such as Europe/Berlin, America/New_York or UTC", c.Zone)
	}
	zones.Store(c.Zone, zone)
	return zone, nil
}

// On returns when the asset fixes for a date of a contract. For a plain date, which is the
// end of a day in UTC, that is the close of that day, or the date itself if that comes first.
// For a date with a time of day, or if c is nil, it is the date itself.
func (c *Close) On(date time.Time) time.Time {
	start, clock := day.Split(date)
	if c == nil || clock != 24*time.Hour {
		return date
	}
	zone, _ := c.location() // Validate reports it
	if at := time.Date(start.Year(), start.Month(), start.Day(), 0, 0, int(c.Clock/time.Second), 0, zone); at.Before(date) {
		return at.UTC()
	}
	return date
}

// String returns c as a book spells it, such as "17:30 Europe/Berlin".
func (c *Close) String() string {
	layout, zone := "15:04", c.Zone
	if c.Clock%time.Minute != 0 {
		layout = time.TimeOnly
	}
	if zone == "" {
		zone = "UTC"
	}
	return time.Time{}.Add(c.Clock).Format(layout) + " " + zone
}

// Closed reports whether the asset at a position has had its close for a plain date, which then
// reads its fixing. A valuation at the very end of that day reads the spot if there is no fixing.
func (m *Market) Closed(asset int, date time.Time) bool {
	a := &m.Assets[asset]
	if a.Close == nil || date.IsZero() || date.Sub(m.Date) > 48*time.Hour {
		return false
	}
	if at := a.Close.On(date); at.Equal(date) || at.After(m.Date) {
		return false
	}
	if !m.Date.Equal(date) {
		return true
	}
	_, fixed := m.Fixing(a.Name, date)
	return fixed
}
