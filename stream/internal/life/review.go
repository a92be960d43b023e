package life

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/client"
)

const (
	// A record keeps so many events, or all that are fresh up to a limit that keeps it within a message.
	keptEvents, mostEvents = 20, 1000
	// keptProvisional is for how many provisional fixings of a contract the official one gets an event.
	keptProvisional = 256
	// skew is how far the clocks of two pricers may be apart. A review goes no such way back in time.
	skew = time.Minute
)

// A fact is a touch, an end or a payment.
type fact struct {
	Kind   client.EventKind `json:"kind"`
	Date   time.Time        `json:"date"`
	Amount float64          `json:"amount,omitempty"`

	spots map[string]float64
}

func (f fact) is(other fact) bool { return f.Kind == other.Kind && f.Date.Equal(other.Date) }

func endOf(facts []fact) time.Time {
	if i := slices.IndexFunc(facts, func(f fact) bool { return f.Kind == client.Ended }); i >= 0 {
		return facts[i].Date
	}
	return time.Time{}
}

// survive turns a panic into an error, so that one contract cannot take the others down.
func survive(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("internal error: %v", cause)
	}
}

// facts returns what has become of the contract by m's valuation time, and what it has fixed and not yet paid.
func (t Trade) facts(m *market.Market) (facts, unpaid []fact, err error) {
	defer survive(&err)
	history, err := payoff.History(m, t.Terms)
	add := func(to *[]fact, f fact) {
		if i := slices.IndexFunc(*to, f.is); i >= 0 {
			(*to)[i].Amount += f.Amount
		} else {
			*to = append(*to, f)
		}
	}
	for _, passed := range history {
		if passed.Touched {
			add(&facts, fact{Kind: client.Touched, Date: passed.Date, spots: passed.Spots})
		}
		if passed.Ended {
			add(&facts, fact{Kind: client.Ended, Date: passed.Date})
		}
		for _, p := range passed.Payments {
			to := &facts
			if passes(p.Due).After(m.Date) {
				to = &unpaid
			}
			add(to, fact{Kind: client.Paid, Date: p.Due, Amount: p.Amount})
		}
	}
	slices.SortStableFunc(unpaid, func(a, b fact) int { return a.Date.Compare(b.Date) })
	return facts, unpaid, err
}

// Review returns the record as of the valuation time of m, which has the fixings f. Those now hold
// the trade's [Trade.Readings] from before. Its new events carry the time clock. It reports
// whether the record is worth storing.
func (t Trade) Review(m *market.Market, f Fixings, readings []Reading, clock time.Time) (Record, bool) {
	r, next := t.draft(), t.Next(m)
	if back := r.Through.Sub(m.Date); back > 0 && back < skew {
		m = m.At(r.Through)
	}
	changed := !next.IsZero() && !next.After(m.Date) || m.Date.Before(r.Through)
	r.Through = m.Date

	// A contract that lacks a fixing says so in place of its price. Its events wait until that is mended.
	var news []client.Event
	facts, unpaid, err := t.facts(m)
	ended := endOf(facts)
	if err == nil {
		facts = slices.DeleteFunc(facts, func(f fact) bool { return f.Date.Before(r.Since) })
		news = differences(r.Told, facts, cmp.Or(t.Terms.Currency, m.Currency))
		if r.Told, r.Due = facts, (time.Time{}); len(unpaid) > 0 && !slices.ContainsFunc(dates(t.Terms.Times()), unpaid[0].Date.Equal) {
			r.Due = unpaid[0].Date
		}
	}
	readings = slices.DeleteFunc(slices.Clone(readings), func(r Reading) bool { return !ended.IsZero() && r.Date.After(ended) })
	events := slices.Concat(r.tellFixings(readings, f), news)

	standing := Trade{t.Terms, t.Put, r}.Standing(f)
	for i := range events {
		e := &events[i]
		r.Seq++
		e.Contract, e.Time, e.Seq = t.Terms.ID, clock.UTC(), r.Seq
		e.Provisional = e.Provisional || e.Event != client.Fixed && !e.Undone && len(standing) > 0
	}
	r.Fresh = min(len(events), mostEvents)
	r.Events = last(slices.Concat(r.Events, events), max(keptEvents, r.Fresh))
	return r, changed || len(events) > 0 || !r.Due.Equal(t.Record.Due)
}

