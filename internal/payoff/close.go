package payoff

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// closing is what a plan knows of its assets' closes. A plain date is the end of its day until
// they come. Once all the assets have closed it is past, though what it pays is still due then.
type closing struct {
	// timed holds the contract's dates that have a time of day, if all its assets have closes.
	timed []time.Time
	// readNow, if set, is a date for which only some assets have closed, and which is taken to be now.
	readNow time.Time
	// readsCloses says that some date has closes.
	readsCloses bool
}

func (p *Plan) noteTimedDates() {
	if slices.ContainsFunc(p.Assets, func(a int) bool { return p.market.Assets[a].Close == nil }) {
		return
	}
	for _, t := range p.terms.FixingTimes() {
		if _, clock := day.Split(t.Date); clock < 24*time.Hour {
			p.timed = append(p.timed, t.Date)
		}
	}
}

// years returns the years from the valuation time to when the contract reads its assets for one of its times.
func (p *Plan) years(t contract.Time) float64 {
	m := p.market
	if !p.readNow.IsZero() && t.Date.Equal(p.readNow) {
		return 0
	}
	var last time.Time
	for _, a := range p.Assets {
		if !m.Closed(a, t.Date) {
			return t.From(m.Date)
		}
		if at := m.Assets[a].Close.On(t.Date); at.After(last) {
			last = at
		}
	}
	// The contract's dates keep their order.
	if last.IsZero() || slices.ContainsFunc(p.timed, func(other time.Time) bool { return !other.Before(last) && other.Before(t.Date) }) {
		return t.From(m.Date)
	}
	return min(contract.Time{Date: last}.From(m.Date), -2*instant)
}

// fixClosed gives each date that is not past the fixings of the assets that have closed for it.
//
// Paths then move only the other assets to that date, which no solver's shape allows for. So the plan
// gives up its shape. Where it cannot do without a solver, or the date only watches a barrier, it
// keeps the shape and reads the other assets now, at their spots. It then returns a new schedule.
func (p *Plan) fixClosed(dates []Date) []Date {
	for k := range dates {
		d := &dates[k]
		if d.Time < -instant {
			continue
		}
		for i, a := range p.Assets {
			if !p.market.Closed(a, d.when.Date) {
				continue
			}
			if p.readsCloses = true; d.closes == nil {
				d.closes = make([]float64, len(p.Assets))
			}
			if d.closes[i], _ = p.market.Fixing(p.Names[i], d.when.Date); d.closes[i] == 0 {
				d.lacking = missingFixing(p.Names[i], d.when)
			}
		}
		switch {
		case d.closes == nil || d.Time <= instant || p.Reduction == Opaque:
		case p.readNow.IsZero() && (d.OnlyWatches() || p.needsSolver(dates)):
			if !d.OnlyWatches() {
				p.Warning = fmt.Sprintf("only some of the assets have closed for %v, and the others are taken to close at their spots", d.when)
			}
			p.readNow, p.windows = d.when.Date, nil
			p.Maturity = p.years(p.terms.Maturity)
			return p.fixClosed(p.schedule(p.market))
		default:
			p.withdrawReduction("a date for which only some assets have closed")
		}
	}
	return dates
}

// needsSolver reports whether the contract watches a barrier continuously, or may still be stopped early.
func (p *Plan) needsSolver(dates []Date) bool {
	return len(p.windows) > 0 || slices.ContainsFunc(dates, func(d Date) bool { return d.Exercise && !d.Last && d.Time >= -instant })
}

// lackingClose returns an error if a contract that still runs lacks the fixing of an asset that has closed.
func (p *Plan) lackingClose(dates []Date) error {
	for i := 0; i < len(dates) && p.before.alive(); i++ {
		if d := &dates[i]; d.lacking != nil && p.needs(d) && (!d.OnlyWatches() || p.script == nil || p.watchMatters(d)) {
			return d.lacking
		}
	}
	return nil
}

// read returns the levels that a date reads at some spots.
func (d *Date) read(spots []float64) []float64 {
	levels := slices.Clone(spots)
	for i, fixing := range d.closes {
		levels[i] = cmp.Or(fixing, levels[i])
	}
	return levels
}

// withCloses returns the spots, with the assets that have closed for a date at their fixings.
func (b *Block) withCloses(d *Date, spots []simd.Row) []simd.Row {
	copy(b.closed, spots)
	for i, fixing := range d.closes {
		if fixing == 0 {
			continue
		}
		if b.plan.ReadsLogs() {
			fixing = math.Log(fixing)
		}
		simd.Fill(&b.closed[i], fixing)
	}
	return b.closed
}
