// Package life works out what becomes of a served contract as time passes: which fixings
// it needs next, and which events are then to be told. It reads no clock and no store.
//
// Nothing that a contract has done is stored as a fact in its own right. It follows from the
// terms, the fixings and the touches, so that correcting any of them corrects all that came
// after. A [Record] holds only the touches and what has been told, and an event is a
// difference between that and what now follows.
package life
