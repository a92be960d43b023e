package contract

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/calendar"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// maxLag is the most open days from a fixing to its payment.
const maxLag = 2_600

// terms refuses what the type has no use for, and what cannot be combined.
func (v *validator) terms() {
	refuse := func(given bool, key, advice string) {
		if given {
			v.addf(key, -1, "does not apply to type %s; %s", v.Type, advice)
		}
	}
	if v.Type != Autocall {
		const advice = "it belongs to type autocall"
		refuse(v.Observations != nil, "observations", advice)
		refuse(v.Trigger != nil, "trigger", advice)
		refuse(v.Coupon != 0 || v.Coupons != nil, "coupon", advice)
		refuse(v.CouponBarrier != 0 || v.CouponBarriers != nil, "coupon_barrier", advice)
		refuse(v.Memory, "memory", advice)
		refuse(v.CallDates != nil, "call_dates", advice)
	}
	refuse(v.Type != Formula && v.Payoff != "", "payoff", "it belongs to type formula")
	refuse(v.Type != Events && v.Script != nil, "events", "events, params and state belong to type events")
	exercise := v.Exercise != nil || v.American
	switch v.Type {
	case Formula:
		const advice = "write it into the payoff"
		refuse(v.Strike != 0, "strike", advice)
		refuse(v.Underlying != "", "underlying", advice)
		refuse(v.Weights != nil, "weights", advice)
		refuse(v.Barrier != nil, "barrier", "a payoff can test the spots at maturity, and a put, call or digital can have a barrier")
		refuse(v.Averaging != nil, "averaging", "a put, call or digital can have averaging")
		refuse(exercise, "exercise", "a put, call or digital can have exercise")
	case Events:
		refuse(v.Strike != 0, "strike", "write it into a statement, or give it under params")
		refuse(v.Barrier != nil, "barrier", `write it as an event, such as "hit = 1 if U <= 60%"`)
		refuse(v.Averaging != nil, "averaging", `keep a sum in the state, as in "total = total + U"`)
		refuse(exercise, "exercise", `write it as a statement, such as "holder may end max(1 - U, 0)"`)
	case Autocall:
		refuse(v.Averaging != nil, "averaging", "a put, call or digital can have averaging")
		refuse(exercise, "exercise", "a note ends early by its trigger or on call_dates, and a put, call or digital can have exercise")
		v.autocall()
	default:
		if exercise && v.Averaging != nil {
			v.addf("exercise", -1, "is not supported with averaging; leave out exercise for a European Asian option, or averaging for a Bermudan one")
		}
		if v.Exercise != nil && v.American {
			v.addf("exercise", -1, "is american or a list of times, not both")
		}
	}
}

func (v *validator) autocall() {
	if v.Observations == nil {
		v.addf("observations", -1, "an autocall needs them, such as {count: 4}")
	}
	perObservation := func(key, what string, n int) {
		if n != len(v.Observations) && v.Observations != nil {
			v.addf(key, -1, "%d %s for %d observations; give one, or one per observation", n, what, len(v.Observations))
		}
	}
	if v.Trigger != nil && len(v.Trigger) != 1 {
		perObservation("trigger", "levels", len(v.Trigger))
	}
	for i, level := range v.Trigger {
		if !scalar.Finite(level) && !math.IsInf(level, 1) {
			v.addf("trigger", i, "%v is not a finite number", level)
		}
	}
	oneOrList := func(key, what string, one float64, list []float64) {
		v.finite(key, one)
		v.finite(key, list...)
		if list != nil && one != 0 {
			v.addf(key, -1, "is one number or a list, not both")
		} else if list != nil {
			perObservation(key, what, len(list))
		}
	}
	oneOrList("coupon", "coupons", v.Coupon, v.Coupons)
	oneOrList("coupon_barrier", "levels", v.CouponBarrier, v.CouponBarriers)
	if v.Barrier == nil {
		return
	}
	if kind := v.Barrier.Kind; kind == DownOut || kind == UpIn || kind == UpOut {
		v.addf("barrier/kind", -1, "an autocall takes only a down-in barrier, not %s", kind)
	}
	if v.Barrier.Rebate != 0 {
		v.addf("barrier/rebate", -1, "does not apply to an autocall; type events can pay one")
	}
	if v.Strike <= 0 {
		v.addf("strike", -1, "an autocall with a barrier needs a positive strike, to pay min(1, U / strike) once knocked in")
	}
}

