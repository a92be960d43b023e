// Package calendar knows the days on which exchanges and payment systems are closed.
//
// They are not their countries' holidays: New York trades on Columbus Day and not on Good Friday.
// So each calendar takes from github.com/rickar/cal the rules that apply to it, and adds its own.
// A year is worked out when it is first asked for.
package calendar
