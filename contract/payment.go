package contract

import "time"

// A Payment says when what is fixed on a date is paid. The zero Payment is at once.
type Payment struct {
	// Lag is the number of open days after the fixing.
	Lag int
	// Times, if set, has one for each time that can pay, in order, in place of Lag.
	Times []Time
}

// A Calendar says which days are open.
type Calendar struct {
	// Names lists exchanges and the like, all of which have to be open.
	Names []string
	// Holidays lists more closed days, each as the end of that day.
	Holidays []time.Time
}

// Due returns when an amount is paid that is fixed at the i-th time that can pay.
func (p Payment) Due(i int, fixing Time, c *Calendar) Time {
	switch {
	case p.Times != nil:
		return p.Times[min(i, len(p.Times)-1)]
	case p.Lag == 0:
		return fixing
	case fixing.Date.IsZero():
		const openDaysAYear = 252
		return Time{Years: fixing.Years + float64(p.Lag)/openDaysAYear}
	}
	return Time{Date: c.After(fixing.Date, p.Lag)}
}

// After returns the end of the n-th open day after the one that t falls in, or ends. A nil
// calendar has the weekdays.
func (c *Calendar) After(t time.Time, n int) time.Time {
	day := t.UTC().Add(-time.Nanosecond).Truncate(24 * time.Hour)
	for n > 0 {
		if day = day.AddDate(0, 0, 1); day.Weekday() != time.Saturday && day.Weekday() != time.Sunday {
			n--
		}
	}
	return day.AddDate(0, 0, 1)
}
