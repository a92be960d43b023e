package risk

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/shift"
	"github.com/kolmo-mc/kolmo/market"
)

// passTime adds the steps of time and of the spots to a route that has its two ends. Both need
// a past: in the first, every date that passes fixes at the old spots, and in the second at the
// new book's fixings.
func (e *explainer) passTime(r *route) (err error) {
	start, now, after := r.steps[atStart], e.to.Market.Date, r.steps[afterTrades].contract
	aged, years := e.aged(start.contract, after)

	later := step{withOwnAssets(shift.AtSameSpots(start.market, aged, now, years)), aged}
	ageDividends(later.market, e.to.Market, years)
	if r.cashAtOldSpots, err = payoff.Paid(later.market, aged, years); err != nil {
		return fmt.Errorf("at the new date: %w", err)
	}
	r.steps[afterTime] = later

	moved := step{withOwnAssets(later.market), aged}
	takeSpots(moved.market, e.to.Market, e.options.Sticky)
	moved.market.Fixings = fixingsOf(moved.market, e.to.Market.Fixings)
	moved.market = completed(moved.market, aged.FixingTimes(), start.market, nil)
	if after != nil { // these tell of the spots' path, and amend nothing
		informed := *aged
		if informed.Known, informed.Touches = cmp.Or(after.Known, aged.Known), after.Touches; informed.Validate(moved.market) == nil {
			moved.contract = &informed
		}
	}
	if r.cash, err = paid(moved, aged.Known, years); err != nil {
		r.guess = fmt.Sprintf("the old terms took the new spots for a fixing, as %v", err)
		moved.market = completed(moved.market, aged.FixingTimes(), start.market, moved.market.Spots())
		r.cash, err = paid(moved, aged.Known, years)
	}
	if b := aged.Barrier; b != nil && b.Continuous != nil && b.Rebate != 0 && isTouched(moved.contract) && !isTouched(aged) {
		r.guess = "known does not say when the barrier was touched, so cash leaves out any rebate that the touch has paid"
	}
	r.steps[afterSpots] = moved
	return err
}

func isTouched(c *contract.Contract) bool { return c.Known != nil && c.Known.Touched }

// paid returns the cash of the last years before a step, or an error if the step lacks a fixing. What
// is known of a trade hides the payments before it, so those come from what was known earlier.
func paid(s step, earlier *contract.Known, years float64) (float64, error) {
	if _, err := s.plan(); err != nil {
		return 0, err
	}
	if cash, err := payoff.Paid(s.market, s.contract, years); err == nil {
		return cash, nil
	}
	uninformed := *s.contract
	uninformed.Known = earlier
	return payoff.Paid(s.market, &uninformed, years)
}

// aged returns the old terms as they stand at the new book's date, and the years that have passed for
// them. Dates draw nearer by themselves. Times in years do so only by being written anew, so a
// maturity that has come nearer is taken for the passing of time, unless the books' dates rule that out.
func (e *explainer) aged(before, after *contract.Contract) (*contract.Contract, float64) {
	now := e.to.Market.Date
	elapsed := contract.Time{Date: now}.From(e.from.Market.Date)
	if after != nil && e.respreadInDates(before, after) {
		return withTimesOf(before, after), elapsed
	}
	if after == nil || !before.Maturity.Date.IsZero() || !after.Maturity.Date.IsZero() {
		return before, elapsed
	}
	const dayCounts = 1.5 // a day may be written as 1/252
	years := before.Maturity.Years - after.Maturity.Years
	if years <= 0 {
		return before, elapsed
	}
	if e.from.Pinned && e.to.Pinned && years > dayCounts*elapsed {
		years = elapsed
	}
	// A rule such as {count: 4} spreads its times over what is left. Each then moves by less than the maturity.
	respread := slices.EqualFunc(before.Times(), after.Times(), func(a, b contract.Time) bool {
		return a.Date.Equal(b.Date) && math.Abs(a.Years-b.Years-years/2) <= years/2+day.Instant
	})
	if !respread {
		return shift.Aged(before, now, years), years
	}
	return withTimesOf(before, after), years
}

// respreadInDates reports whether a rule such as {count: 4} has moved some of a contract's dates,
// and nothing else has. Each of those stands at the same share of the life that is left.
func (e *explainer) respreadInDates(before, after *contract.Contract) bool {
	old, written := before.FixingTimes(), after.FixingTimes()
	if before.Maturity.Date.IsZero() || !before.Maturity.Date.Equal(after.Maturity.Date) || len(before.Times()) != len(after.Times()) {
		return false
	}
	const rounding = 2.0 / (365 * 24 * 3600) // two seconds, in years
	then, now := e.from.Market.Date, e.to.Market.Date
	shrunk := after.Maturity.From(now) / before.Maturity.From(then)
	same := func(a, b contract.Time) bool { return a.Date.Equal(b.Date) && a.Years == b.Years }
	return !slices.EqualFunc(old, written, same) && slices.EqualFunc(old, written, func(a, b contract.Time) bool {
		return same(a, b) || math.Abs(b.From(now)-shrunk*a.From(then)) <= rounding
	})
}

// withTimesOf returns c with the times of another contract, which has as many.
func withTimesOf(c, other *contract.Contract) *contract.Contract {
	times, i := other.Times(), -1
	return c.WithTimes(func(contract.Time) contract.Time { i++; return times[i] })
}

// ageDividends brings an asset's dividends in years nearer, if the new market has written them so.
func ageDividends(m, to *market.Market, years float64) {
	sameTime := func(a, b market.Drop) bool { return math.Abs(a.Time.From(to.Date)-b.Time.From(to.Date)) <= day.Instant }
	eachAsset(m, to, func(a *market.Asset, now market.Asset) {
		aged, written := shift.AgedDrops(a.Dividends, to.Date, years), shift.AgedDrops(now.Dividends, to.Date, 0)
		inYears := slices.ContainsFunc(a.Dividends, func(d market.Drop) bool { return d.Time.Date.IsZero() })
		if !inYears || !slices.EqualFunc(aged, written, sameTime) {
			return
		}
		for i := range aged {
			aged[i].Time = written[i].Time // with no rounding, which would show as a change of dividends
		}
		a.Dividends = aged
	})
}

// completed returns m with the fixings that it lacks at any of the times that have passed, or for
// which an asset has closed. They come from the old market, or else from the fallback, which may be nil.
func completed(m *market.Market, times []contract.Time, old *market.Market, fallback map[string]float64) *market.Market {
	var added []market.Fixing
	for _, t := range times {
		spots := map[string]float64{}
		for i, a := range m.Assets {
			if t.Date.IsZero() || t.From(m.Date) >= -day.Instant && !m.Closed(i, t.Date) {
				continue
			}
			if spot, ok := m.Fixing(a.Name, t.Date); ok { // a close that has its own time may not stay the day's only fixing
				spots[a.Name] = spot
			} else if spot, ok := old.Fixing(a.Name, t.Date); ok {
				spots[a.Name] = spot
			} else if spot, ok := fallback[a.Name]; ok {
				spots[a.Name] = spot
			}
		}
		if len(spots) > 0 {
			added = append(added, market.Fixing{Time: t.Date, Spots: spots})
		}
	}
	return m.WithFixings(added)
}
