package contract

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/internal/events"
)

// A Payment says when what is fixed on a date is paid. The zero Payment is at once.
type Payment struct {
	// Lag is the number of open days after the fixing.
	Lag int
	// Times, if set, has one for each time that can pay, in order, in place of Lag.
	// For an event those are its At. For a contract they are its exercise times, observations,
	// call dates and maturity, or the times at which its events with no Payment can pay.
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

// payingTimes returns, in order, the times that c.Payment.Times has one each for. The
// program is c's Script, compiled, if it has one.
func (c *Contract) payingTimes(valuation time.Time, program *events.Program) []Time {
	var times []Time
	if c.Script == nil {
		times = slices.Concat(c.Exercise, c.Observations, c.CallDates, []Time{c.Maturity})
	} else {
		for k, e := range c.Script.Events {
			for i, t := range e.times(c.Maturity) {
				if e.Payment == nil && e.Continuous == nil && program.Describe(k, i).Pays {
					times = append(times, t)
				}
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

// withDueDates returns c with each lag that follows dates spelt out as the dates that it
// gives. Those can then be moved like any others, and keep what the calendar did to them.
func (c *Contract) withDueDates() *Contract {
	due := func(p Payment, fixings []Time) Payment {
		if p.Lag == 0 || slices.ContainsFunc(fixings, func(t Time) bool { return t.Date.IsZero() }) {
			return p
		}
		times := make([]Time, len(fixings))
		for i, t := range fixings {
			times[i] = p.Due(i, t, c.Calendar)
		}
		return Payment{Times: times}
	}
	spelt := *c
	if c.Script == nil {
		if c.Payment.Lag != 0 && !c.paysAtATouch() {
			spelt.Payment = due(c.Payment, c.payingTimes(time.Time{}, nil))
		}
		return &spelt
	}
	script := *c.Script
	script.Events, spelt.Script = slices.Clone(script.Events), &script
	for i := range script.Events {
		e := &script.Events[i]
		if p := cmp.Or(e.Payment, &c.Payment); p.Lag != 0 && e.Continuous == nil && e.pays() {
			e.Payment = new(due(*p, e.times(c.Maturity)))
		}
	}
	return &spelt
}

// paysAtATouch reports whether c.Payment applies to an amount that is fixed at a time that cannot
// be listed beforehand.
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
