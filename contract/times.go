package contract

import "slices"

// Times returns the maturity and every time in c's schedules, in no order, and
// with any repeats.
func (c *Contract) Times() []Time {
	var times []Time
	c.WithTimes(func(t Time) Time {
		times = append(times, t)
		return t
	})
	return times
}

// WithTimes returns a copy of c in which each of its times t is change(t).
func (c *Contract) WithTimes(change func(Time) Time) *Contract {
	all := func(times []Time) []Time {
		times = slices.Clone(times)
		for i, t := range times {
			times[i] = change(t)
		}
		return times
	}
	changed := *c
	changed.Maturity = change(c.Maturity)
	changed.Averaging, changed.Exercise, changed.Observations = all(c.Averaging), all(c.Exercise), all(c.Observations)
	if c.Barrier != nil {
		barrier := *c.Barrier
		barrier.Times = all(barrier.Times)
		changed.Barrier = &barrier
	}
	return &changed
}
