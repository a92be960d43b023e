package payoff

import (
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
)

// Aged returns the plan's contract with each time that is still to come at now
// nearer by the given years. Today's dates and past ones stay where they are.
func (p *Plan) Aged(now time.Time, years float64) *contract.Contract {
	age := func(times ...contract.Time) []contract.Time {
		times = slices.Clone(times)
		for i, t := range times {
			if left := t.From(now); left > instant {
				times[i] = contract.Time{Years: left - years}
			}
		}
		return times
	}
	c := *p.terms
	c.Maturity = age(c.Maturity)[0]
	c.Averaging, c.Exercise, c.Observations = age(c.Averaging...), age(c.Exercise...), age(c.Observations...)
	if b := c.Barrier; b != nil {
		c.Barrier = &contract.Barrier{Kind: b.Kind, Level: b.Level, Times: age(b.Times...)}
	}
	return &c
}

// AveragesToday reports whether today's spots are part of the average.
func (p *Plan) AveragesToday() bool { return p.today != nil && p.today.Average > 0 }
