package life

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/client"
)

// A Trade is a served contract. It is immutable. Its methods take a market in which the terms are valid.
type Trade struct {
	// Terms has the touches of the Record among its own.
	Terms *contract.Contract
	// Put is the valuation time at which the terms were put. The feed guesses no fixing for a date before it.
	Put    time.Time
	Record Record
}

// A Record is what the feed stores of a contract's life. It outlasts a new put of the terms.
type Record struct {
	// Since is when the contract was first put. Through is the valuation time of its last review.
	Since   time.Time `json:"since,omitzero"`
	Through time.Time `json:"through,omitzero"`
	// Touches holds those that ticks have made. Undone holds those that were taken back, which count for nothing in the terms either.
	Touches []contract.Touch `json:"touches,omitempty"`
	Undone  []contract.Touch `json:"undone,omitempty"`
	// Due is the next payment, if the terms could not list its date.
	Due time.Time `json:"due,omitzero"`

	// Told holds the touches, the end and the payments as events have given them, and Provisional the latest fixings that they gave as such.
	Told        []fact    `json:"told,omitempty"`
	Provisional []Reading `json:"provisional,omitempty"`
	// Events holds the latest events, and Seq counts all. The last Fresh of them are from the last
	// review, and the pricer By, which made it, publishes them. It may learn of its write only from a later version.
	Events []client.Event `json:"events,omitempty"`
	Seq    uint64         `json:"seq,omitempty"`
	Fresh  int            `json:"fresh,omitempty"`
	By     string         `json:"by,omitempty"`
}

// A Reading is an asset that a date needs a fixing of.
type Reading struct {
	Asset string    `json:"asset"`
	Date  time.Time `json:"date"`
}

// Apply returns terms with the record's touches, in place of any that it has undone.
func (r Record) Apply(terms *contract.Contract) *contract.Contract {
	if len(r.Touches)+len(r.Undone) == 0 || !terms.WatchesContinuously() {
		return terms
	}
	touched := *terms
	touched.Touches = nil
	for _, touch := range terms.Touches {
		if !has(r.Touches, touch) && !has(r.Undone, touch) {
			touched.Touches = append(touched.Touches, touch)
		}
	}
	for _, touch := range r.Touches {
		if !ofOtherAssets(touch, terms) {
			touched.Touches = append(touched.Touches, touch)
		}
	}
	slices.SortStableFunc(touched.Touches, func(a, b contract.Touch) int { return a.Time.Compare(b.Time) })
	return &touched
}

// ofOtherAssets reports whether a touch lacks a spot that the terms read, as when they were put again on
// other assets. A script or a formula need not read all that it lists, so its price tells of that instead.
func ofOtherAssets(touch contract.Touch, terms *contract.Contract) bool {
	return terms.Script == nil && terms.Payoff == "" &&
		slices.ContainsFunc(terms.Assets, func(name string) bool { return touch.Spots[name] == 0 })
}

func has(touches []contract.Touch, touch contract.Touch) bool {
	return slices.ContainsFunc(touches, func(other contract.Touch) bool { return same(touch, other) })
}

func same(a, b contract.Touch) bool {
	return a.Time.Equal(b.Time) && maps.Equal(a.Spots, b.Spots)
}

// draft returns a copy of the record to change.
func (t Trade) draft() Record {
	r := t.Record
	r.Since = t.since()
	return r
}

// Touched returns the record with more touches.
func (t Trade) Touched(touches []contract.Touch) Record {
	r := t.draft()
	r.Touches = slices.Concat(r.Touches, touches)
	return r
}

// Untouched returns the trade without its last touch, of which it must have one.
func (t Trade) Untouched() Trade {
	r, terms, last := t.draft(), *t.Terms, len(t.Terms.Touches)-1
	touch := terms.Touches[last]
	r.Touches = slices.DeleteFunc(slices.Clone(r.Touches), func(other contract.Touch) bool { return same(touch, other) })
	r.Undone, terms.Touches = append(slices.Clip(r.Undone), touch), terms.Touches[:last]
	return Trade{&terms, t.Put, r}
}

func (t Trade) since() time.Time { return cmp.Or(t.Record.Since, t.Put.Truncate(time.Second)) }

// through returns the time up to which the feed has seen to the contract's dates.
func (t Trade) through() time.Time {
	if t.Record.Through.After(t.Put) {
		return t.Record.Through
	}
	return t.Put.Truncate(time.Second)
}

// passes returns the first valuation time, in whole seconds, at which a date is past.
func passes(date time.Time) time.Time { return date.Truncate(time.Second).Add(time.Second) }

// needed returns from when on a date reads an asset's fixing.
func (t Trade) needed(a *market.Asset, date time.Time) time.Time {
	if at := a.Close.On(date); at.Before(date) && date.After(t.since()) {
		return at
	}
	return passes(date)
}

