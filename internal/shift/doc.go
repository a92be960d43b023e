// Package shift describes a change to a market, or the passing of time, as a value.
//
// A [Shift] has a label and can be sent as JSON. Greeks, curves and what-ifs are all
// prices under shifts, so each means the same by "the vol is one point higher".
package shift
