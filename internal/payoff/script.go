package payoff

import (
	"cmp"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/events"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// A script is a compiled list of events.
type script struct {
	*events.Program
	source *contract.Script
	// analysis is nil unless the script is piecewise linear in U.
	analysis *events.Analysis
	// flag is the variable that State's Knocked follows, or −1.
	flag int
}

// A run is one event at the i-th of its times. Money is today's value of 1 that it pays.
type run struct {
	event, i int
	money    float64
	due      contract.Time
}

// A window is an event that runs at every moment between two times, in years.
type window struct {
	event    int
	from, to float64
	// fromNow says that it starts at no date, and so moves on with the valuation time.
	fromNow bool
}

func compileScript(source *contract.Script, assets []string) (*script, error) {
	src := events.Source{Assets: assets, Params: source.Params, State: source.State}
	for _, e := range source.Events {
		src.Events = append(src.Events, events.EventSource{Do: e.Do, With: e.With, Times: max(len(e.At), 1), Continuous: e.Continuous != nil})
	}
	program, err := events.Compile(src)
	if err != nil {
		return nil, err
	}
	s := &script{Program: program, source: source, flag: -1}
	if analysis, ok := program.Piecewise(); ok {
		s.analysis, s.flag = analysis, slices.IndexFunc(analysis.Flags, func(values []float64) bool { return len(values) > 1 })
	}
	return s, nil
}

// scheduleScript adds the times of the script's events to a timetable, and returns its dates.
func (p *Plan) scheduleScript(t *timetable) []Date {
	c, m := p.terms, p.market
	t.add([]contract.Time{c.Maturity}, func(*Date, int) {})
	for k, e := range p.script.source.Events {
		switch {
		case e.Continuous != nil:
			p.openWindow(t, k, *e.Continuous)
		case e.At == nil:
			t.add([]contract.Time{c.Maturity}, func(d *Date, _ int) { d.runs = []run{{event: k}} })
		case len(e.At) == 0:
			t.add(p.exerciseGrid(m), func(*Date, int) {})
			p.windows = append(p.windows, window{event: k, to: p.Maturity - 2*instant})
		default:
			t.add(e.At, func(d *Date, i int) { d.runs = []run{{event: k, i: i}} })
		}
	}
	dates, payments := t.merged(), 0
	for i := range dates {
		d := &dates[i]
		slices.SortStableFunc(d.runs, func(a, b run) int { return cmp.Compare(a.event, b.event) })
		if p.completeDate(d, m, payments, p.addOpenWindows(d)) {
			payments++
		}
	}
	return dates
}

// openWindow adds a continuous event. It is looked at on each past fixing, now, at its ends, and
// on both sides of each dividend, which can drop the spot through its level.
func (p *Plan) openWindow(t *timetable, event int, span contract.Span) {
	m, w := p.market, window{event: event, to: p.Maturity}
	times := []contract.Time{{}}
	if span.From = cmp.Or(span.From, p.terms.StrikeDate); span.From == nil && p.terms.Known != nil {
		span.From = &contract.Time{Date: p.terms.Known.Date}
	}
	if span.From != nil {
		w.from, times = p.years(*span.From), append(times, *span.From)
	}
	if span.To != nil {
		w.to, times = p.years(*span.To), append(times, *span.To)
	}
	w.fromNow = span.From == nil || span.From.Date.IsZero()
	times = slices.DeleteFunc(times, func(t contract.Time) bool { return p.years(t) < -instant })
	for _, f := range m.Fixings {
		if when := (contract.Time{Date: f.Time}); p.years(when) < -instant {
			if _, err := p.fixings(m, when); err == nil {
				times = append(times, when)
			}
		}
	}
	for _, time := range p.dividendTimes(m) {
		times = append(times, contract.Time{Years: time}, contract.Time{Years: max(time-justBefore, 0)})
	}
	t.add(slices.DeleteFunc(times, func(t contract.Time) bool { return !w.holds(p.years(t)) }), func(*Date, int) {})
	p.windows = append(p.windows, w)
}

// WatchedOften returns the plan with 4,096 dates in place of its continuous barriers. That serves
// for spots that only follow their forwards.
func (p *Plan) WatchedOften() *Plan {
	const looks = 4096
	often, horizon := *p, p.Horizon()
	often.Continuous, often.Dates = false, slices.Clone(p.Dates)
	for k := 0.5; k < looks; k++ {
		often.Dates = append(often.Dates, *p.between(horizon * k / looks))
	}
	slices.SortStableFunc(often.Dates, func(a, b Date) int { return cmp.Compare(a.Time, b.Time) })
	return &often
}

func (w window) holds(years float64) bool { return years >= w.from-instant && years <= w.to+instant }

// addOpenWindows puts the windows that are open ahead of a date's runs, and returns how many they are.
func (p *Plan) addOpenWindows(d *Date) int {
	var open []run
	for _, w := range p.windows {
		if w.holds(d.Time) {
			open = append(open, run{event: w.event})
		}
	}
	d.runs = slices.Concat(open, d.runs)
	return len(open)
}

// completeDate finds when each of a date's runs pays, and sets the date's flags. The first open of its
// runs are windows. Payments is how many earlier dates have paid on the contract's own terms of payment,
// and it reports whether this date does too.
func (p *Plan) completeDate(d *Date, m *market.Market, payments, open int) (counts bool) {
	d.Discount = p.discount(d.Time)
	watches := 0
	for k := range d.runs {
		r := &d.runs[k]
		e, step := &p.script.source.Events[r.event], p.script.Describe(r.event, r.i)
		if e.Payment != nil {
			r.due = e.Payment.Due(r.i, d.when, p.terms.Calendar)
		} else {
			r.due, counts = p.terms.Payment.Due(payments, d.when, p.terms.Calendar), counts || step.Pays && k >= open
		}
		r.money = p.discount(r.due.From(m.Date))
		if step.Pays {
			d.Discount = r.money
		}
		r.money *= p.Notional
		if _, ok := p.script.Triggers(r.event); ok && !step.Pays && k >= open {
			watches++
		} else if !step.Idle {
			d.Observe = true
		}
		d.Exercise = d.Exercise || step.MayStop
	}
	d.Watch, d.Observe = watches > 0, d.Observe || watches > 1 || len(d.runs) == 0
	return counts
}

// reads reports whether any of a date's runs reads the spots.
func (s *script) reads(d *Date) bool {
	return d.strikes || slices.ContainsFunc(d.runs, func(r run) bool { return s.Describe(r.event, r.i).Reads })
}

// levels returns the values of U at which a date's runs can jump or kink, as far as they are known.
func (s *script) levels(d *Date) (levels []float64) {
	if s.analysis == nil {
		return nil
	}
	for _, r := range d.runs {
		levels = append(levels, s.analysis.Levels(r.event, r.i)...)
	}
	return levels
}

// runScript applies a date to a block whose underlying is set.
func (b *Block) runScript(d *Date) {
	s, m, fresh, knocked := b.plan.script, b.machine, &b.State[Fresh], &b.State[Knocked]
	simd.Add(m.Alive, fresh, knocked)
	simd.Fill(b.May, 0)
	for _, r := range d.runs {
		m.Run(r.event, r.i, b.scaled, b.Underlying, r.money)
	}
	*fresh = *m.Alive
	if s.flag >= 0 { // a surface can tell whether the first flag has changed, and no more of the state
		simd.Affine(b.a, &m.Vars[s.flag], 1, -b.plan.firstValues[s.flag])
		simd.Fill(b.b, 0)
		simd.Select(knocked, b.a, m.Alive, b.b)
		simd.Sub(fresh, fresh, knocked)
	}
	if !d.Exercise {
		simd.Fill(b.Exercise, 0)
		return
	}
	simd.Sub(b.a, m.Stop, b.Cash)
	simd.Select(b.Exercise, b.May, b.a, b.May)
	if chooser := b.plan.scriptChooser(); d.Last { // nothing is left to wait for
		simd.Ramp(b.a, b.Exercise, chooser, 0)
		simd.AddScaled(b.Cash, b.Cash, b.a, chooser)
	}
}

func (p *Plan) scriptChooser() float64 { return p.script.Chooser() * math.Copysign(1, p.Notional) }

func (p *Plan) isContinuous(event int) bool { return p.script.source.Events[event].Continuous != nil }
