package contract

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Describe calls line for each of a valid contract's terms, with the defaults filled in,
// in words for a person to read. It needs the valuation time, and the names of the
// assets that the contract reads, for when it lists none.
func (c *Contract) Describe(now time.Time, assets []string, line func(key string, values ...string)) {
	add := describer(func(key string, values ...string) {
		if len(values) > 0 {
			line(key, values...)
		}
	})
	if c.Type == Formula {
		add("payoff", strings.Join(strings.Fields(c.Payoff), " "))
	} else {
		add("type", fmt.Sprint(c.Type, " on ", cmp.Or(c.Underlying, Basket)))
	}
	if c.Assets != nil {
		add("assets", c.Assets...)
	} else {
		add("assets", assets...)
	}
	add("initial", numbers(c.Initial)...)
	if c.StrikeDate != nil {
		add("initial", "the spots at "+c.StrikeDate.describe())
	}
	switch {
	case c.Weights != nil || c.Type == Formula:
		add("weights", numbers(c.Weights)...)
	case len(assets) > 1 && c.Underlying != WorstOf && c.Underlying != BestOf:
		add("weights", fmt.Sprintf("1/%d each", len(assets)))
	}
	if c.Type != Formula && c.Type != Events && (c.Type != Autocall || c.Barrier != nil) {
		add("strike", number(c.Strike))
	}
	if c.Maturity.Date.IsZero() {
		add("maturity", c.Maturity.describe())
	} else {
		add("maturity", fmt.Sprintf("%v (%.6gy)", c.Maturity, c.Maturity.From(now)))
	}
	if c.Notional != nil {
		add("notional", number(*c.Notional))
	}
	add("averaging", schedule(c.Averaging)...)
	add("exercise", schedule(c.Exercise)...)
	if c.American {
		add("exercise", "at any time")
	}
	add.autocall(c)
	if c.Barrier != nil {
		add.barrier(c.Barrier)
	}
	add.money(c)
	if c.Script != nil {
		add.script(c)
	}
	for _, t := range c.Touches {
		add("touch", append([]string{Time{Date: t.Time}.String()}, settings(t.Spots)...)...)
	}
	if k := c.Known; k != nil {
		facts := append([]string{"after " + Time{Date: k.Date}.String()}, settings(k.State)...)
		if c.Barrier != nil {
			facts = append(facts, map[bool]string{true: "touched", false: "not touched"}[k.Touched])
		}
		add("known", facts...)
	}
	if c.Portfolio != "" {
		add("portfolio", c.Portfolio)
	}
	if c.Quantity != nil {
		add("quantity", number(*c.Quantity))
	}
}

// A describer adds a line, unless it has no values.
type describer func(key string, values ...string)

func (add describer) autocall(c *Contract) {
	add("observations", schedule(c.Observations)...)
	triggers := numbers(c.Trigger)
	for i, level := range c.Trigger {
		if math.IsInf(level, 1) {
			triggers[i] = "none"
		}
	}
	if c.Type == Autocall && triggers == nil {
		triggers = []string{"none"}
	}
	add("trigger", triggers...)
	if c.Coupon != 0 || c.Coupons != nil {
		amount, level := number(c.Coupon), number(c.CouponBarrier)
		if c.Coupons != nil {
			amount = "by date,"
		}
		if c.CouponBarriers != nil {
			level = "a level by date"
		}
		memory := map[bool]string{true: "with", false: "without"}[c.Memory]
		add("coupon", fmt.Sprintf("%s at or above %s, %s memory", amount, level, memory))
		add("coupons", numbers(c.Coupons)...)
		add("levels", numbers(c.CouponBarriers)...)
	}
	add("issuer calls", schedule(c.CallDates)...)
}

func (add describer) barrier(b *Barrier) {
	add("barrier", fmt.Sprint(b.Kind, " at ", number(b.Level)))
	add("watched", watch(b.Times, b.Continuous)...)
	if b.Rebate != 0 && (b.Kind == DownOut || b.Kind == UpOut) {
		add("rebate", number(b.Rebate)+" at the touch")
	} else if b.Rebate != 0 {
		add("rebate", number(b.Rebate)+" at maturity, if never touched")
	}
}

func (add describer) money(c *Contract) {
	if c.Currency != "" {
		add("currency", c.Currency)
	}
	if c.Convert {
		add("convert", "each asset is read in the contract's currency")
	}
	if c.Funding.Name != "" {
		add("funding", c.Funding.Name)
	} else if c.Funding.Spread != 0 {
		add("funding", number(c.Funding.Spread))
	}
	if open := c.Calendar; open != nil {
		names := slices.Clone(open.Names)
		if names == nil {
			names = []string{"weekdays"}
		}
		if n := len(open.Holidays); n > 0 {
			names = append(names, "less "+count(n, "holiday"))
		}
		add("calendar", names...)
	}
	add("payment", c.Payment.describe()...)
}

func (add describer) script(c *Contract) {
	add("params", settings(c.Script.Params)...)
	add("state", settings(c.Script.State)...)
	for i, e := range c.Script.Events {
		add("event "+strconv.Itoa(i+1), watch(e.At, e.Continuous)...)
		for _, name := range slices.Sorted(maps.Keys(e.With)) {
			add("  "+name, numbers(e.With[name])...)
		}
		for _, statement := range e.Do {
			add("  do", strings.Join(strings.Fields(statement), " "))
		}
		if p := e.Payment; p != nil && p.Lag == 0 && p.Times == nil {
			add("  payment", "at once")
		} else if p != nil {
			add("  payment", p.describe()...)
		}
	}
}

func (p Payment) describe() []string {
	if p.Lag != 0 {
		return []string{count(p.Lag, "open day") + " after the fixing"}
	}
	return schedule(p.Times)
}

// watch describes what is a list of times, a span, or else the maturity.
func watch(times []Time, s *Span) []string {
	switch {
	case s == nil && times == nil:
		return []string{"at maturity"}
	case s == nil:
		return schedule(times)
	}
	words := "continuously"
	if s.From != nil {
		words += " from " + s.From.describe()
	}
	if s.To != nil {
		words += " to " + s.To.describe()
	}
	return []string{words}
}

func settings(values map[string]float64) (words []string) {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		words = append(words, name+" = "+number(values[name]))
	}
	return words
}

func (t Time) describe() string {
	if t.Date.IsZero() {
		return fmt.Sprintf("%.6gy", t.Years)
	}
	return t.String()
}

func schedule(times []Time) (words []string) {
	for _, t := range times {
		words = append(words, t.describe())
	}
	return words
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) }

func numbers(xs []float64) (words []string) {
	for _, x := range xs {
		words = append(words, number(x))
	}
	return words
}
