// Package events compiles the statements of a contract's events to operations
// on blocks of paths, and works out their shape for the solvers.
//
// A statement is one of these, and may finish with "if CONDITION":
//
//	NAME = X
//	pay X
//	end X, or end
//	issuer may end X, or holder may end X
//
// The package knows nothing of dates: an event has a number of times, and the
// caller says which to run. At each of them i, the params and the "with" names
// are constants, so each time is compiled with those worked out, and times
// that come out alike share their code.
package events
