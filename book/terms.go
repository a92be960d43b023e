package book

import (
	"cmp"
	"math"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

func (r timetable) exercise(n *node) (times []contract.Time, american bool) {
	if n != nil && strings.EqualFold(n.text, "european") {
		return nil, false
	}
	times, span := r.watch(n, "exercise")
	if span != nil && *span != (contract.Span{}) {
		r.failf(n, "exercise", "american exercise cannot have from or to; the nearest is each open day between them, with every: 1d")
	}
	return times, span != nil
}

func (r timetable) barrier(n *node) *contract.Barrier {
	if n == nil {
		return nil
	}
	o := r.object(n, "barrier", barrierKeys)
	b := &contract.Barrier{
		Kind:   contract.BarrierKind(strings.Replace(r.word(o.need("kind"), "barrier: kind"), "-and-", "-", 1)),
		Level:  r.level(o.need("level"), "barrier: level"),
		Rebate: r.level(o.get("rebate"), "barrier: rebate"),
	}
	b.Times, b.Continuous = r.watch(o.get("times"), "barrier: times")
	return b
}

// autocall reads the keys that only an autocall has.
func (r timetable) autocall(c *contract.Contract, o object) {
	oneOrList := func(key string) (float64, []float64) {
		if n := o.get(key); n != nil && n.kind == list {
			return 0, r.numbers(n, key, table.Level)
		}
		return r.level(o.get(key), key), nil
	}
	c.Coupon, c.Coupons = oneOrList("coupon")
	c.CouponBarrier, c.CouponBarriers = oneOrList("coupon_barrier")
	c.Memory = r.flag(o.get("memory"), "memory")
	c.Trigger = oneOrEach(r.reader, o.get("trigger"), "trigger", func(n *node, name string) float64 {
		if n.kind == null {
			return math.Inf(1)
		}
		return r.level(n, name)
	})
	c.Observations = r.schedule(o.get("observations"), "observations")
	callable, dates := o.get("callable"), o.get("call_dates")
	c.CallDates = r.schedule(dates, "call_dates")
	switch {
	case callable != nil && r.word(callable, "callable") != "issuer":
		r.failf(callable, "callable", "expected issuer, not %s; type events can give the holder a right to end", callable.describe())
	case callable != nil && dates == nil:
		r.failf(callable, "callable", "needs call_dates, on which the issuer may repay")
	case callable == nil && dates != nil:
		r.failf(dates, "call_dates", "are the issuer's, and need callable: issuer; a note calls itself on its observations, by its trigger")
	}
}

func (r *reader) funding(n *node, m *market.Market) contract.Funding {
	if n == nil {
		return contract.Funding{}
	}
	named := n.kind == scalar && !table.IsNumber(n.text)
	if m != nil && !named {
		_, named = m.Funding[n.text]
	}
	if named {
		return contract.Funding{Name: r.text(n, "funding")}
	}
	return contract.Funding{Spread: r.number(n, "funding", table.Rate)}
}

// payment reads a lag, or a time for each payment.
func (r *reader) payment(n *node, name string) contract.Payment {
	if n == nil {
		return contract.Payment{}
	}
	if lag, ok := parseTenor(n.text); ok && lag.unit == openDays {
		return contract.Payment{Lag: lag.count}
	}
	if lag, ok := parseTenor(n.text + string(openDays)); ok {
		r.failf(n, name, "write %dbd for a lag of open days, or %[1]dy for a time in years", lag.count)
		return contract.Payment{}
	}
	times := oneOrEach(r, n, name, r.time)
	r.times += len(times)
	return contract.Payment{Times: times}
}

func (r *reader) known(n *node) *contract.Known {
	if n == nil {
		return nil
	}
	o := r.object(n, "known", knownKeys)
	k := &contract.Known{
		Touched: r.flag(o.get("touched"), "known: touched"),
		State:   named(r, o.get("state"), "known: state", r.variable),
	}
	if date := o.need("date"); date != nil {
		k.Date = r.date(date, "known: date")
	}
	return k
}

// variable reads the value of one of a script's names: a number, true or false.
func (r *reader) variable(n *node, name string) float64 {
	switch strings.ToLower(n.text) {
	case "true":
		return 1
	case "false":
		return 0
	}
	return r.level(n, name)
}

func (r timetable) script(o object) *contract.Script {
	params, state, events := o.get("params"), o.get("state"), o.get("events")
	if cmp.Or(params, state, events) == nil {
		return nil
	}
	return &contract.Script{
		Params: named(r.reader, params, "params", r.variable),
		State:  named(r.reader, state, "state", r.variable),
		Events: each(r.reader, events, "events", r.event),
	}
}

func (r timetable) event(n *node, name string) (e contract.Event) {
	o := r.object(n, name, eventKeys)
	if at := o.get("at"); at != nil && at.kind == scalar && !isContinuous(at) {
		if !strings.EqualFold(at.text, "maturity") {
			e.At = r.snap([]contract.Time{r.time(at, name+": at")})
		}
	} else {
		e.At, e.Continuous = r.watch(at, name+": at")
	}
	if payment := o.get("payment"); payment != nil {
		e.Payment = new(r.payment(payment, name+": payment"))
	}
	e.With = named(r.reader, o.get("with"), name+": with", func(n *node, name string) []float64 {
		return oneOrEach(r.reader, n, name, r.variable)
	})
	e.Do = oneOrEach(r.reader, o.need("do"), name+": do", r.expression)
	return e
}

// expression reads a formula or a statement, and refuses one that YAML has taken apart.
func (r *reader) expression(n *node, name string) string {
	switch {
	case n == nil:
	case n.kind == mapping:
		r.failf(n, name, "expected text, and YAML reads it as a mapping if it has a colon; put it in single quotes")
	case n.tagged:
		r.failf(n, name, "YAML drops a leading !, which it takes for a tag; write not (...), or put the whole in single quotes")
	default:
		return r.text(n, name)
	}
	return ""
}

// touch reads a past touch of a continuous barrier: its time, and the spots then.
func (r *reader) touch(n *node, name string) (t contract.Touch) {
	o := r.object(n, name, touchKeys)
	if when := o.need("time"); when != nil {
		t.Time = r.date(when, name+": time")
	}
	t.Spots = named(r, o.need("spots"), name+": spots", r.level)
	return t
}
