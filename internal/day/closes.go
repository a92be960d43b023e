package day

import (
	"fmt"
	"time"
)

// CheckCloses refuses the times of daily closes that fall on Sundays and never on
// Fridays or Saturdays. Those are the midnights of a zone further east, and each
// belongs to the next day.
func CheckCloses(times []time.Time) error {
	var sunday time.Time
	for _, t := range times {
		switch t.Weekday() {
		case time.Friday, time.Saturday:
			return nil
		case time.Sunday:
			sunday = t
		default:
		}
	}
	if sunday.IsZero() {
		return nil
	}
	return fmt.Errorf("the closes at %s fall on Sundays, such as %s, and never on Fridays, so that time is midnight in another zone; write plain dates, or the times in the exchange's zone",
		sunday.Format("15:04"), sunday.Format(time.DateOnly))
}