func (v *validator) barrier(b *Barrier) {
	oneOf(v, "barrier/kind", b.Kind, DownIn, DownOut, UpIn, UpOut)
	v.finite("barrier/level", b.Level)
	v.finite("barrier/rebate", b.Rebate)
	v.watch("barrier/times", b.Times, b.Continuous)
}

// watch checks what is either a list of times or a span.
func (v *validator) watch(path string, times []Time, s *Span) {
	v.schedule(path, times)
	if s == nil {
		return
	}
	if times != nil {
		v.addf(path, -1, "is continuous or a list of times, not both")
	}
	from := s.From != nil && v.read(path+"/from", *s.From)
	if to := s.To != nil && v.read(path+"/to", *s.To); from && to && v.after(*s.From, *s.To, true) {
		v.addf(path+"/from", -1, "%v is not before to, %v", *s.From, *s.To)
	}
}

// read reports whether t is sound as a time at which spots are read.
func (v *validator) read(path string, t Time) bool {
	if !v.time(path, -1, t) {
		return false
	}
	if v.mature && v.after(t, v.Maturity, false) {
		v.addf(path, -1, "%v is after the maturity, %v", t, v.Maturity)
		return false
	}
	return true
}

// strikeDate refuses a time at which the underlying is read before it is defined.
func (v *validator) strikeDate(strike Time) {
	if v.Initial != nil {
		v.addf("strike_date", -1, "takes the place of initial; give one of the two")
	}
	if !v.read("strike_date", strike) {
		return
	}
	list := func(key string, times []Time) {
		if len(times) > 0 && v.after(strike, times[0], false) {
			v.addf(key, 0, "%v is before the strike_date, %v", times[0], strike)
		}
	}
	span := func(key string, s *Span) {
		if s != nil && s.From != nil {
			list(key, []Time{*s.From})
		}
		if s != nil && s.To != nil {
			list(key, []Time{*s.To})
		}
	}
	list("averaging", v.Averaging)
	list("exercise", v.Exercise)
	list("observations", v.Observations)
	list("call_dates", v.CallDates)
	if b := v.Barrier; b != nil {
		list("barrier/times", b.Times)
		span("barrier/times", b.Continuous)
	}
}

func (v *validator) touches() {
	if len(v.Touches) > 0 && !v.WatchesContinuously() {
		v.addf("touches", -1, "belongs to a barrier or an event that is continuous")
	}
	for i, t := range v.Touches {
		if t.Time.IsZero() || i > 0 && t.Time.Before(v.Touches[i-1].Time) {
			v.addf("touches", i, "needs a time, and none before that of the one before it")
		}
		for _, name := range slices.Sorted(maps.Keys(t.Spots)) {
			if spot := t.Spots[name]; !(spot > 0) || math.IsInf(spot, 0) {
				v.addf("touches", i, "the spot of %s, %v, is not a positive number", fault.Quote(name), spot)
			}
		}
	}
}

func (v *validator) known(k *Known) {
	today, _ := day.Split(v.now)
	switch {
	case k.Date.IsZero():
		v.addf("known", -1, "needs the date after which it held")
	case !v.now.IsZero() && k.Date.After(day.End(today)):
		v.addf("known/date", -1, "%s is still to come", day.Format(k.Date))
	}
	if k.Touched && v.Barrier == nil {
		v.addf("known/touched", -1, "the contract has no barrier; type events gives its variables under state")
	}
	if len(k.State) > 0 && v.Script == nil {
		v.addf("known/state", -1, "belongs to type events; a barrier takes touched: true")
		return
	}
	for _, name := range slices.Sorted(maps.Keys(k.State)) {
		if _, declared := v.Script.State[name]; !declared {
			v.addf("known/state/"+name, -1, "is not a variable of state%s", fault.Suggest(name, slices.Sorted(maps.Keys(v.Script.State))))
		}
		v.finite("known/state/"+name, k.State[name])
	}
}

