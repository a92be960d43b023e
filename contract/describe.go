package contract

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Describe calls line for each of a valid contract's terms, with the defaults filled in,
// in words for a person to read. It needs the valuation time, and the names of the
// assets that the contract reads, for when it lists none.
func (c *Contract) Describe(now time.Time, assets []string, line func(key string, values ...string)) {
	add := func(key string, values ...string) {
		if len(values) > 0 {
			line(key, values...)
		}
	}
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
	switch {
	case c.Weights != nil || c.Type == Formula:
		add("weights", numbers(c.Weights)...)
	case len(assets) > 1 && c.Underlying != WorstOf && c.Underlying != BestOf:
		add("weights", fmt.Sprintf("1/%d each", len(assets)))
	}
	if c.Type != Formula && (c.Type != Autocall || c.Barrier != nil) {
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
	add("observations", schedule(c.Observations)...)
	add("trigger", numbers(c.Trigger)...)
	if c.Coupon != 0 {
		memory := map[bool]string{true: "with", false: "without"}[c.Memory]
		add("coupon", fmt.Sprintf("%s at or above %s, %s memory", number(c.Coupon), number(c.CouponBarrier), memory))
	}
	if b := c.Barrier; b != nil {
		add("barrier", fmt.Sprint(b.Kind, " at ", number(b.Level)))
		if b.Times == nil {
			add("watched", "at maturity")
		}
		add("watched", schedule(b.Times)...)
	}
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
