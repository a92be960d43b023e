package contract

import (
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/calendar"
	"github.com/kolmo-mc/kolmo/internal/day"
)

// A Calendar says which days are open. Saturdays and Sundays never are, and a nil Calendar
// has no other closed days.
type Calendar struct {
	// Names lists exchanges and the like, such as XNYS or TARGET, all of which have to be open.
	Names []string
	// Holidays lists more closed days, in order, each as the end of that day.
	Holidays []time.Time
}

// Open reports whether the day that t falls in, or ends, is open.
func (c *Calendar) Open(t time.Time) bool {
	start, _ := day.Split(t)
	if d := start.Weekday(); d == time.Saturday || d == time.Sunday {
		return false
	}
	if c == nil {
		return true
	}
	_, listed := slices.BinarySearchFunc(c.Holidays, day.End(start), time.Time.Compare)
	return !listed && !slices.ContainsFunc(c.Names, func(name string) bool {
		named := calendar.Named(name)
		return named != nil && named.Holiday(start)
	})
}

// After returns the end of the n-th open day after the one that t falls in, or ends.
func (c *Calendar) After(t time.Time, n int) time.Time {
	start, _ := day.Split(t)
	end := day.End(start)
	for n > 0 {
		if end = end.Add(24 * time.Hour); c.Open(end) {
			n--
		}
	}
	return end
}
