// Package totals adds up positions, today and in the scenarios of a ladder. It is the engine
// of package risk, and of the feed's totals.
//
// The work is cut by contract. A [Task] is one contract in every scenario, and its [Result] is a
// pure function of it. Both survive JSON, so a task can run on another machine. Each contract
// has a seed of its own, which its scenarios share. Errors are therefore independent between
// contracts, and add in quadrature, while most of a contract's error cancels in a change.
package totals
