package payoff

import (
	"cmp"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// A Date is a time at which the contract looks at the market.
type Date struct {
	Time float64 // in years
	// Discount is today's value of 1 that is fixed on this date. It is 0 once that has been paid.
	Discount float64
	// Average is the date's share of the average.
	Average float64
	// Watch says that a barrier is watched, Observe that something may be paid or the state
	// changed in another way, and Exercise that the contract may be stopped by choice. Last
	// marks the final date.
	Watch, Observe, Exercise, Last bool
	Trigger                        float64

	// when is its time in the contract, and due that of what it pays, if there is no script.
	when, due contract.Time
	// closes, if set, holds the fixing of each asset that has closed for it, and 0 for the
	// others. lacking then tells of any that the market does not have.
	closes  []float64
	lacking error
	// touch is set if it is none of the contract's dates, but one of its Touches.
	touch *contract.Touch
	// strikes says that the spots become the initial levels, before anything else is done.
	strikes bool
	// runs lists the events of a script that run, in order.
	runs []run
}

// OnlyWatches reports whether the date does nothing but watch the barrier.
func (d *Date) OnlyWatches() bool {
	return d.Watch && !d.Observe && !d.Exercise && !d.Last && d.Average == 0 && !d.strikes
}

// interest returns the rate of the contract's currency and its funding spread, summed over some years.
func interest(m *market.Market, c *contract.Contract, years float64) float64 {
	spread := c.Funding.Spread * years
	if c.Funding.Name != "" {
		spread = m.Funding[c.Funding.Name].Integral(years)
	}
	return m.RateIn(c.Currency).Integral(years) + spread
}

// Interest returns minus the logarithm of the contract's discount factor to a time that is to come.
func (p *Plan) Interest(years float64) float64 { return interest(p.market, p.terms, years) }

// discounting returns today's value of 1 that the contract pays at a time, or 0 if that has passed.
func discounting(m *market.Market, c *contract.Contract) func(years float64) float64 {
	return func(years float64) float64 {
		if years < -instant {
			return 0
		}
		return math.Exp(-interest(m, c, max(years, 0)))
	}
}

// A timetable collects dates in any order.
type timetable struct {
	plan  *Plan
	dates []Date
}

func (t *timetable) add(times []contract.Time, mark func(d *Date, i int)) {
	for i, when := range times {
		d := Date{Time: t.plan.years(when), when: when}
		mark(&d, i)
		t.dates = append(t.dates, d)
	}
}

// merged returns the dates in order, with those at one time made one.
func (t *timetable) merged() []Date {
	slices.SortStableFunc(t.dates, func(a, b Date) int { return cmp.Compare(a.Time, b.Time) })
	dates := t.dates[:1]
	for _, d := range t.dates[1:] {
		last := &dates[len(dates)-1]
		if d.Time-last.Time > instant {
			dates = append(dates, d)
			continue
		}
		if now := t.plan.readNow; !now.IsZero() && d.when.Date.Equal(now) {
			last.when = d.when
		}
		last.Average += d.Average
		last.Trigger += d.Trigger
		last.Watch, last.Observe, last.Exercise = last.Watch || d.Watch, last.Observe || d.Observe, last.Exercise || d.Exercise
		last.strikes, last.runs = last.strikes || d.strikes, append(last.runs, d.runs...)
	}
	dates[len(dates)-1].Last = true
	return dates
}

// schedule merges the contract's lists of times, past ones included.
func (p *Plan) schedule(m *market.Market) []Date {
	c, t := p.terms, &timetable{plan: p}
	if p.floating {
		t.add([]contract.Time{*c.StrikeDate}, func(d *Date, _ int) { d.strikes = true })
	}
	if p.script != nil {
		return p.scheduleScript(t)
	}
	maturity := []contract.Time{c.Maturity}
	t.add(c.Averaging, func(d *Date, _ int) { d.Average = 1 / float64(len(c.Averaging)) })
	t.add(c.Exercise, func(d *Date, _ int) { d.Exercise = true })
	if c.American {
		t.add(p.exerciseGrid(m), func(d *Date, _ int) { d.Exercise = true })
	}
	t.add(c.Observations, func(d *Date, i int) { d.Observe, d.Trigger = true, c.Trigger[min(i, len(c.Trigger)-1)] })
	if b := c.Barrier; b != nil && b.Times != nil {
		t.add(b.Times, func(d *Date, _ int) { d.Watch = true })
	} else if b != nil {
		t.add(maturity, func(d *Date, _ int) { d.Watch = true })
	}
	if c.Averaging == nil { // an average is known at its own last date
		t.add(maturity, func(d *Date, _ int) { d.Exercise = c.Exercise != nil || c.American })
	}
	dates, payments := t.merged(), 0
	for i := range dates {
		d, fixing := &dates[i], dates[i].when
		if d.Last {
			fixing = c.Maturity
		}
		if d.Observe || d.Exercise || d.Last {
			fixing, payments = c.Payment.Due(payments, fixing, c.Calendar), payments+1
		}
		d.due, d.Discount = fixing, p.discount(fixing.From(m.Date))
	}
	return dates
}

// justBefore is how long before a dividend the spot is read that has not yet dropped: 3 s.
const justBefore = 1e-7

// exerciseGrid returns the times that stand in for exercise at any time: now, just before each
// dividend, and some 64 more. Those are counted back from maturity, so they stay put as time passes.
func (p *Plan) exerciseGrid(m *market.Market) []contract.Time {
	if p.Maturity <= instant {
		return nil
	}
	times, gap := []contract.Time{{}}, math.Exp2(math.Round(math.Log2(p.Maturity/64)))
	for t := p.Maturity - gap; t > gap/4; t -= gap {
		times = append(times, contract.Time{Years: t})
	}
	for _, t := range p.dividendTimes(m) {
		times = append(times, contract.Time{Years: max(t-justBefore, 0)})
	}
	if !p.floating {
		return times
	}
	struck := *p.terms.StrikeDate
	return append(slices.DeleteFunc(times, func(t contract.Time) bool { return t.Years < struck.From(m.Date) }), struck)
}

// dividendTimes returns the times of the assets' drops that are still to come before maturity.
func (p *Plan) dividendTimes(m *market.Market) (times []float64) {
	for _, a := range p.Assets {
		for _, drop := range m.Assets[a].Dividends {
			if t := drop.Time.From(m.Date); t > instant && t <= p.Maturity+instant {
				times = append(times, t)
			}
		}
	}
	return times
}
