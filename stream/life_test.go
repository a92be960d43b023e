package stream_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

// In March, before summer time, DE closes at 16:30 UTC and US at 21:00. 1 March 2027 is a Monday.
const weekBook = `
market:
  rate: 0.03
  assets:
    - {name: DE, spot: 100, vol: 0.2, close: 17:30 Europe/Berlin}
    - {name: US, spot: 100, vol: 0.2, close: 16:00 America/New_York}
  correlation: 0.5
contracts:
  - {id: asian, type: call, strike: 90, maturity: 2027-03-04, averaging: [2027-03-01, 2027-03-04]}
  - id: ko
    type: call
    assets: [DE]
    strike: 100
    maturity: 2027-06-01
    payment: 1bd
    barrier: {kind: down-out, level: 85, times: continuous, rebate: 3}
  - id: note
    type: autocall
    underlying: worst-of
    initial: [100, 100]
    notional: 100
    maturity: 2027-06-01
    observations: [2027-03-01, 2027-03-02, 2027-06-01]
    trigger: 106%
    coupon: 2%
    coupon_barrier: 80%
    strike: 100%
    barrier: {kind: down-in, level: 60%, times: continuous}
    payment: 1bd`

func TestSeveralDays(t *testing.T) {
	t.Parallel()
	d := openDesk(t, "2027-03-01 09:00:00", weekBook, stream.Config{Tol: 0.02})
	d.addPricer()
	ctx := t.Context()
	// Each of these is a step of two seconds, in which a fixing takes the place of a spot or a payment leaves.
	across := func(moment string, want ...string) []stream.Event {
		t.Helper()
		at := must(time.Parse(time.DateTime, moment))(t)
		d.at(at.Add(-time.Second).Format(time.DateTime))
		d.smoothly(0.15, moment, func() { d.at(at.Add(time.Second).Format(time.DateTime)) })
		return d.hears(want...)
	}

	// Monday: two closes, and then an official fixing.
	fixed := across("2027-03-01 16:30:00", "asian fixed 2027-03-01", "note fixed 2027-03-01")[0]
	if math.Abs(fixed.Spots["DE"]-100) > 1e-9 || len(fixed.Spots) != 1 || fixed.Warning != "" {
		t.Errorf("the close of DE is told as %+v", fixed)
	}
	before := d.prices()["asian"]
	d.tick("DE", 104) // after hours, so it moves only the second of two dates
	if e := d.prices()["asian"]; math.Abs(e.Price-before.Price-1) > 0.1 || !strings.Contains(e.Warning, "DE on 2027-03-01") || !e.SpotsTime.Equal(d.now()) {
		t.Errorf("after the close, a tick of 4 takes the Asian from %v to %+v", before.Price, e)
	}
	across("2027-03-01 21:00:00", "asian fixed 2027-03-01", "note fixed 2027-03-01")
	across("2027-03-02 00:00:00")
	before = d.prices()["asian"]
	d.update(`{"fixings": {"2027-03-01": {"DE": 102, "US": 100}}}`)
	d.hears("asian fixed 2027-03-01 official", "note fixed 2027-03-01 official")
	if e := d.prices()["asian"]; math.Abs(e.Price-before.Price-0.5) > 0.1 || e.Warning != "" {
		t.Errorf("an official fixing that is 2 higher takes the Asian from %v to %+v", before.Price, e)
	}

	// Tuesday: a wrong tick, which is undone. Then two editors, and a call.
	d.at("2027-03-02 10:00:00")
	d.smoothly(0.1, "a touch that is undone", func() {
		d.tick("DE", 10.4)
		d.hears("ko touched 2027-03-02T10:00:00Z", "ko ended 2027-03-02T10:00:00Z", "note touched 2027-03-02T10:00:00Z")
		if err := d.Untouch(ctx, "ko"); !errors.Is(err, cv.ErrInput) {
			t.Errorf("undoing a touch at the spot that made it: got %v", err)
		}
		d.tick("DE", 104)
		if e := d.prices()["ko"]; e.Status != cv.StatusSettled || math.Abs(e.Price-3) > 0.001 {
			t.Errorf("once the spot is back, the knock-out is %+v", e)
		}
		check(t, errors.Join(d.Untouch(ctx, "ko"), d.Untouch(ctx, "note")))
		d.hears("ko ended 2027-03-02T10:00:00Z undone", "ko touched 2027-03-02T10:00:00Z undone", "note touched 2027-03-02T10:00:00Z undone")
	})
	read, before := must(d.Book(ctx))(t), d.prices()["ko"]
	var wg sync.WaitGroup
	wg.Go(func() { d.update(`{"assets": [{"name": "DE", "vol": 0.3}]}`) })
	wg.Go(func() { d.update(`{"correlation": 0.6}`) })
	wg.Wait()
	if err := d.PutIfUnedited(ctx, read); !errors.Is(err, stream.ErrEdited) {
		t.Errorf("a put of the book from before the re-mark: got %v", err)
	}
	if m, e := must(d.Market(ctx))(t).Market, d.prices()["ko"]; e.Price < before.Price+1 || m.Correlation[0][1] != 0.6 {
		t.Errorf("the re-marks take the call from %v to %v, and the correlation to %v", before.Price, e.Price, m.Correlation)
	}
	d.tick("DE", 112)
	d.tick("US", 112)
	across("2027-03-02 16:30:00", "note fixed 2027-03-02")
	across("2027-03-02 21:00:00", "note fixed 2027-03-02", "note ended 2027-03-02")
	across("2027-03-03 00:00:00", "note paid 2027-03-02 2")
	if e, life := d.prices()["note"], must(d.Life(ctx, "note"))(t); math.Abs(e.Price-102) > 0.02 || len(life.Unpaid) != 1 || life.Ended != "2027-03-02" {
		t.Errorf("the called note is worth %v, and stands as %+v", e.Price, life)
	}

	// Wednesday: a true touch, which outlives both pricers. The note and the rebate are paid.
	d.at("2027-03-03 11:00:00")
	d.tick("DE", 84)
	d.tick("DE", 100)
	d.hears("ko touched 2027-03-03T11:00:00Z", "ko ended 2027-03-03T11:00:00Z")
	d.smoothly(0.1, "a failover", d.dropPricer)
	d.smoothly(0.1, "a restart", func() {
		d.dropPricer()
		d.addPricer()
	})
	across("2027-03-04 00:00:00", "note paid 2027-03-03 102")

	// Thursday: the feed is down from before the first close until after midnight.
	d.at("2027-03-04 12:00:00")
	d.smoothly(0.1, "an outage", func() {
		d.dropPricer()
		d.setClock("2027-03-05 08:00:00")
		d.addPricer()
	})
	events := d.hears("asian fixed 2027-03-04", "asian ended 2027-03-04", "asian paid 2027-03-04 13.5", "ko paid 2027-03-04 3")
	if doubt := "the feed was down at the time, and the spot is old"; !strings.Contains(events[0].Warning, doubt) || !strings.Contains(d.prices()["asian"].Warning, doubt) {
		t.Errorf("after an outage, the fixing is told as %+v", events[0])
	}

	// The official fixings correct one payment, and show that the note was not called after all.
	d.update(`{"fixings": {"2027-03-02": {"DE": 105, "US": 112}, "2027-03-04": {"DE": 102, "US": 112}}}`)
	d.hears("asian fixed 2027-03-04 official", "asian paid 2027-03-04 0.5",
		"note fixed 2027-03-02 official", "note ended 2027-03-02 undone", "note paid 2027-03-03 -100")
	if e, life := d.prices()["note"], must(d.Life(ctx, "note"))(t); !converged(e) || math.Abs(e.Price-101) > 1 || life.Next != "2027-06-01" {
		t.Errorf("the note that runs again is %+v, and stands as %+v", e, life)
	}
	check(t, d.Remove(ctx, "ko"))
	d.hears("ko removed")
}

