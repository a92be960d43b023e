package contract

import (
	"slices"
	"time"
)

// A Span is a stretch of time, with both of its ends. A nil From means from now on, and a nil
// To up to maturity.
type Span struct{ From, To *Time }

// Funding is a spread over the interest rate: the market's of that Name, or else Spread.
type Funding struct {
	Name   string
	Spread float64
}

// Known says how a running trade stood after a date. Fixings are read only after it.
type Known struct {
	Date time.Time
	// Touched says that the barrier had been touched.
	Touched bool
	// State holds a Script's variables. Those left out have their first values.
	State map[string]float64
}

// A Touch holds the spots of a contract's assets, by name, at a past moment. Its continuous barriers and
// events are run on them, as on a fixing. One that is watched from now on takes a touch at any time.
type Touch struct {
	Time  time.Time          `json:"time"`
	Spots map[string]float64 `json:"spots"`
}

// WatchesContinuously reports whether c has a level that counts whenever the spots reach it.
func (c *Contract) WatchesContinuously() bool {
	return c.Barrier != nil && c.Barrier.Continuous != nil || c.American && (c.Type == DigitalPut || c.Type == DigitalCall) ||
		c.Script != nil && slices.ContainsFunc(c.Script.Events, func(e Event) bool { return e.Continuous != nil })
}

// A Script is a contract written as events.
type Script struct {
	// Params holds named numbers, and State the variables with their first values.
	Params, State map[string]float64
	// Events at one time run in this order, after any continuous one.
	Events []Event
}

// An Event is a list of statements, and when they run.
type Event struct {
	// At lists its times. If it and Continuous are nil, it runs at maturity.
	At         []Time
	Continuous *Span
	// Payment, if set, stands in for the contract's.
	Payment *Payment
	// With holds named lists, with a number for each time of At.
	With map[string][]float64
	Do   []string
}
