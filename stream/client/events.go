package client

import (
	"context"
	"encoding/json"
	"time"

	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// An EventKind says what has become of a contract.
type EventKind string

// The kinds of event.
const (
	Fixed   EventKind = "fixed"   // one of its dates has fixings, provisional or official
	Touched EventKind = "touched" // a tick or a fixing has touched a barrier
	Ended   EventKind = "ended"   // it is called, knocked out or has matured; it may still have to pay
	Paid    EventKind = "paid"    // a payment has left its price
	Removed EventKind = "removed" // it has been taken out of the book
)

// An Event is something that has become of a contract.
type Event struct {
	Contract string    `json:"contract"`
	Event    EventKind `json:"event"`
	// Time is when the feed recorded it. Seq counts the contract's events from 1, until it is removed.
	Time time.Time `json:"time"`
	Seq  uint64    `json:"seq"`
	// Date is that of the fixing, the touch, the end or the payment, as a book spells it.
	Date string `json:"date,omitempty"`
	// Spots holds the levels that were fixed, or that touched.
	Spots map[string]float64 `json:"spots,omitempty"`
	// Amount is paid by one contract, in Currency if the book names one. A correction has
	// the difference, so a contract's amounts add up to what it has paid.
	Amount   float64 `json:"amount,omitempty"`
	Currency string  `json:"currency,omitempty"`
	// Provisional says that the contract reads fixings which official ones have yet to replace.
	Provisional bool `json:"provisional,omitempty"`
	// Undone takes back the earlier event of this kind and date, after a fixing was corrected or a touch undone.
	Undone  bool   `json:"undone,omitempty"`
	Warning string `json:"warning,omitempty"`
}

// A Life says how a contract stands. Its dates are spelt as in a book.
type Life struct {
	Contract string `json:"contract"`
	// Next is the next time at which it reads the spots, a date or a number of years, and
	// NextYears the time until then. They are not set once it has ended.
	Next      string  `json:"next,omitempty"`
	NextYears float64 `json:"next_years,omitempty"`
	// Touched is when a barrier was last touched, and Ended when it ended.
	Touched string `json:"touched,omitempty"`
	Ended   string `json:"ended,omitempty"`
	// Unpaid lists what is fixed and still in its price.
	Unpaid []Payment `json:"unpaid,omitempty"`
	// Provisional lists the fixings that it reads, and that official ones have yet to replace.
	Provisional []Fixing `json:"provisional,omitempty"`
	// Events holds its latest events, up to 20.
	Events []Event `json:"events,omitempty"`
	// Error says why its past cannot be worked out to the end, as when a fixing is missing.
	Error string `json:"error,omitempty"`
}

// A Payment is an amount that one contract pays on a date.
type Payment struct {
	Date   string  `json:"date"`
	Amount float64 `json:"amount"`
}

// A Fixing is an asset's level on a date. Warning says why it may be far from the official one.
type Fixing struct {
	Asset   string  `json:"asset"`
	Date    string  `json:"date"`
	Spot    float64 `json:"spot"`
	Warning string  `json:"warning,omitempty"`
}

// Life returns how a contract stands, with its latest events.
func (c *Client) Life(ctx context.Context, id string) (Life, error) {
	return wire.Read[Life](ctx, c.nc, wire.SubjectLife, wire.ContractRequest{Contract: id})
}

// Untouch takes back a contract's last touch of a continuous barrier, as after a wrong tick. It
// is refused while the spots still touch the barrier.
func (c *Client) Untouch(ctx context.Context, id string) error {
	return wire.Edit(ctx, c.nc, wire.SubjectUntouch, wire.ContractRequest{Contract: id})
}

// An EventSubscription delivers events as they happen. Those from before it, or from while the
// connection is down, are not replayed: a gap shows in Seq, and [Client.Life] has the latest.
type EventSubscription struct {
	events chan Event
	close  context.CancelFunc
	closed <-chan struct{}
}

// SubscribeEvents subscribes to the events of the given contracts, or with none of the whole book.
func (c *Client) SubscribeEvents(ids ...string) (*EventSubscription, error) {
	subjects, err := subjectsOf(wire.SubjectEvent, ids)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	s := &EventSubscription{events: make(chan Event), close: cancel, closed: ctx.Done()}
	if err := c.listen(ctx, cancel, subjects, s.hear); err != nil {
		return nil, err
	}
	return s, nil
}

// hear waits for the reader. Meanwhile NATS's client queues the events that follow.
func (s *EventSubscription) hear(data []byte) {
	var e Event
	if json.Unmarshal(data, &e) != nil || e.Contract == "" {
		return
	}
	select {
	case s.events <- e:
	case <-s.closed:
	}
}

// Next waits for the next event.
func (s *EventSubscription) Next(ctx context.Context) (Event, error) {
	select {
	case e := <-s.events:
		return e, nil
	case <-ctx.Done():
		return Event{}, ctx.Err()
	case <-s.closed:
		return Event{}, ErrClosed
	}
}

// Close ends the subscription.
func (s *EventSubscription) Close() { s.close() }
