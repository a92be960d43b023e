package payoff

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/formula"
	"github.com/kolmo-mc/kolmo/market"
)

// The components of a path's state.
const (
	Fresh   = iota // 1 while alive, with the barrier untouched
	Knocked        // 1 while alive, once a knock-in barrier is touched
	Owed           // the missed coupons that a memory will pay
	States
)

// ErrNotFinite reports a payoff that has no mean, as far as paths can tell.
var ErrNotFinite = errors.New("the payoff is not a finite number on some paths: look for a division by zero, a logarithm or root of a negative number, or an overflow")

// instant is the years within which two times are the same: about 3 ms.
const instant = day.Instant

// A Plan is a contract resolved in a market. It is immutable.
type Plan struct {
	Shape
	// ID is the contract's, and Maturity the years to its maturity. A payment's lag comes on top.
	ID       string
	Maturity float64
	// Currency is the one that it pays in, under whose measure the assets move. "" is the market's.
	Currency string
	// Assets indexes the market's assets that the contract reads. Names, Spots
	// and Weights are in the same order.
	Assets []int
	Names  []string
	Spots  []float64

	// Weights and Scale are those of the Reduction. They allow for the initial levels.
	Weights  []float64
	Scale    float64
	Notional float64

	// Dates lists what is still to come, in order.
	Dates []Date
	// Dated says that the contract has calendar dates, so that it ages with the market's.
	Dated bool
	// Start is where every path starts from.
	Start Start
	// Reachable lists the components of the state that a path can carry from one
	// date to the next. It is empty if the state never changes before the last.
	Reachable []int
	// Fixed holds the spots of the averaging dates up to today's.
	Fixed [][]float64
	// Warning, if set, tells of what the plan only approximates.
	Warning string

	terms  *contract.Contract
	market *market.Market
	// discount gives today's value of 1 paid at a time.
	discount func(years float64) float64
	reading
	closing
	// places holds, for each of the contract's own assets, its place in the contract's lists.
	places  []int
	program *formula.Program
	// A plan with a script has its variables' first values, the events that run all the time,
	// and typical sizes of its payments and variables.
	script        *script
	firstValues   []float64
	windows       []window
	size          float64
	variableSizes []float64

	today *Date
	// before and fixed are Start and Fixed without today's date.
	before Start
	fixed  [][]float64
}

// Start is what the past and today's spots have made of a contract.
type Start struct {
	State [States]float64
	// Average is the part of the average that is fixed.
	Average float64
	// Cash is paid today, or is certain.
	Cash float64
	// Exercise is what stopping today would add to that, if CanExercise.
	Exercise    float64
	CanExercise bool
	// Variables holds a script's variables, and Initial the levels that a strike date has just fixed.
	Variables, Initial []float64
}

// Resolve returns the plan of a valid contract in a valid market. It fails if a
// past fixing that matters is missing.
func Resolve(m *market.Market, c *contract.Contract) (*Plan, error) {
	return resolve(m, c, discounting(m, c))
}

// resolve is Resolve with the given value of 1 that is paid at a time.
func resolve(m *market.Market, c *contract.Contract, discount func(years float64) float64) (*Plan, error) {
	p, dates, err := begin(m, c, discount)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(dates, func(d Date) bool { return d.canPay() }) {
		p.before.State = [States]float64{}
		return p.At(m), nil
	}
	p.Reachable = p.reachable(dates)
	if dates, err = p.replayPast(m, dates, nil); err == nil {
		err = p.lackingClose(dates)
	}
	if err != nil {
		return nil, err
	}
	if len(dates) > 0 && dates[0].Time <= instant {
		p.today, dates = &dates[0], dates[1:]
	}
	p.Dates = dates
	p.declareRights()
	if p = p.At(m); p.script != nil {
		p.measureScript()
	}
	return p, nil
}

// begin returns the plan as it stands before its first date, and all of its dates.
func begin(m *market.Market, c *contract.Contract, discount func(years float64) float64) (*Plan, []Date, error) {
	p := &Plan{Shape: shapeOf(c), ID: c.ID, Currency: c.Currency, terms: c, Notional: 1, market: m, discount: discount}
	if p.reduction = p.Reduction; c.Notional != nil {
		p.Notional = *c.Notional
	}
	if err := p.resolveAssets(m); err != nil {
		return nil, nil, err
	}
	p.Maturity = p.years(c.Maturity)
	dates := p.withTouches(p.fixClosed(p.schedule(m)))
	p.Dated = !c.Maturity.Date.IsZero() || slices.ContainsFunc(dates, func(d Date) bool { return !d.when.Date.IsZero() })
	p.before = p.firstState()
	return p, dates, p.refuse(dates)
}

