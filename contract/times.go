package contract

import "slices"

// Times returns the maturity and every other time in c's terms, those of payments too, in no
// order, and with any repeats.
func (c *Contract) Times() []Time {
	var times []Time
	c.WithTimes(func(t Time) Time {
		times = append(times, t)
		return t
	})
	return times
}

// FixingTimes is Times without the times that are only those of payments.
func (c *Contract) FixingTimes() []Time {
	unpaid := *c
	if unpaid.Payment = (Payment{}); c.Script != nil {
		unpaid.Script = &Script{Events: slices.Clone(c.Script.Events)}
		for i := range unpaid.Script.Events {
			unpaid.Script.Events[i].Payment = nil
		}
	}
	return unpaid.Times()
}

// WithTimes returns a copy of c in which each of its times t is change(t). A payment's lag
// after dates first becomes the dates that it gives.
func (c *Contract) WithTimes(change func(Time) Time) *Contract {
	f := timeChange(change)
	c = c.withDueDates()
	changed := *c
	changed.Maturity, changed.StrikeDate = f(c.Maturity), f.optional(c.StrikeDate)
	changed.Averaging, changed.Exercise, changed.Observations = f.all(c.Averaging), f.all(c.Exercise), f.all(c.Observations)
	changed.CallDates, changed.Payment.Times = f.all(c.CallDates), f.all(c.Payment.Times)
	if c.Barrier != nil {
		barrier := *c.Barrier
		barrier.Times, barrier.Continuous = f.all(barrier.Times), f.span(barrier.Continuous)
		changed.Barrier = &barrier
	}
	if c.Script != nil {
		script := *c.Script
		script.Events = slices.Clone(script.Events)
		for i := range script.Events {
			e := &script.Events[i]
			e.At, e.Continuous = f.all(e.At), f.span(e.Continuous)
			if p := e.Payment; p != nil {
				e.Payment = &Payment{Lag: p.Lag, Times: f.all(p.Times)}
			}
		}
		changed.Script = &script
	}
	return &changed
}

// A timeChange's methods return changed copies.
type timeChange func(Time) Time

func (f timeChange) all(times []Time) []Time {
	times = slices.Clone(times)
	for i, t := range times {
		times[i] = f(t)
	}
	return times
}

func (f timeChange) optional(t *Time) *Time {
	if t == nil {
		return nil
	}
	return new(f(*t))
}

func (f timeChange) span(s *Span) *Span {
	if s == nil {
		return nil
	}
	return &Span{From: f.optional(s.From), To: f.optional(s.To)}
}

// mixesTimes reports whether c has both dates and years, which only a valuation time can put in order.
func (c *Contract) mixesTimes() bool {
	return slices.ContainsFunc(c.Times(), func(t Time) bool { return t.Date.IsZero() != c.Maturity.Date.IsZero() })
}
