package payoff

import (
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
)

// scriptOf returns a contract's script, or nil if the hand-written code of its type can pay it.
// A built-in product with terms beyond that code is written out as events.
func scriptOf(c *contract.Contract) *contract.Script {
	b := c.Barrier
	elaborate := b != nil && (b.Continuous != nil || b.Rebate != 0 || c.Exercise != nil || c.American)
	switch {
	case c.Type == contract.Events:
		return c.Script
	case c.Type == contract.Autocall && (elaborate || c.Coupons != nil || c.CouponBarriers != nil || c.CallDates != nil ||
		len(c.Trigger) == 0 || slices.Contains(c.Trigger, math.Inf(1))):
		return autocallScript(c)
	case elaborate:
		return optionScript(c)
	case c.American && options[c.Type].Digital:
		return oneTouchScript(c)
	}
	return nil
}

// anyTime marks the event of American exercise, whose times the plan chooses.
var anyTime = []contract.Time{}

func newScript(c *contract.Contract) *contract.Script {
	s := &contract.Script{Params: map[string]float64{"kolmo_strike": c.Strike}, State: map[string]float64{}}
	b := c.Barrier
	if b == nil {
		return s
	}
	s.Params["kolmo_level"], s.Params["kolmo_rebate"] = b.Level, b.Rebate
	touches, does := "U <= kolmo_level", "end kolmo_rebate"
	if b.Kind == contract.UpIn || b.Kind == contract.UpOut {
		touches = "U >= kolmo_level"
	}
	if knocksIn(b) {
		s.State[touchedName], does = 0, touchedName+" = 1"
	} else if b.Rebate == 0 {
		does = "end"
	}
	s.Events = []contract.Event{{At: b.Times, Continuous: b.Continuous, Do: []string{does + " if " + touches}}}
	if c.Payment.Times != nil { // those are for other payments
		s.Events[0].Payment = new(contract.Payment)
	}
	return s
}

// The names of the variables that a contract's Known can set.
const touchedName, owedName = "kolmo_touched", "kolmo_owed"

// averagingEvent is the place of an average in a built-in product's script, after its barrier.
const averagingEvent = 1

func optionScript(c *contract.Contract) *contract.Script {
	s, level, held := newScript(c), "U", ""
	if c.Averaging != nil {
		s.State["kolmo_average"], level = 0, "kolmo_average"
		s.Events = append(s.Events, contract.Event{At: c.Averaging, Do: []string{fmt.Sprintf("kolmo_average = kolmo_average + U/%d.0", len(c.Averaging))}})
	}
	pays, inTheMoney := "kolmo_strike - "+level, level+" < kolmo_strike"
	if options[c.Type].Side > 0 {
		pays, inTheMoney = level+" - kolmo_strike", level+" >= kolmo_strike"
	}
	if options[c.Type].Digital {
		pays = "1.0"
	}
	if knocksIn(c.Barrier) {
		held = " and " + touchedName
	}
	early := slices.DeleteFunc(slices.Clone(c.Exercise), func(t contract.Time) bool { return t == c.Maturity })
	if c.American {
		early = anyTime
	}
	if c.American || len(early) > 0 {
		s.Events = append(s.Events, contract.Event{At: early, Do: []string{"holder may end " + pays + " if " + inTheMoney + held}})
	}
	final := []string{"end " + pays + " if " + inTheMoney + held}
	if held != "" && c.Barrier.Rebate != 0 {
		final = append(final, "end kolmo_rebate if "+touchedName+" == 0.0")
	}
	s.Events = append(s.Events, contract.Event{Do: final})
	return s
}

// oneTouchScript is an American digital, which pays when the underlying first reaches the strike.
// It is watched from now, since a past right is taken as not used. So once its maturity has
// passed, the fixing there decides.
func oneTouchScript(c *contract.Contract) *contract.Script {
	s, reaches := newScript(c), "U <= kolmo_strike"
	if options[c.Type].Side > 0 {
		reaches = "U >= kolmo_strike"
	}
	pays := []string{"end 1.0 if " + reaches}
	s.Events = []contract.Event{{Continuous: &contract.Span{From: new(contract.Time)}, Do: pays}, {Do: pays}}
	return s
}

func autocallScript(c *contract.Contract) *contract.Script {
	s := newScript(c)
	each := func(list []float64, only float64) []float64 {
		values := slices.Repeat([]float64{only}, len(c.Observations))
		for i := 0; i < len(values) && len(list) > 0; i++ {
			values[i] = list[min(i, len(list)-1)]
		}
		return values
	}
	triggers, calls := each(c.Trigger, math.Inf(1)), each(nil, 1)
	for i, trigger := range triggers {
		if math.IsInf(trigger, 1) {
			triggers[i], calls[i] = 0, 0
		}
	}
	observe := contract.Event{At: c.Observations, Do: []string{"pay kolmo_coupon if U >= kolmo_floor"}, With: map[string][]float64{
		"kolmo_coupon": each(c.Coupons, c.Coupon), "kolmo_floor": each(c.CouponBarriers, c.CouponBarrier), "kolmo_trigger": triggers, "kolmo_calls": calls,
	}}
	if c.Memory {
		s.State[owedName] = 0
		observe.Do = []string{"kolmo_owed = kolmo_owed + kolmo_coupon", "pay kolmo_owed if U >= kolmo_floor", "kolmo_owed = 0.0 if U >= kolmo_floor"}
	}
	observe.Do = append(observe.Do, "end 1.0 if kolmo_calls and U >= kolmo_trigger")
	s.Events = append(s.Events, observe)
	if c.CallDates != nil {
		s.Events = append(s.Events, contract.Event{At: c.CallDates, Do: []string{"issuer may end 1.0"}})
	}
	final := []string{"end 1.0"}
	if c.Barrier != nil {
		final = []string{"end min(1.0, U/kolmo_strike) if " + touchedName, "end 1.0 + kolmo_rebate"}
	}
	s.Events = append(s.Events, contract.Event{Do: final})
	return s
}