// knockIn is a put that is the test book's once it is touched.
const knockIn = "contracts: [{id: ki, type: put, assets: [AAA], strike: 100, maturity: 1, barrier: {kind: down-in, level: 80, times: continuous}}]"

func TestATouchLastsWithTimesInYears(t *testing.T) {
	t.Parallel()
	for name, date := range map[string]string{"by the clock": "", "pinned": "  date: 2020-01-01\n"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := openDesk(t, "2027-03-01 09:00:00", testMarket+date+knockIn, stream.Config{})
			untouched := d.prices()["ki"].Price
			d.tick("AAA", 79)
			d.tick("AAA", 100)
			d.hears("ki touched " + map[bool]string{true: "2027-03-01T09:00:00Z", false: "2020-01-01"}[date == ""])
			d.at("2027-04-01 09:00:00")
			check(t, d.Put(t.Context(), d.config.Book)) // as a desk does each morning
			saved := must(d.Book(t.Context()))(t)
			for _, e := range []cv.Estimate{d.prices()["ki"], must(cv.Price(t.Context(), saved.Market, saved.Contracts[0], cv.Options{Tol: 0.005}))(t)} {
				if math.Abs(e.Price-blackScholes(100, 0.3)) > 0.03 {
					t.Errorf("once touched it is worth %v, and the put %v", e.Price, blackScholes(100, 0.3))
				}
			}
			check(t, d.Put(t.Context(), saved))
			check(t, d.Untouch(t.Context(), "ki"))
			if e := d.prices()["ki"]; math.Abs(e.Price-untouched) > 0.03 || untouched > blackScholes(100, 0.3)-0.3 {
				t.Errorf("with the touch undone it is worth %v, and before it %v", e.Price, untouched)
			}
		})
	}
}