// money checks the currency and the funding.
func (v *validator) money() {
	v.finite("funding", v.Funding.Spread)
	if v.Funding.Name != "" && v.Funding.Spread != 0 {
		v.addf("funding", -1, "is a spread or the name of one, not both")
	}
	m := v.market
	if m == nil {
		return
	}
	if _, has := m.Funding[v.Funding.Name]; v.Funding.Name != "" && !has {
		v.addf("funding", -1, "the market's funding has no spread %s%s", fault.Quote(v.Funding.Name), suggest(v.Funding.Name, slices.Sorted(maps.Keys(m.Funding))))
	}
	switch {
	case v.Currency == "" || v.Currency == m.Currency || m.Foreign(v.Currency) != nil:
	case m.Currency == "":
		v.addf("currency", -1, "the market names no currency; give it currency: %s if that is the one of its rate", v.Currency)
	default:
		names := []string{m.Currency}
		for _, c := range m.Currencies {
			names = append(names, c.Name)
		}
		v.addf("currency", -1, "%s is not among the market's currencies%s", fault.Quote(v.Currency), fault.Suggest(v.Currency, names))
	}
}

func suggest(name string, known []string) string {
	if len(known) == 0 {
		return ""
	}
	return fault.Suggest(name, known)
}

// payment checks p against the times at which its amounts are fixed. With atATouch, some
// are fixed at a time that is not known beforehand.
func (v *validator) payment(path string, p Payment, fixings []Time, atATouch bool) {
	switch {
	case p.Lag < 0 || p.Lag > maxLag:
		v.addf(path, -1, "a lag is from 0 to %d open days, not %d", maxLag, p.Lag)
	case p.Times == nil:
	case p.Lag != 0:
		v.addf(path, -1, "is a lag or a list of times, not both")
	case atATouch:
		v.addf(path, -1, "american exercise, and what is paid at a touch, have no dates to list; give a lag such as 2bd")
	case len(p.Times) != len(fixings):
		v.addf(path, -1, "%s for %s that can pay; give one for each, or a lag such as 2bd", count(len(p.Times), "date"), count(len(fixings), "time"))
	default:
		for i, t := range p.Times {
			if !v.time(path, i, t) {
				return
			}
			if v.after(fixings[i], t, false) {
				v.addf(path, i, "%v is before its fixing, %v; a lag is written in open days, such as 2bd", t, fixings[i])
				return
			}
		}
	}
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

func (v *validator) calendar(c *Calendar) {
	for i, name := range c.Names {
		if calendar.Named(name) == nil {
			v.addf("calendar", -1, "%s is not known; list its holidays, or name one of %s", fault.Quote(name), strings.Join(calendar.Names(), ", "))
		} else if slices.Contains(c.Names[:i], name) {
			v.addf("calendar", -1, "%s is listed twice", name)
			return
		}
	}
	if len(c.Holidays) > maxTimes {
		v.addf("calendar", -1, "%d holidays, and the limit is %d", len(c.Holidays), maxTimes)
		return
	}
	for i, t := range c.Holidays {
		if strings.Contains(day.Format(t), "T") {
			v.addf("calendar", -1, "a holiday is a date with no time of day, not %s", day.Format(t))
			return
		}
		if i > 0 && t.Before(c.Holidays[i-1]) {
			v.addf("calendar", -1, "holidays must be in order, but %s follows %s", day.Format(t), day.Format(c.Holidays[i-1]))
			return
		}
	}
}
