package slip

import (
	"slices"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/market"
)

// passedByDefault finds a maturity that has passed only by what the book leaves out.
func (t *Trade) passedByDefault() {
	now := t.Market.Date
	today, clock := day.Split(now)
	switch {
	case t.Undated:
		t.addf("maturity: %v has passed, since with no market.date the book is valued now; give the date on which to value it", t.Maturity)
	case clock == 24*time.Hour && t.Maturity.Date.After(today):
		t.addf("maturity: %v has passed, since a market.date of %s means the end of that day; give it a time of day", t.Maturity, day.Format(now))
	case strings.HasPrefix(t.DateText, t.Maturity.String()):
		t.addf("maturity: %v has passed, since it means the end of that day in UTC; give it a time of day and a zone", t.Maturity)
	}
}

// fixed returns one of the assets that has a fixing at a time, and that fixing.
func (t *Trade) fixed(names []string, when time.Time) (name string, spot float64, ok bool) {
	for _, name := range names {
		if spot, ok := t.Market.Fixing(name, when); ok {
			return name, spot, true
		}
	}
	return "", 0, false
}

// forgottenPast finds a rule that starts now, and would have read a fixing had it started earlier.
func (t *Trade) forgottenPast(rule Rule) {
	m := t.Market
	if rule.From != nil || t.StrikeDate != nil || t.Known != nil || t.Maturity.Date.IsZero() || len(m.Fixings) == 0 {
		return
	}
	// A daily rule is soon settled, so the rule is first run over a short past.
	names, end := t.names(), m.Date
	for days := 10; days <= 10_000 && end.After(m.Fixings[0].Time); days *= 10 {
		start := m.Date.AddDate(0, 0, -days)
		for _, when := range slices.Backward(t.timesBetween(rule, start, end)) {
			if name, _, ok := t.fixed(names, when); ok {
				t.addf("%s: with no from the rule starts now, so the fixing of %s on %s is not read; give from: the day that the trade started", rule.Key, name, day.Format(when))
				return
			}
		}
		end = start.Add(time.Nanosecond)
	}
}

// timesBetween returns the times that a rule would give after start and before end.
func (t *Trade) timesBetween(rule Rule, start, end time.Time) (times []time.Time) {
	if rule.Since == nil {
		for _, f := range t.Market.Fixings[t.position(start):t.position(end)] {
			times = append(times, f.Time)
		}
		return times
	}
	for _, when := range rule.Since(start) {
		if when.Date.Before(end) {
			times = append(times, when.Date)
		}
	}
	return times
}

// position returns the number of fixings before a time. A book's are in order.
func (t *Trade) position(when time.Time) int {
	i, _ := slices.BinarySearchFunc(t.Market.Fixings, when, func(f market.Fixing, when time.Time) int { return f.Time.Compare(when) })
	return i
}

// shortFirstPeriod finds the stub that a rule in months leaves when it counts back
// from a maturity that was moved off a weekend.
func (t *Trade) shortFirstPeriod(rule Rule) {
	const fewDays, month = 7, 25
	start := rule.From
	if start == nil {
		start = t.StrikeDate
	}
	if start == nil && !t.Undated {
		start = &contract.Time{}
	}
	if start == nil || len(rule.Times) < 2 || strings.HasPrefix(rule.Key, "barrier") {
		return
	}
	days := func(from, to contract.Time) float64 { return 365 * (to.From(t.Market.Date) - from.From(t.Market.Date)) }
	if first := days(*start, rule.Times[0]); first < fewDays+0.5 && days(rule.Times[0], rule.Times[1]) >= month {
		t.addf("%s: the rule counts back from its end, so its first period ends on %v, after %.2g days; if that is not meant, list the dates, or start from there", rule.Key, rule.Times[0], first)
	}
}

// closedDay finds a past date of a rule with no calendar on which an asset has no
// fixing, though it has just before and just after.
func (t *Trade) closedDay(rule Rule) {
	const longWeekend = 5 * 24 * time.Hour
	m := t.Market
	if t.Calendar != nil || len(m.Fixings) == 0 {
		return
	}
	names := t.names()
	for _, when := range rule.Times {
		if when.Date.IsZero() || !when.Date.Before(m.Date) {
			return
		}
		if t.Known != nil && !when.Date.After(t.Known.Date) {
			continue
		}
		start, _ := day.Split(when.Date)
		from, at, after, to := t.position(start.Add(-longWeekend)), t.position(start.Add(1)), t.position(when.Date.Add(1)), t.position(when.Date.Add(longWeekend))
		for _, name := range names {
			has := func(from, to int) bool {
				return slices.ContainsFunc(m.Fixings[from:to], func(f market.Fixing) bool { return f.Spots[name] != 0 })
			}
			if !has(at, after) && has(from, at) && has(after, to) {
				t.addf("%s: %s has no fixing on %v, a %v, but has on the days around it; if its exchange was closed, give the contract a calendar, such as XNYS", rule.Key, name, when, start.Weekday())
				return
			}
		}
	}
}

// idleFixing finds a fixing for one of the trade's dates that is not read, since the date is not past.
func (t *Trade) idleFixing() {
	m := t.Market
	if t.position(m.Date) == len(m.Fixings) {
		return
	}
	names, last := t.names(), m.Fixings[len(m.Fixings)-1].Time
	for _, when := range t.FixingTimes() {
		if when.Date.Before(m.Date) || when.Date.After(last) {
			continue
		}
		for _, name := range names {
			fixing, ok := m.Fixing(name, when.Date)
			switch spot := m.Assets[m.Index(name)].Spot; {
			case !ok || m.Closed(m.Index(name), when.Date):
			case when.Date.After(m.Date):
				t.addf("fixings: the fixing of %s on %v has no effect, since that is after the valuation time; check market.date", name, when)
				return
			case fixing != spot:
				t.addf("fixings: the fixing of %s on %v, %v, has no effect, since the valuation time reads the spot, %v; make it the spot", name, when, fixing, spot)
				return
			}
		}
	}
}
