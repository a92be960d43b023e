package payoff

import (
	"cmp"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/events"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Level is a value of the underlying, or of one asset, at which a contract's payment or state jumps.
type Level struct {
	Kind LevelKind
	// Value is the level, and Now what is compared with it: the underlying, or one asset over its initial level.
	Value, Now float64
	// Below says that it acts under the level, and not over it.
	Below bool
	// Asset names the one that decides, if one does, such as the worst of a worst-of. Spot is the level as its spot.
	Asset string
	Spot  float64
	// Line is the first date on which it counts. It is zero if a continuous watch has begun.
	Line
	Continuous bool
}

// A LevelKind says what a level decides.
type LevelKind string

// The kinds of level.
const (
	BarrierLevel LevelKind = "barrier" // a knock-in, a knock-out, or a jump in the last payment
	CouponLevel  LevelKind = "coupon"  // a payment
	CallLevel    LevelKind = "call"    // an early repayment
)

// A candidate is a level that a date compares with, which may no longer matter.
type candidate struct {
	events.Threshold
	kind       LevelKind
	event      int // of the script
	continuous bool
}

// Levels returns, rising, the levels that can still matter. Of those that change from date to date, such as
// a step-down's, it gives the next. There are none until a strike date has fixed the initial levels.
func (p *Plan) Levels() (levels []Level) {
	if p.Over() || p.floating {
		return nil
	}
	arena := simd.NewArena()
	defer arena.Release()
	b := p.NewBlock(arena)
	type family struct {
		kind  LevelKind
		asset int
		below bool
	}
	type trial struct {
		candidate
		last bool
	}
	firstDate, tried := map[family]int{}, map[trial]bool{}
	for k := range p.Dates {
		d := &p.Dates[k]
		for _, c := range p.candidates(d) {
			f, t := family{c.kind, c.Asset, c.Below}, trial{c, d.Last}
			if first, found := firstDate[f]; found && first < k && (c.kind != BarrierLevel || !d.Last) || tried[t] {
				continue
			}
			tried[t] = true
			now, jumps := b.probe(d, c, p.spread(arena, p.Spots))
			level := p.level(d, c, now)
			if jumps && !slices.ContainsFunc(levels, level.repeats) {
				firstDate[f], levels = k, append(levels, level)
			}
		}
	}
	slices.SortStableFunc(levels, func(a, b Level) int { return cmp.Compare(a.Value, b.Value) })
	return levels
}

func (l Level) repeats(other Level) bool {
	return l.Kind == other.Kind && l.Value == other.Value && l.Asset == other.Asset
}

func (p *Plan) candidates(d *Date) (all []candidate) {
	c := p.terms
	add := func(kind LevelKind, level float64, below bool) {
		all = append(all, candidate{Threshold: events.Threshold{Trigger: events.Trigger{Asset: -1, Level: level, Below: below}, Variable: -1}, kind: kind})
	}
	if p.script == nil && d.Watch && p.Start.State[Fresh] > 0 {
		add(BarrierLevel, c.Barrier.Level, c.Barrier.Kind == contract.DownIn || c.Barrier.Kind == contract.DownOut)
	}
	if p.script == nil && d.Observe {
		add(CouponLevel, c.CouponBarrier, false)
		add(CallLevel, d.Trigger, false)
	}
	for _, r := range d.runs {
		for _, t := range p.script.Thresholds(r.event, r.i) {
			next := candidate{t, BarrierLevel, r.event, p.isContinuous(r.event)}
			switch {
			case next.continuous, t.Variable >= 0, c.Barrier != nil && r.event == 0: // a built-in product's barrier
			case !t.Ends:
				next.kind = CouponLevel
			case t.Pays && !t.Below && !d.Last:
				next.kind = CallLevel
			}
			all = append(all, next)
		}
	}
	return slices.DeleteFunc(all, func(c candidate) bool {
		return c.kind == CallLevel && d.Last || c.kind == CouponLevel && c.Level == 0
	})
}

// probe applies a date to the contract as it stands, just under a level and just over it, and
// reports whether the two differ. It also returns where the spots put what the level is compared with.
func (b *Block) probe(d *Date, c candidate, spots []simd.Row) (now float64, jumps bool) {
	const aside, noticed = 1e-9, 1e-6
	p := b.plan
	if c.continuous { // it acts before the date does
		d = &Date{runs: []run{{event: c.event, money: p.Notional}}}
	}
	b.reset(&p.Start)
	b.underlying(spots, false)
	watched := b.Underlying
	if c.Asset >= 0 {
		watched = &b.scaled[c.Asset]
	}
	step := aside * cmp.Or(math.Abs(c.Level), 1)
	now, watched[0], watched[1] = watched[0], c.Level-step, c.Level+step
	b.pay(d)
	under, over := b.lane(0, d), b.lane(1, d)
	if c.Variable >= 0 {
		return now, under.Variables[c.Variable] != over.Variables[c.Variable]
	}
	paysMore := math.Abs(under.Cash-over.Cash) > noticed*math.Abs(p.Notional)*max(1, math.Abs(c.Level)/100)
	return now, paysMore || !d.Last && under.State != over.State || p.script == nil && c.kind == BarrierLevel
}

func (p *Plan) level(d *Date, c candidate, now float64) Level {
	l := Level{Kind: c.kind, Value: c.Level, Now: now, Below: c.Below, Line: Line{d.Time, d.when}, Continuous: c.continuous}
	if c.continuous && slices.ContainsFunc(p.windows, func(w window) bool { return w.event == c.event && w.holds(0) }) {
		l.Line = Line{}
	}
	asset := c.Asset
	for i := 0; asset < 0 && i < len(p.weights); i++ {
		extreme := p.reduction == Least || p.reduction == Greatest
		if len(p.Names) == 1 && p.reduction == Sum || extreme && math.Abs(p.weights[i]*p.Spots[i]-now) <= slack*math.Abs(now) {
			asset = i
		}
	}
	if asset >= 0 && p.rates == nil && now != 0 {
		l.Asset, l.Spot = p.Names[asset], p.Spots[asset]*c.Level/now
	}
	return l
}

// NextDate returns the first date to come that does more than watch a barrier or offer American
// exercise, and what it is: "strike", "observation", "exercise", "averaging" or "maturity". That is "" with none.
func (p *Plan) NextDate() (Line, string) {
	for k := 0; k < len(p.Dates) && p.before.alive(); k++ {
		d := &p.Dates[k]
		observes, stops := p.script == nil && d.Observe, p.script == nil && d.Exercise && !p.American
		for _, r := range d.runs {
			if slices.ContainsFunc(p.windows, func(w window) bool { return w.event == r.event }) {
				continue
			}
			step := p.script.Describe(r.event, r.i)
			_, watches := p.script.Triggers(r.event)
			watches = watches && (!step.Pays || p.terms.Barrier != nil && r.event == 0)
			observes, stops = observes || !step.Idle && !watches, stops || step.MayStop
		}
		switch line := (Line{d.Time, d.when}); {
		case d.strikes:
			return line, "strike"
		case d.Last && d.Time >= p.Maturity-instant:
			return line, "maturity"
		case stops:
			return line, "exercise"
		case d.Average > 0:
			return line, "averaging"
		case observes:
			return line, "observation"
		}
	}
	return Line{}, ""
}
