package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/payoff"
)

// timetableFacts returns a line for each event at each of its times: what it reads, what it does
// and when it pays. Unless whole, it shortens a long stretch of like lines that pay nothing.
func timetableFacts(id string, items []payoff.Item, whole bool) (facts []fact) {
	add := func(key, text string) { facts = append(facts, fact{"timetable of " + id, key, []string{text}}) }
	for len(items) > 0 {
		first, alike := items[0], 1
		for alike < len(items) && !whole && first.Span == nil && first.Due == nil && slices.Equal(items[alike].Does, first.Does) {
			alike++
		}
		switch {
		case first.Span != nil:
			add("continuous", spellItem(first)+spellSpan(first.Span))
		case alike > 3:
			add(spellTime(first.When), fmt.Sprintf("%s; the same on %d more dates, to %s", spellItem(first), alike-1, spellTime(items[alike-1].When)))
		default:
			add(spellTime(first.When), spellItem(first))
			alike = 1
		}
		items = items[alike:]
	}
	return facts
}

func spellItem(item payoff.Item) string {
	text := strings.Join(item.Does, "; ")
	if item.Reads != nil {
		text = "reads " + strings.Join(item.Reads, ", ") + ": " + text
	}
	if item.Due != nil {
		text += "; paid " + spellTime(*item.Due)
	}
	return text
}

func spellSpan(span *contract.Span) (text string) {
	if span.From != nil {
		text += "; from " + spellTime(*span.From)
	}
	if span.To != nil {
		text += "; to " + spellTime(*span.To)
	}
	return text
}

func spellTime(t contract.Time) string {
	if t.Date.IsZero() {
		return fmt.Sprintf("%.6gy", t.Years)
	}
	return t.String()
}
