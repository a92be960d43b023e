package risk

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// A term is one number of a contract that a quote can solve for.
type term struct {
	name string
	// given is its value in the book, and scale the size of a large change in it.
	given, scale float64
	// least and most bound the values that are tried.
	least, most float64
	// with returns the contract with the term at x.
	with func(x float64) *contract.Contract
	// list, for a term that has a number for each date, returns them all. Its first is x.
	list func(x float64) []float64
}

// findTerm returns the named term of a plan's contract.
func findTerm(plan *payoff.Plan, name string) (*term, error) {
	c := plan.Contract()
	if c.Script != nil {
		return findParam(c, name)
	}
	var has []string
	if c.Observations != nil {
		has = append(has, "coupon", "coupon_barrier")
	}
	if slices.ContainsFunc(c.Trigger, scalar.Finite) {
		has = append(has, "trigger")
	}
	if c.Payoff == "" && (c.Observations == nil || c.Barrier != nil) { // a note reads its strike only once knocked in
		has = append(has, "strike")
	}
	if c.Barrier != nil {
		has = append(has, "barrier")
	}
	switch {
	case has == nil:
		return nil, fmt.Errorf("type %s has no term to solve for: write it as type events, with %s under params", c.Type, fault.Quote(name))
	case !slices.Contains(has, name):
		return nil, fmt.Errorf("it has no %s to solve for%s", fault.Quote(name), fault.Suggest(name, has))
	}

	t, set := &term{name: name}, func(*contract.Contract, float64) {}
	switch name {
	case "coupon":
		t.given, set = c.Coupon, func(c *contract.Contract, x float64) { c.Coupon = x }
		if c.Coupons != nil {
			t.given, t.list = scaledList(c.Coupons)
			set = func(c *contract.Contract, x float64) { c.Coupons = t.list(x) }
		}
	case "coupon_barrier":
		t.given, set = c.CouponBarrier, func(c *contract.Contract, x float64) { c.CouponBarrier = x }
		if c.CouponBarriers != nil {
			t.given, t.list = shiftedList(c.CouponBarriers)
			set = func(c *contract.Contract, x float64) { c.CouponBarriers = t.list(x) }
		}
	case "trigger":
		given, list := shiftedList(c.Trigger)
		t.given, set = given, func(c *contract.Contract, x float64) { c.Trigger = list(x) }
		if len(c.Trigger) > 1 {
			t.list = list
		}
	case "strike":
		t.given, set = c.Strike, func(c *contract.Contract, x float64) { c.Strike = x }
	case "barrier":
		t.given, set = c.Barrier.Level, func(c *contract.Contract, x float64) {
			c.Barrier = new(*c.Barrier)
			c.Barrier.Level = x
		}
	}
	t.with = func(x float64) *contract.Contract {
		changed := *c
		set(&changed, x)
		return &changed
	}
	if name == "coupon" {
		t.scale = max(math.Abs(t.given), usualCoupon)
		t.most = amountReach * t.scale
		return t, nil
	}
	t.scale, t.least, t.most = levelRange(plan)
	return t, nil
}

const (
	// usualCoupon is the scale of a coupon or a parameter that the book gives as 0.
	usualCoupon = 0.02
	// A search goes out to these multiples of the scale of a level, and of any other number.
	levelReach, amountReach = 20, 10_000
)

// levelRange returns the scale of a plan's underlying, and the range of levels to compare it with.
func levelRange(plan *payoff.Plan) (scale, least, most float64) {
	scale = math.Abs(plan.Level())
	if plan.Reduction == payoff.Product || slices.Min(plan.Weights) >= 0 {
		return scale, scale / 1000, levelReach * scale
	}
	for i, w := range plan.Weights { // a spread can have either sign, and its legs can cancel
		scale = max(scale, math.Abs(w)*plan.Spots[i])
	}
	return scale, -levelReach * scale, levelReach * scale
}

func findParam(c *contract.Contract, name string) (*term, error) {
	given, ok := c.Script.Params[name]
	switch {
	case len(c.Script.Params) == 0:
		return nil, fmt.Errorf("it has no params: give %s there, and use it in the events", fault.Quote(name))
	case !ok:
		return nil, fmt.Errorf("it has no %s among its params%s", fault.Quote(name), fault.Suggest(name, slices.Sorted(maps.Keys(c.Script.Params))))
	}
	with := func(x float64) *contract.Contract {
		changed, script := *c, *c.Script
		script.Params, changed.Script = maps.Clone(script.Params), &script
		script.Params[name] = x
		return &changed
	}
	scale := cmp.Or(math.Abs(given), usualCoupon)
	return &term{name: name, given: given, scale: scale, least: -amountReach * scale, most: amountReach * scale, with: with}, nil
}

// scaledList returns the first of some coupons that is not 0, and the list with that one at x and
// the others in proportion. If they are all 0, they all become x.
func scaledList(coupons []float64) (first float64, with func(x float64) []float64) {
	first = cmp.Or(coupons...)
	return first, func(x float64) []float64 {
		list := slices.Repeat([]float64{x}, len(coupons))
		for i := 0; first != 0 && i < len(list); i++ {
			list[i] *= coupons[i] / first
		}
		return list
	}
}

// shiftedList returns the first of some levels, and the list with that one at x and the steps
// between them as they were. A date with no level, which is +Inf, still has none.
func shiftedList(levels []float64) (first float64, with func(x float64) []float64) {
	first = levels[max(slices.IndexFunc(levels, scalar.Finite), 0)]
	return first, func(x float64) []float64 {
		list := make([]float64, len(levels))
		for i, level := range levels {
			list[i] = x + (level - first)
		}
		return list
	}
}
