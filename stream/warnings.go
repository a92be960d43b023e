package stream

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// A client sends a book with its numbers and schedules resolved, in which some slips
// no longer show. So it sends the warnings that it found with them.

// warningsOf returns the warnings for a request with up to n of b's contracts, and
// perhaps its market, and how many contracts it has room for.
func warningsOf(b *book.Book, from, n int, withMarket bool, maxPayload int64) (book.Warnings, int) {
	warnings := book.Warnings{}
	if withMarket && b.Market != nil {
		warnings[""] = store.Fitting(b.Warnings[""], maxPayload/2)
	}
	room := store.Room(maxPayload) / 14
	for i, c := range b.Contracts[from : from+n] {
		for _, w := range b.Warnings[c.ID] {
			if room -= store.Size(w); room < 0 && i > 0 {
				delete(warnings, c.ID)
				return warnings, i
			}
			warnings[c.ID] = append(warnings[c.ID], w)
		}
	}
	return warnings, n
}

// addSendersWarnings adds the warnings in a request to those of its book. For the
// market they replace them, since a rate that was typed as 30% arrives as 0.3.
func addSendersWarnings(b *book.Book, request []byte) {
	sent := sendersWarnings(request)
	if sent == nil {
		return
	}
	if b.Warnings == nil {
		b.Warnings = book.Warnings{}
	}
	if ofMarket, ok := sent[""]; ok && b.Market != nil {
		b.Warnings[""] = ofMarket
	}
	for _, c := range b.Contracts {
		for _, w := range sent[c.ID] {
			if !slices.Contains(b.Warnings[c.ID], w) {
				b.Warnings[c.ID] = append(b.Warnings[c.ID], w)
			}
		}
	}
}

// sendersWarnings returns the warnings that came with a request, or nil.
func sendersWarnings(request []byte) book.Warnings {
	var sent wire.Book
	if !bytes.Contains(request, []byte(`"x-warnings"`)) || json.Unmarshal(request, &sent) != nil {
		return nil
	}
	return sent.Warnings
}