func TestAPinnedDatePassesOnlyWhenItIsMoved(t *testing.T) {
	t.Parallel()
	const put = "  date: 2020-01-01\ncontracts: [{id: put, type: put, assets: [AAA], strike: 110, maturity: 2020-01-02}]"
	d := openDesk(t, "2027-03-01 09:00:00", testMarket+put, stream.Config{})
	d.at("2027-03-09 09:00:00")
	d.smoothly(0.05, "a new date", func() { d.update(`{"date": "2020-01-03"}`) })
	if e := d.hears("put fixed 2020-01-02", "put ended 2020-01-02", "put paid 2020-01-02 10")[0]; !strings.Contains(e.Warning, "market.date was set") {
		t.Errorf("the fixing is told as %+v", e)
	}

	// What get gave stays provisional when it is put back with its revision, and is official without.
	read := must(d.Book(t.Context()))(t)
	check(t, d.PutIfUnedited(t.Context(), read))
	if life := must(d.Life(t.Context(), "put"))(t); len(life.Provisional) != 1 || len(read.Market.Fixings) != 1 {
		t.Errorf("the book had the fixings %v, and the put stands as %+v", read.Market.Fixings, life)
	}
	check(t, d.Put(t.Context(), read))
	d.hears("put fixed 2020-01-02 official")
}

func TestAJumpIsHeldBackUntilItIsBorneOut(t *testing.T) {
	t.Parallel()
	d := openDesk(t, "2027-03-01 09:00:00", testMarket+knockIn, stream.Config{MaxJump: 0.1})
	held := func(spot float64) {
		t.Helper()
		if err := d.Tick(t.Context(), map[string]float64{"AAA": spot}); !errors.Is(err, cv.ErrInput) || !strings.Contains(err.Error(), "held back") {
			t.Errorf("a tick to %v: got %v", spot, err)
		}
	}
	held(10.1)
	d.tick("AAA", 101)
	held(10.1)
	held(70)
	d.catchUp()
	d.hears()
	d.tick("AAA", 69)
	if e := d.hears("ki touched 2027-03-01T09:00:00Z")[0]; e.Spots["AAA"] != 69 {
		t.Errorf("the touch is at %v", e.Spots)
	}
}

func TestANoteOnSmilesIsPricedAndRemarked(t *testing.T) {
	t.Parallel()
	const text = `
market:
  rate: 0.03
  assets: [{name: A, spot: 100, vol: {implied: {times: [6m, 1y], moneyness: [70%, 100%, 130%], values: [[0.3, 0.2, 0.17], [0.28, 0.21, 0.18]]}}}]
contracts:
  - {id: note, type: autocall, initial: [100], notional: 100, maturity: 1, observations: [0.5, 1], trigger: 100%, coupon: 4%, coupon_barrier: 100%, strike: 100%, barrier: {kind: down-in, level: 70%}}`
	d := openDesk(t, "2027-03-01 09:00:00", text, stream.Config{Tol: 0.01})
	asOffline := func() float64 {
		t.Helper()
		e, b := d.prices()["note"], must(d.Book(t.Context()))(t)
		if want := must(cv.Price(t.Context(), b.Market, b.Contracts[0], cv.Options{Tol: 0.01, Seed: 1}))(t); math.Abs(e.Price-want.Price) > 0.06 {
			t.Errorf("the feed has %v, and a new pricing %v", e.Price, want.Price)
		}
		return e.Price
	}
	d.tick("A", 90)
	before := asOffline()
	d.update(`{"assets": [{"name": "A", "vol": {"implied": {"times": ["6m", "1y"], "moneyness": [0.7, 1, 1.3], "values": [[0.4, 0.3, 0.27], [0.38, 0.31, 0.28]]}}}]}`)
	if after := asOffline(); after > before-1 {
		t.Errorf("ten points of vol take the note from %v to %v", before, after)
	}
	if quoted := must(d.Market(t.Context()))(t).Market.Assets[0].Vol.Smile.Spot; math.Abs(quoted-90) > 1e-9 {
		t.Errorf("the new smile was quoted at %v, and not at the newest spot", quoted)
	}
}

