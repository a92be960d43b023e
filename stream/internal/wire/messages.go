package wire

import (
	"encoding/json"
	"time"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// Ticks are spots, by asset name, to be applied together.
type Ticks struct {
	Spots map[string]float64 `json:"spots"`
	Time  time.Time          `json:"time,omitzero"`
}

// A ContractRequest names one contract.
type ContractRequest struct {
	Contract string `json:"contract"`
}

// A PageRequest asks for the page of contracts whose ids follow After.
type PageRequest struct {
	After string `json:"after,omitempty"`
}

// A BookRequest asks for a page of the book, or for a piece of the market that a page has named.
type BookRequest struct {
	After        string `json:"after,omitempty"`
	MarketObject string `json:"market_object,omitempty"`
}

// A ListReply is a page of newest estimates. Next, if set, is the next page's After.
type ListReply struct {
	Estimates []json.RawMessage `json:"estimates"`
	Next      string            `json:"next,omitempty"`
}

// A Book is a book, or one page of it.
type Book struct {
	Market json.RawMessage `json:"market,omitempty"`
	// MarketObject names the object that holds a market too large for a message.
	MarketObject string `json:"market_object,omitempty"`
	// Piece is some of that object's bytes.
	Piece     []byte            `json:"piece,omitempty"`
	Contracts []json.RawMessage `json:"contracts"`
	Next      string            `json:"next,omitempty"`
	// Revision is that of the book's last edit. A put that gives one is refused if there has been a later edit.
	Revision uint64 `json:"revision,omitempty"`
	// Warnings holds those that the sender of a put found in the book as it was
	// typed. A book's reader passes over keys that start with x-, in any release.
	Warnings map[string][]fault.Warning `json:"x-warnings,omitzero"`
}

// An EditReply says what an edit stored.
type EditReply struct {
	Market    bool `json:"market,omitempty"`
	Contracts int  `json:"contracts"`
	// Warnings tell of what looks like a slip.
	Warnings []fault.Warning `json:"warnings,omitempty"`
}

// An ErrorReply is the body of a refusal.
type ErrorReply struct {
	Error string `json:"error"`
	// Revision goes with the code 409. Edited is then set if the cause is the edit's
	// revision and not its header, so that sending it again is of no use.
	Revision uint64 `json:"revision,omitempty"`
	Edited   bool   `json:"edited,omitempty"`
}
