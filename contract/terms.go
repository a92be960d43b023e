package contract

import "time"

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
