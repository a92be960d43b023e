package book

import (
	"slices"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/calendar"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
)

// A roll says where a rule's date goes if it falls on a closed day.
type roll string

const (
	following         roll = "following"
	modifiedFollowing roll = "modified-following"
	preceding         roll = "preceding"
	unadjusted        roll = "none"
)

var rolls = []string{string(following), string(modifiedFollowing), string(preceding), string(unadjusted)}

// maxCalendars is more than there are names, so a list that reaches it is refused for one of them.
const maxCalendars = 100

// openDays reads a contract's calendar and roll, by which its times are then read.
func (r *reader) openDays(o object) {
	r.calendar, r.roll = nil, unadjusted
	if n := o.get("calendar"); n != nil {
		r.calendar, r.roll = r.holidays(n), following
	}
	if n := o.get("roll"); n != nil {
		if word := r.word(n, "roll"); slices.Contains(rolls, word) {
			r.roll = roll(word)
		} else if !r.failed[n] {
			r.failf(n, "roll", "%s is not known%s", n.describe(), fault.Suggest(word, rolls))
		}
	}
}

// holidays reads a calendar: names, dates or both.
func (r *reader) holidays(n *node) *contract.Calendar {
	c := &contract.Calendar{}
	oneOrEach(r, n, "calendar", func(item *node, name string) (_ struct{}) {
		if table.IsDate(item.text) {
			c.Holidays = append(c.Holidays, r.date(item, name))
			return
		}
		for word := range strings.FieldsFuncSeq(r.text(item, name), func(c rune) bool { return strings.ContainsRune(",+& ", c) }) {
			if word = strings.ToUpper(word); word != "WEEKDAYS" && len(c.Names) < maxCalendars && !slices.Contains(c.Names, word) {
				c.Names = append(c.Names, word)
			}
		}
		return
	})
	slices.SortFunc(c.Holidays, time.Time.Compare)
	r.times += len(c.Holidays)
	return c
}

// covered refuses a rule that starts before its calendars do.
func (r *reader) covered(n *node, name string, first contract.Time) {
	if r.calendar == nil || first.Date.IsZero() {
		return
	}
	start, _ := day.Split(first.Date)
	for _, exchange := range r.calendar.Names {
		if c := calendar.Named(exchange); c != nil && start.Year() < c.From {
			r.failf(n, name, "starts in %d, and the calendar %s in %d; list the dates, or the holidays", start.Year(), exchange, c.From)
			return
		}
	}
}

// apply returns t on an open day, at the same time of day.
func (how roll) apply(t time.Time, c *contract.Calendar) time.Time {
	if how == unadjusted || c.Open(t) {
		return t
	}
	next := stepOpen(t, 1, c)
	before, _ := day.Split(t)
	after, _ := day.Split(next)
	if how == preceding || how == modifiedFollowing && before.Month() != after.Month() {
		return stepOpen(t, -1, c)
	}
	return next
}

// stepOpen returns the same time of day, n open days later, or earlier if n is negative.
func stepOpen(t time.Time, n int, c *contract.Calendar) time.Time {
	step := 24 * time.Hour
	if n < 0 {
		step, n = -step, -n
	}
	for n > 0 {
		if t = t.Add(step); c.Open(t) {
			n--
		}
	}
	return t
}
