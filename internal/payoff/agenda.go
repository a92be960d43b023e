package payoff

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
)

// An Item is what one event does at one time, in words for a person to check.
type Item struct {
	When contract.Time
	// Span, if set, is the time over which the event runs at every moment, in place of When.
	Span *contract.Span
	// Reads names what it reads of the market, and Does holds its statements, with
	// the constants worked out.
	Reads, Does []string
	// Due is when it pays, or nil if it pays nothing or has a Span.
	Due *contract.Time
}

// Agenda returns what a contract with a script does, in the order in which it runs, past
// dates included. It leaves out an event that comes after a sure end, and warns of it.
func (p *Plan) Agenda() (items []Item, warnings []string) {
	if p.script == nil {
		return nil, nil
	}
	events := p.script.source.Events
	spans := func(k int) bool { return events[k].Continuous != nil || events[k].At != nil && len(events[k].At) == 0 }
	for k, e := range events {
		if spans(k) {
			item := p.script.item(run{event: k})
			if item.Span, item.Due = e.Continuous, nil; item.Span == nil {
				item.Span = new(contract.Span)
			}
			items = append(items, item)
		}
	}
	again := *p // scheduling adds to the windows
	again.windows = nil
	ender, warned := -1, map[int]bool{}
	for _, d := range again.schedule(p.market) {
		for _, r := range slices.DeleteFunc(d.runs, func(r run) bool { return spans(r.event) || p.script.Describe(r.event, r.i).Idle }) {
			switch {
			case ender < 0:
				item := p.script.item(r)
				item.When = d.when
				if items = append(items, item); p.script.AlwaysEnds(r.event, r.i) {
					ender = r.event
				}
			case !warned[r.event] && p.terms.Type == contract.Events:
				warned[r.event] = true
				warnings = append(warnings, fmt.Sprintf("event %d is never reached from %v on: event %d has always ended the contract by then", r.event+1, d.when, ender+1))
			}
		}
	}
	return items, warnings
}

func (s *script) item(r run) Item {
	var item Item
	if item.Reads, item.Does = s.Spell(r.event, r.i); s.Describe(r.event, r.i).Pays {
		item.Due = &r.due
	}
	for k, statement := range item.Does { // a built-in product's own names
		item.Does[k] = strings.ReplaceAll(statement, "kolmo_", "")
	}
	return item
}
