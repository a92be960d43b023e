// Package day holds the rule that a date with no time of day means the end of
// that day, UTC: the midnight at which the next day starts.
package day