// testdata/store-2.json is a store of version 2, with a touch and a provisional fixing. It must stay readable as it is.
func TestAStoredJournal(t *testing.T) {
	t.Parallel()
	var buckets map[string][][2]json.RawMessage
	check(t, json.Unmarshal(must(os.ReadFile("testdata/store-2.json"))(t), &buckets))
	b, ctx := startBroker(t, nil), t.Context()
	kv := must(must(jetstream.New(rawConn(t, b.ClientURL())))(t).CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: "kolmo_book"}))(t)
	for _, entry := range buckets["kolmo_book"] {
		must(kv.Put(ctx, strings.Trim(string(entry[0]), `"`), entry[1]))(t)
	}
	startPricer(t, b.ClientURL(), stream.Config{}.WithClock(func() time.Time { return time.Date(2027, 3, 1, 18, 0, 0, 0, time.UTC) }))
	client := dial(t, b.ClientURL())
	if e := await(t, client, "ki", converged); math.Abs(e.Price-blackScholes(100, 0.3)) > 0.03 || e.SpotsTime.Format(time.TimeOnly) != "09:00:00" {
		t.Errorf("the touched knock-in is %+v", e)
	}
	e := await(t, client, "put", func(e cv.Estimate) bool { return e.Status == cv.StatusSettled })
	if life := must(client.Life(ctx, "put"))(t); math.Abs(e.Price-12) > 0.001 || !strings.Contains(e.Warning, "is old") || len(life.Events) != 2 {
		t.Errorf("the put that has had its close is %+v, and stands as %+v", e, life)
	}
}

func TestTheStoresVersionRisesWithItsFirstJournalEntry(t *testing.T) {
	t.Parallel()
	d := openDesk(t, "2027-03-01 09:00:00", testMarket+knockIn, stream.Config{})
	kv := must(must(jetstream.New(rawConn(t, d.url)))(t).KeyValue(t.Context(), "kolmo_book"))(t)
	version := func() string { return string(must(kv.Get(t.Context(), "format"))(t).Value()) }
	d.update(`{"rate": 0.04}`)
	d.prices()
	before := version()
	d.tick("AAA", 79)
	if d.catchUp(); before != "1" || version() != "2" {
		t.Errorf("a touch takes the version from %s to %s", before, version())
	}
}

func TestATouchIsStoredWhileItsPricerIsCutOff(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	link, client := startLink(t, b), dial(t, b.ClientURL())
	startPricer(t, link.url, stream.Config{Book: parse(t, testMarket+knockIn)})
	await(t, client, "ki", converged)
	link.sever()
	startPricer(t, b.ClientURL(), stream.Config{}) // which has to wait for the other's leases to run out
	check(t, errors.Join(client.Publish(map[string]float64{"AAA": 79}), client.Publish(map[string]float64{"AAA": 100.5})))
	// It may first price the new spot, and only then store the touch.
	await(t, client, "ki", func(e cv.Estimate) bool {
		return convergedAt("AAA", 100.5)(e) && math.Abs(e.Price-blackScholes(100.5, 0.3)) < 0.03
	})
}

func TestACloseThatHasPassedIsFixedAtOnce(t *testing.T) {
	t.Parallel()
	const call = "contracts: [{id: call, type: call, assets: [AAA], strike: 90, maturity: 2027-03-01}]"
	d := openDesk(t, "2027-03-01 18:00:00", testMarket+call, stream.Config{})
	d.smoothly(0.01, "a new close", func() { d.update(`{"assets": [{"name": "AAA", "close": "17:00"}]}`) })
	if e := d.hears("call fixed 2027-03-01", "call ended 2027-03-01")[0]; !strings.Contains(e.Warning, "the spot is from later") {
		t.Errorf("the fixing is told as %+v", e)
	}
}

// The terms cannot list the day on which a rebate is paid, since that depends on the touch.
func TestARebateLeavesThePriceAsItIsPaid(t *testing.T) {
	t.Parallel()
	text := strings.NewReplacer("down-in", "down-out, rebate: 3", "maturity: 1", "maturity: 1, payment: 2bd").Replace(knockIn)
	d := openDesk(t, "2027-03-01 09:00:00", testMarket+text, stream.Config{})
	d.tick("AAA", 79)
	d.hears("ki touched 2027-03-01T09:00:00Z", "ki ended 2027-03-01T09:00:00Z")
	d.at("2027-03-03 23:59:59")
	d.smoothly(1e-6, "the payment", func() { d.at("2027-03-04 00:00:01") })
	d.hears("ki paid 2027-03-03 3")
}
