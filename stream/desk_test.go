package stream_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
	"github.com/kolmo-mc/kolmo/stream/client"
)

// A desk is a feed on a clock that the test sets, with a listener that hears all of its prices and events.
type desk struct {
	*testing.T
	*stream.Client
	url     string
	config  stream.Config
	pricers []pricer
	clock   atomic.Int64
	ids     []string
	spots   map[string]float64

	mu     sync.Mutex
	events []stream.Event
	told   int // how many of them the test has looked at
}

// openDesk serves a book from the given time on. Any price that is an error fails the test.
func openDesk(t *testing.T, start, text string, config stream.Config) *desk {
	t.Helper()
	d := &desk{T: t, url: startBroker(t, nil).ClientURL(), spots: map[string]float64{}}
	d.setClock(start)
	d.Client, d.config = dial(t, d.url), config.WithClock(d.now)
	d.config.Book = must(book.Parse([]byte(text), book.Options{Now: d.now()}))(t)
	for _, bad := range d.config.Book.Invalid {
		t.Fatal(bad.Err)
	}
	for _, c := range d.config.Book.Contracts {
		d.ids = append(d.ids, c.ID)
	}
	for _, a := range d.config.Book.Market.Assets {
		d.spots[a.Name] = a.Spot
	}
	prices, events := must(d.Subscribe())(t), must(d.SubscribeEvents())(t)
	var wg sync.WaitGroup
	wg.Go(func() {
		for e, err := prices.Next(t.Context()); err == nil; e, err = prices.Next(t.Context()) {
			if e.Status == cv.StatusError {
				t.Errorf("at %v, %s has no price: %s", d.now(), e.Contract, e.Error)
			}
		}
	})
	wg.Go(func() {
		for e, err := events.Next(t.Context()); err == nil; e, err = events.Next(t.Context()) {
			d.mu.Lock()
			d.events = append(d.events, e)
			d.mu.Unlock()
		}
	})
	t.Cleanup(wg.Wait)
	d.addPricer()
	return d
}

func (d *desk) now() time.Time { return time.Unix(d.clock.Load(), 0).UTC() }

func (d *desk) setClock(text string) {
	d.clock.Store(must(time.Parse(time.DateTime, text))(d.T).Unix())
}

func (d *desk) addPricer() { d.pricers = append(d.pricers, startPricer(d.T, d.url, d.config)) }

// dropPricer closes the oldest pricer.
func (d *desk) dropPricer() {
	d.pricers[0].Close()
	d.pricers = d.pricers[1:]
}

func (d *desk) catchUp() {
	d.Helper()
	eventually(d.T, "the journal", func() bool {
		return !slices.ContainsFunc(d.pricers, func(p pricer) bool { return !p.CaughtUp(d.Context()) })
	})
}

// at moves the clock, and waits for the feed to record what has passed.
func (d *desk) at(text string) {
	d.Helper()
	d.setClock(text)
	d.catchUp()
}

func (d *desk) tick(name string, spot float64) {
	d.Helper()
	d.spots[name] = spot
	d.send(map[string]float64{name: spot})
}

// send ticks, and waits for every pricer to hear it. The reply speaks only for the quickest.
func (d *desk) send(spots map[string]float64) {
	d.Helper()
	check(d.T, d.Tick(d.Context(), spots))
	eventually(d.T, "the tick", func() bool {
		return !slices.ContainsFunc(d.pricers, func(p pricer) bool { return !p.HasSpots(spots) })
	})
}

func (d *desk) update(part string) {
	d.Helper()
	check(d.T, d.UpdateMarket(d.Context(), []byte(part)))
}

// prices returns new prices of all contracts, which it knows by moving each spot by a hair.
func (d *desk) prices() map[string]cv.Estimate {
	d.Helper()
	d.catchUp()
	for name, spot := range d.spots {
		d.spots[name] = math.Nextafter(spot, math.Inf(1))
	}
	d.send(d.spots)
	prices := map[string]cv.Estimate{}
	for _, id := range d.ids {
		prices[id] = await(d.T, d.Client, id, func(e cv.Estimate) bool {
			all := maps.Clone(d.spots)
			maps.Copy(all, e.Spots)
			return (converged(e) || e.Status == cv.StatusSettled) && maps.Equal(all, d.spots)
		})
	}
	return prices
}

// paid returns what a contract's events say that it has paid. It first waits for all that are stored.
func (d *desk) paid(id string) (cash float64) {
	d.Helper()
	ctx, cancel := context.WithTimeout(d.Context(), patience)
	defer cancel()
	stored := must(d.Life(ctx, id))(d.T).Events
	eventually(d.T, "the events of "+id, func() bool {
		d.mu.Lock()
		defer d.mu.Unlock()
		heard := uint64(0)
		cash = 0
		for _, e := range d.events {
			if e.Contract == id {
				heard, cash = max(heard, e.Seq), cash+e.Amount
			}
		}
		return len(stored) == 0 || heard >= stored[len(stored)-1].Seq
	})
	return cash
}

// wealth returns each contract's value plus the cash that it has paid.
func (d *desk) wealth() map[string]float64 {
	d.Helper()
	wealth := map[string]float64{}
	for id, e := range d.prices() {
		wealth[id] = e.Price + d.paid(id)
	}
	return wealth
}

// smoothly fails if a change makes any contract's wealth jump by more than a limit.
func (d *desk) smoothly(limit float64, what string, change func()) {
	d.Helper()
	before := d.wealth()
	change()
	for id, after := range d.wealth() {
		if math.Abs(after-before[id]) > limit {
			d.Errorf("%s takes %s, with its cash, from %v to %v", what, id, before[id], after)
		}
	}
}

// hears waits for the events since it was last called, which must be the wanted ones, each once and
// in order for its contract. It returns them. An event reads "CONTRACT KIND DATE [AMOUNT] [undone] [official]".
func (d *desk) hears(want ...string) []stream.Event {
	d.Helper()
	var events []stream.Event
	defer func() {
		var got []string
		for _, e := range events {
			got = append(got, describe(e))
		}
		if !slices.Equal(got, want) {
			d.Errorf("at %v the events are\n%s\nwant\n%s", d.now(), strings.Join(got, "\n"), strings.Join(want, "\n"))
		}
	}()
	eventually(d.T, "events", func() bool {
		d.mu.Lock()
		defer d.mu.Unlock()
		events = slices.Clone(d.events[d.told:])
		return len(events) >= len(want)
	})
	d.told += len(events)
	slices.SortStableFunc(events, func(a, b stream.Event) int { return strings.Compare(a.Contract, b.Contract) })
	return events
}

func describe(e stream.Event) string {
	text := strings.TrimSpace(fmt.Sprint(e.Contract, " ", e.Event, " ", e.Date))
	if e.Amount != 0 {
		text += fmt.Sprintf(" %.6g", e.Amount)
	}
	if e.Undone {
		text += " undone"
	}
	if e.Event == client.Fixed && !e.Provisional {
		text += " official"
	}
	return text
}