// assets returns those whose levels the contract reads.
func (t Trade) assets(m *market.Market) []market.Asset {
	if t.Terms.Assets == nil {
		return m.Assets
	}
	var places []int
	for _, name := range t.Terms.Assets {
		if i := m.Index(name); i >= 0 {
			places = append(places, i)
		}
	}
	if t.Terms.Convert {
		return m.Part(places, t.Terms.Currency).Assets
	}
	assets := make([]market.Asset, len(places))
	for k, i := range places {
		assets[k] = m.Assets[i]
	}
	return assets
}

// dates returns those of the times that are dates, in order.
func dates(times []contract.Time) (dates []time.Time) {
	for _, t := range times {
		if !t.Date.IsZero() {
			dates = append(dates, t.Date.UTC())
		}
	}
	slices.SortFunc(dates, time.Time.Compare)
	return slices.CompactFunc(dates, time.Time.Equal)
}

// earliestClose bounds how long before the end of its day in UTC an asset can close.
const earliestClose = 48 * time.Hour

// Next returns the valuation time at which the trade is next to be reviewed, since an asset closes for
// one of its dates or a date passes. It is zero for never, as with times in years.
func (t Trade) Next(m *market.Market) (next time.Time) {
	through := t.through()
	for _, date := range append(dates(t.Terms.Times()), t.Record.Due) {
		if at := passes(date); at.After(through) && (next.IsZero() || at.Before(next)) {
			next = at
		}
	}
	if next.IsZero() {
		return next
	}
	for _, r := range t.Readings(m, next) {
		if at := t.needed(&m.Assets[m.Index(r.Asset)], r.Date); at.Before(next) {
			next = at
		}
	}
	return next
}

// Readings returns the fixings that have come to be needed since the last review, by date. So has one
// that is missing after an earlier close of a day that has yet to end, as when a contract is put in the evening.
func (t Trade) Readings(m *market.Market, now time.Time) (readings []Reading) {
	through, assets := t.through(), t.assets(m)
	for _, date := range dates(t.Terms.FixingTimes()) {
		if !passes(date).After(through) || date.Sub(now) > earliestClose {
			continue
		}
		for i := range assets {
			at := t.needed(&assets[i], date)
			if at.After(now) {
				continue
			}
			if _, fixed := (Fixings{Official: m}).official(assets[i].Name, date); !fixed || at.After(through) {
				readings = append(readings, Reading{assets[i].Name, date})
			}
		}
	}
	return readings
}

// Standing returns the provisional fixings that the contract reads, by date.
func (t Trade) Standing(f Fixings) (readings []Reading) {
	if len(f.Guesses) == 0 {
		return nil
	}
	assets, ended := t.assets(f.Official), endOf(t.Record.Told)
	for _, date := range dates(t.Terms.FixingTimes()) {
		for i := 0; i < len(assets) && (ended.IsZero() || !date.After(ended)); i++ {
			if _, ok := f.Guess(assets[i].Name, date); ok {
				readings = append(readings, Reading{assets[i].Name, date})
			}
		}
	}
	return readings
}

// Warning returns what an estimate should say of provisional fixings. It names the latest that is in doubt, or else the latest.
func (t Trade) Warning(f Fixings) string {
	readings := t.Standing(f)
	if len(readings) == 0 {
		return ""
	}
	var named Reading
	var shown Guess
	for _, r := range readings {
		if guess, _ := f.Guess(r.Asset, r.Date); guess.Doubt != "" || shown.Doubt == "" {
			named, shown = r, guess
		}
	}
	text := fmt.Sprintf("the fixing of %s on %s, %v, is provisional", named.Asset, day.Format(named.Date), shown.Spot)
	if len(readings) > 1 {
		text += fmt.Sprintf(", like %d more", len(readings)-1)
	}
	if shown.Doubt != "" {
		text += ": " + shown.Doubt
	}
	return text
}

// FixedUpTo returns the latest valuation time up to now for which the trade has its fixings:
// now, or if a review is due, the second before it fell due.
func (t Trade) FixedUpTo(m *market.Market, now time.Time) time.Time {
	if next := t.Next(m); !next.IsZero() && !next.After(now) {
		return next.Add(-time.Second)
	}
	return now
}

// Watcher returns the watcher of the barriers that are watched at a valuation time. It is
// nil if there are none, or if the contract cannot be priced.
func (t Trade) Watcher(m *market.Market, now time.Time) *payoff.Watcher {
	if !t.Terms.WatchesContinuously() {
		return nil
	}
	defer survive(new(error)) // its price tells of any error
	w, err := payoff.NewWatcher(m.At(now), t.Terms)
	if err != nil {
		w, _ = payoff.NewWatcher(m.At(t.FixedUpTo(m, now)), t.Terms)
	}
	return w
}
