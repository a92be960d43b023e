package book

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/book/internal/slip"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/market"
)

// suspicions holds the slips found so far, and what they need to know of the market's text.
type suspicions struct {
	warnings Warnings
	undated  bool
	dateText string
}

// warn records a slip in n, if text tells of one. If the reading is strict, it is a fault.
func (r *reader) warn(n *node, w Warning) {
	switch {
	case w.Text == "", n.line == 0: // what an update leaves as it was is on no line
	case r.Strict:
		r.faults.Append(fault.Fault{File: r.file, Line: int(n.line), Cause: w.String()})
	default:
		if r.warnings == nil {
			r.warnings = Warnings{}
		}
		r.warnings[w.Contract] = append(r.warnings[w.Contract], w)
	}
}

// warnOfFirst records the first slip that find sees in a number, a list of them,
// or the values of a curve, which may be in a table file.
func (r *reader) warnOfFirst(n *node, asset string, find func(text string) string) {
	if n == nil {
		return
	}
	n = cmp.Or(n.get("values"), n)
	items := []node{*n}
	if n.kind == list {
		items = n.items
	} else if table := r.sources[n]; table != nil {
		for _, text := range table.Rates {
			items = append(items, node{line: n.line, text: text})
		}
	}
	for i := range items {
		if text := find(items[i].text); text != "" {
			r.warn(&items[i], Warning{Asset: asset, Text: text})
			return
		}
	}
}

// below returns the node at the end of some keys, or nil.
func (n *node) below(keys ...string) *node {
	for _, key := range keys {
		if n != nil {
			n = n.get(key)
		}
	}
	return n
}

// children returns the items of a list, or the keys and values of a mapping. n may be nil.
func (n *node) children() []node {
	if n == nil {
		return nil
	}
	return n.items
}

// marketSlips looks over a market that was read from n.
func (r *reader) marketSlips(n *node, m *market.Market) {
	if r.faults.Len() > 0 {
		return
	}
	if r.undated = n.get("date") == nil; !r.undated {
		r.dateText = n.get("date").text
	}
	rate := func(n *node, key string) {
		r.warnOfFirst(n, "", func(text string) string { return slip.Rate(key, text) })
	}
	rate(n.get("rate"), "rate")
	for i, currency := range n.get("currencies").children() {
		rate(currency.get("rate"), "currencies: "+m.Currencies[i].Name+": rate")
	}
	for pair := range slices.Chunk(n.get("funding").children(), 2) {
		rate(&pair[1], "funding: "+pair[0].text)
	}
	for i, asset := range n.get("assets").children() {
		a := &m.Assets[i]
		r.warnOfFirst(asset.get("dividend"), a.Name, slip.Yield)
		r.warn(cmp.Or(asset.below("vol", "heston"), &asset), Warning{Asset: a.Name, Text: m.FitWarning(i)})
		for _, keys := range [][]string{{"vol", "local", "spots"}, {"vol", "cev", "at"}} {
			r.warnOfFirst(asset.below(keys...), a.Name, func(text string) string { return slip.Spot(strings.Join(keys, ": "), text, a.Spot) })
		}
	}
	if table := r.sources[n.get("assets")]; table != nil {
		for i, text := range table.Rates {
			r.warn(n.get("assets"), Warning{Asset: m.Assets[i].Name, Text: slip.Yield(text)})
		}
	}
	fixings := cmp.Or(n.get("fixings"), n)
	r.warnByAsset(fixings, slip.Strangers(m))
	r.warnByAsset(fixings, slip.OtherZone(m))
}

func (r *reader) warnByAsset(n *node, texts map[string]string) {
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		r.warn(n, Warning{Asset: name, Text: texts[name]})
	}
}

// contractSlips looks over the contract that has just been read from n, unless it is faulty.
func (r *reader) contractSlips(n *node, c *contract.Contract, m *market.Market) {
	if m == nil || r.faults.Len() > 0 {
		return
	}
	t := slip.Trade{
		Contract: c, Market: m, Undated: r.undated, DateText: r.dateText,
		Level: func(m *market.Market) float64 { return r.atTheMoney(n, c, m) },
	}
	for _, key := range []string{"strike", "trigger", "coupon_barrier", "barrier", "coupon"} {
		level := cmp.Or(n.below(key, "level"), n.get(key))
		if level != nil && (isPercent(*level) || level.kind == list && slices.ContainsFunc(level.items, isPercent)) {
			t.Percents = append(t.Percents, key)
		}
	}
	rule := func(key string, n *node, times []contract.Time) {
		if n != nil && (n.get("every") != nil || isContinuous(n)) {
			t.Rules = append(t.Rules, r.describeRule(key, n, c, times))
		}
	}
	rule("averaging", n.get("averaging"), c.Averaging)
	rule("observations", n.get("observations"), c.Observations)
	if c.Barrier != nil {
		rule("barrier: times", n.below("barrier", "times"), c.Barrier.Times)
	}
	for i, event := range n.get("events").children() {
		rule("event "+strconv.Itoa(i+1)+": at", event.get("at"), c.Script.Events[i].At)
	}
	for _, text := range slip.Find(t) {
		r.warn(n, Warning{Contract: c.ID, Text: text})
	}
	if funding := n.get("funding"); funding != nil && c.Funding.Name == "" {
		r.warn(funding, Warning{Contract: c.ID, Text: slip.Rate("funding", funding.text)})
	}
}

func isPercent(n node) bool { return strings.Contains(n.text, "%") }

func (r *reader) describeRule(key string, n *node, c *contract.Contract, times []contract.Time) slip.Rule {
	rule := slip.Rule{Key: key, Times: times, From: r.optionalTime(n.get("from"), key)}
	if !isContinuous(n) {
		rule.Since = func(start time.Time) []contract.Time {
			trial := *r // whose faults and counts are thrown away
			trial.faults, trial.failed = fault.List{}, nil
			return timetable{reader: &trial, maturity: c.Maturity, start: &contract.Time{Date: start}, sound: true}.schedule(n, key)
		}
	}
	return rule
}