func last[T any](list []T, n int) []T { return list[max(len(list)-n, 0):] }

// tellFixings returns events for the official fixings that have replaced provisional ones, and then for some new readings.
func (r *Record) tellFixings(readings []Reading, f Fixings) (events []client.Event) {
	var replaced, provisional []Reading
	for _, reading := range r.Provisional {
		if _, stands := f.Guess(reading.Asset, reading.Date); stands {
			provisional = append(provisional, reading)
		} else {
			replaced = append(replaced, reading)
		}
	}
	for _, reading := range slices.Concat(replaced, readings) {
		level, ok := f.Level(reading.Asset, reading.Date)
		if !ok {
			continue
		}
		if date := day.Format(reading.Date); len(events) == 0 || events[len(events)-1].Date != date {
			events = append(events, client.Event{Event: client.Fixed, Date: date, Spots: map[string]float64{}})
		}
		e := &events[len(events)-1]
		e.Spots[reading.Asset] = level
		if guess, stands := f.Guess(reading.Asset, reading.Date); stands {
			e.Provisional, provisional = true, append(provisional, reading)
			if guess.Doubt != "" {
				e.Warning = fault.Sentences(e.Warning, reading.Asset+": "+guess.Doubt)
			}
		}
	}
	r.Provisional = last(provisional, keptProvisional)
	return events
}

// differences returns the events that take a listener from what was told to what is so. The amounts
// of a contract's payments therefore add up to what it has paid.
func differences(told, facts []fact, currency string) (events []client.Event) {
	tell := func(f fact, e client.Event) {
		if e.Event, e.Date, e.Spots = f.Kind, day.Format(f.Date), f.spots; f.Kind == client.Paid {
			e.Currency = currency
		}
		events = append(events, e)
	}
	for _, old := range slices.Backward(told) {
		if !slices.ContainsFunc(facts, old.is) {
			tell(old, client.Event{Undone: true, Amount: -old.Amount})
		}
	}
	const rounding = 1e-12
	for _, f := range facts {
		if i := slices.IndexFunc(told, f.is); i < 0 {
			tell(f, client.Event{Amount: f.Amount})
		} else if more := f.Amount - told[i].Amount; math.Abs(more) > rounding*math.Abs(f.Amount) {
			tell(f, client.Event{Amount: more, Warning: fmt.Sprintf("this corrects the payment from %.10g to %.10g", told[i].Amount, f.Amount)})
		}
	}
	return events
}

// Life returns how the trade stands at the valuation time of m, which has the fixings f.
func (t Trade) Life(m *market.Market, f Fixings) client.Life {
	life := client.Life{Contract: t.Terms.ID, Events: last(t.Record.Events, keptEvents)}
	facts, unpaid, err := t.facts(m)
	if err != nil {
		life.Error = err.Error()
	}
	for _, fact := range facts {
		if fact.Kind == client.Touched {
			life.Touched = day.Format(fact.Date)
		}
	}
	for _, fact := range unpaid {
		life.Unpaid = append(life.Unpaid, client.Payment{Date: day.Format(fact.Date), Amount: fact.Amount})
	}
	for _, r := range t.Standing(f) {
		guess, _ := f.Guess(r.Asset, r.Date)
		life.Provisional = append(life.Provisional, client.Fixing{Asset: r.Asset, Date: day.Format(r.Date), Spot: guess.Spot, Warning: guess.Doubt})
	}
	if ended := endOf(facts); !ended.IsZero() {
		life.Ended = day.Format(ended)
		return life
	}
	assets := t.assets(m)
	for _, when := range t.Terms.FixingTimes() {
		open := slices.ContainsFunc(assets, func(a market.Asset) bool { return !m.Closed(m.Index(a.Name), when.Date) })
		if years := when.From(m.Date); years > 0 && open && (life.Next == "" || years < life.NextYears) {
			life.Next, life.NextYears = when.String(), years
		}
	}
	return life
}
