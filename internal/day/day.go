package day

import "time"

// Year is the length of a year, counted ACT/365.
const Year = 365 * 24 * time.Hour

// End returns the end of the day that t falls on in its own time zone.
func End(t time.Time) time.Time {
	y, m, d := t.Date()
	return time.Date(y, m, d+1, 0, 0, 0, 0, time.UTC)
}

// Split returns the start of the day in UTC that t falls on or ends, and how
// far into that day t is: more than 0 and at most 24 hours.
func Split(t time.Time) (start time.Time, clock time.Duration) {
	y, m, d := t.UTC().Add(-time.Nanosecond).Date()
	start = time.Date(y, m, d, 0, 0, 0, 0, time.UTC)
	return start, t.Sub(start)
}

// Format returns the plain date if t ends a day, and else t in RFC 3339 form.
func Format(t time.Time) string {
	if start, clock := Split(t); clock == 24*time.Hour {
		return start.Format(time.DateOnly)
	}
	return t.UTC().Format(time.RFC3339Nano)
}

// MaxFixings is the most dates that a market may have fixings for.
const MaxFixings = 50_000

// Instant is the years within which two times are the same: about 3 ms.
const Instant = 1e-10
