package contract

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// A Payment says when what is fixed on a date is paid. The zero Payment is at once.
type Payment struct {
	// Lag is the number of open days after the fixing.
	Lag int
	// Times, if set, has one for each time that can pay, in order, in place of Lag.
	// For a contract those are its PayingTimes, and for an event its At.
	Times []Time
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

// PayingTimes returns, in order, the times at which c can fix an amount that c.Payment
// applies to: its exercise times, observations, call dates and maturity, or the times of
// the events that pay and have no Payment of their own. It leaves out what can be fixed
// at any time, and a knock-out's rebate: those take only a lag.
func (c *Contract) PayingTimes(valuation time.Time) []Time {
	var times []Time
	if c.Script == nil {
		times = slices.Concat(c.Exercise, c.Observations, c.CallDates, []Time{c.Maturity})
	} else {
		for _, e := range c.Script.Events {
			if e.Payment == nil && e.Continuous == nil && e.pays() {
				times = append(times, e.times(c.Maturity)...)
			}
		}
	}
	order := func(a, b Time) int {
		if !a.Date.IsZero() && !b.Date.IsZero() {
			return a.Date.Compare(b.Date)
		}
		return cmp.Compare(a.From(valuation), b.From(valuation))
	}
	slices.SortStableFunc(times, order)
	return slices.CompactFunc(times, func(a, b Time) bool { return order(a, b) == 0 })
}

// paysAtATouch reports whether c.Payment applies to an amount that is fixed at none of c's
// PayingTimes.
func (c *Contract) paysAtATouch() bool {
	if c.Script != nil {
		return slices.ContainsFunc(c.Script.Events, func(e Event) bool { return e.Payment == nil && e.Continuous != nil && e.pays() })
	}
	b := c.Barrier
	return c.American || b != nil && b.Rebate != 0 && (b.Kind == DownOut || b.Kind == UpOut) && (b.Times != nil || b.Continuous != nil)
}

// times returns the times of an event that is not continuous.
func (e *Event) times(maturity Time) []Time {
	if e.At == nil {
		return []Time{maturity}
	}
	return e.At
}

// pays reports whether any of e's statements has an amount to pay.
func (e *Event) pays() bool {
	return slices.ContainsFunc(e.Do, func(statement string) bool {
		words := strings.Fields(strings.ReplaceAll(statement, "(", " ( "))
		if len(words) > 2 && words[1] == "may" {
			words = words[2:]
		}
		return len(words) > 1 && (words[0] == "pay" || words[0] == "end" && words[1] != "if")
	})
}