// replayPast replays the dates that are past, and returns the others. If applied is set, it is
// called after each date that is applied, with the state before it and its spots.
func (p *Plan) replayPast(m *market.Market, dates []Date, applied func(d *Date, before Start, spots []float64)) ([]Date, error) {
	for touched := false; len(dates) > 0 && dates[0].Time < -instant; dates = dates[1:] {
		before := p.before
		switch spots, err := p.replay(m, &dates[0]); {
		case err != nil:
			if touched = dates[0].OnlyWatches() && (touched || p.touchedInThePast(m, dates)); !touched {
				return nil, err
			}
		case spots != nil && applied != nil:
			applied(&dates[0], before, spots)
		}
	}
	return dates, nil
}

// refuse returns an error for terms that are each valid, and cannot be priced together.
func (p *Plan) refuse(dates []Date) error {
	if c := p.terms; c.American && c.Barrier != nil && options[c.Type].Digital {
		return errors.New("an American digital takes no barrier: write both levels as continuous events")
	}
	for i := 0; p.floating && p.script != nil && i < len(dates) && !dates[i].strikes; i++ {
		if p.script.reads(&dates[i]) {
			return fmt.Errorf("the spots are read at %s, before strike_date has fixed their initial levels", dates[i].when)
		}
	}
	return nil
}

// canPay reports whether anything that is fixed on the date can still be paid.
func (d *Date) canPay() bool {
	return d.Time >= -instant || d.Discount > 0 || slices.ContainsFunc(d.runs, func(r run) bool { return r.money != 0 })
}

// reachable returns [Plan.Reachable], given all of the contract's dates.
func (p *Plan) reachable(dates []Date) []int {
	c := p.terms
	if p.script != nil && len(dates) > 1 {
		return []int{Fresh, Knocked}[:1+min(p.script.flag+1, 1)]
	}
	early := dates[:len(dates)-1]
	watched := slices.ContainsFunc(early, func(d Date) bool { return d.Watch })
	observed := slices.ContainsFunc(early, func(d Date) bool { return d.Observe })
	var states []int
	if watched || observed {
		states = append(states, Fresh)
	}
	if watched && knocksIn(c.Barrier) {
		states = append(states, Knocked)
	}
	if observed && c.Memory && c.Coupon != 0 {
		states = append(states, Owed)
	}
	return states
}

func knocksIn(b *contract.Barrier) bool {
	return b != nil && (b.Kind == contract.DownIn || b.Kind == contract.UpIn)
}

// Contract returns the contract that was resolved, to resolve it again in another market.
func (p *Plan) Contract() *contract.Contract { return p.terms }

// Over reports whether the contract has no more use for the market: it is then
// worth Start.Cash.
func (p *Plan) Over() bool { return len(p.Dates) == 0 || !p.Start.alive() }

func (s *Start) alive() bool { return s.State[Fresh]+s.State[Knocked] > 0 }

// Jumps returns the levels of the underlying across which the contract's value
// jumps at Dates[date].
func (p *Plan) Jumps(date int) []float64 { return p.jumps(&p.Dates[date]) }

func (p *Plan) jumps(d *Date) []float64 {
	c := p.terms
	if p.script != nil {
		levels := p.script.levels(d)
		slices.Sort(levels)
		return slices.Compact(levels)
	}
	var levels []float64
	if d.Watch {
		levels = append(levels, c.Barrier.Level)
	}
	if d.Observe {
		levels = append(levels, d.Trigger, c.CouponBarrier)
	}
	if (d.Last || d.Exercise) && (c.Type == contract.DigitalPut || c.Type == contract.DigitalCall) {
		levels = append(levels, c.Strike)
	}
	slices.Sort(levels)
	return slices.Compact(levels)
}

// Thresholds returns the levels of the underlying at which Dates[date] can still change
// the contract's state or its coupons.
func (p *Plan) Thresholds(date int) []float64 {
	d := p.Dates[date]
	d.Watch, d.Last, d.Exercise = d.Watch && p.Start.State[Fresh] > 0, false, false
	return p.jumps(&d)
}

// LastDate returns the last of p.Dates. It panics if none is to come.
func (p *Plan) LastDate() *Date { return &p.Dates[len(p.Dates)-1] }

// Horizon returns the years to the last date, which is as far as a path goes. That is before
// p.Maturity if an average is known earlier. It panics if no date is to come.
func (p *Plan) Horizon() float64 { return p.LastDate().Time }

// FinalMoney returns today's value of one unit of the final payment.
func (p *Plan) FinalMoney() float64 { return p.Notional * p.LastDate().Discount }

// AveragesToday reports whether today's spots are part of the average.
func (p *Plan) AveragesToday() bool { return p.today != nil && p.today.Average > 0 }
