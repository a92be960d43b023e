package stream_test

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nats.go/micro"

	"github.com/kolmo-mc/kolmo/stream"
)

func TestASpotInAnUpdateTouches(t *testing.T) {
	t.Parallel()
	d := openDesk(t, "2027-03-01 09:00:00", testMarket+knockIn, stream.Config{})
	d.update(`{"assets": [{"name": "AAA", "spot": 79}]}`)
	d.tick("AAA", 100)
	if d.catchUp(); must(d.Life(t.Context(), "ki"))(t).Touched == "" {
		t.Error("the touch is forgotten")
	}
}

// The market was put with both spots below the barrier of a later trade.
func TestAPricerThatStartsSeesNoTouchInOldSpots(t *testing.T) {
	t.Parallel()
	d := openDesk(t, "2027-03-01 09:00:00", testBook, stream.Config{})
	d.tick("AAA", 150)
	d.tick("BRK.B", 150)
	check(t, d.Put(t.Context(), parse(t, `contracts: [{id: ki, type: put, underlying: worst-of, assets: [AAA, BRK.B], initial: [150, 150],
  strike: 1, maturity: 1, barrier: {kind: down-in, level: 0.7, times: continuous}}]`)))
	d.dropPricer()
	started, raw := make(chan struct{}), rawConn(t, d.url)
	var wg sync.WaitGroup
	wg.Go(func() {
		for {
			select {
			case <-started:
				return
			default:
				_ = raw.Publish("kolmo.v1.tick.AAA", []byte("150")) // any that arrive will do
				_ = raw.Flush()
			}
		}
	})
	func() {
		defer wg.Wait()
		defer close(started)
		d.addPricer()
	}()
	if d.catchUp(); must(d.Life(t.Context(), "ki"))(t).Touched != "" {
		t.Error("no spot has moved, and the barrier is touched")
	}
}

func TestATickThatIsTakenAsAPricerClosesKeepsItsTouch(t *testing.T) {
	t.Parallel()
	const count = 40
	text := testMarket + "contracts:\n"
	for i := range count {
		text += fmt.Sprintf("  - {id: ki%d, type: put, assets: [AAA], strike: 100, maturity: 1, barrier: {kind: down-in, level: %d, times: continuous}}\n", i, 99-i)
	}
	b := startBroker(t, nil)
	p, raw := startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, text), Tol: 1}), rawConn(t, b.ClientURL())
	var wg sync.WaitGroup
	wg.Go(p.Close)
	taken := 0
	for ; taken < count; taken++ { // each touches one more barrier
		time.Sleep(time.Duration(taken) * 100 * time.Microsecond)
		reply, err := raw.Request("kolmo.v1.tick.AAA", fmt.Append(nil, 98.5-float64(taken)), 200*time.Millisecond)
		if err != nil || reply.Header.Get(micro.ErrorCodeHeader) != "" {
			break
		}
	}
	wg.Wait()
	p = startPricer(t, b.ClientURL(), stream.Config{Tol: 1})
	for i := range taken {
		if life, _ := p.Life(fmt.Sprint("ki", i)); life.Touched == "" {
			t.Fatalf("%d ticks were taken, and only the first %d touches are stored", taken, i)
		}
	}
}

func TestATouchDoesNotOutlastAChangeOfAssets(t *testing.T) {
	t.Parallel()
	d := openDesk(t, "2027-03-01 09:00:00", testMarket+knockIn, stream.Config{})
	untouched := d.prices()["ki"].Price
	d.tick("AAA", 79)
	d.hears("ki touched 2027-03-01T09:00:00Z")
	check(t, d.Put(t.Context(), parse(t, strings.Replace(knockIn, "AAA", "BRK.B", 1))))
	if life := must(d.Life(t.Context(), "ki"))(t); life.Error != "" {
		t.Fatal(life.Error)
	}
	d.hears("ki touched 2027-03-01T09:00:00Z undone")
	d.tick("AAA", 100)
	check(t, d.Put(t.Context(), parse(t, knockIn)))
	if e := d.prices()["ki"]; math.Abs(e.Price-untouched) < 0.3 {
		t.Errorf("back on the asset that touched it is worth %v, as it was before the touch", e.Price)
	}
}

// A pricer that dies during a removal leaves the contract's record behind.
func TestANewContractInheritsNoTouch(t *testing.T) {
	t.Parallel()
	d := openDesk(t, "2027-03-01 09:00:00", testMarket+knockIn, stream.Config{})
	d.tick("AAA", 79)
	d.tick("AAA", 100)
	d.hears("ki touched 2027-03-01T09:00:00Z")
	kv := must(must(jetstream.New(rawConn(t, d.url)))(t).KeyValue(t.Context(), "kolmo_book"))(t)
	check(t, kv.Delete(t.Context(), "contract.ki"))
	check(t, d.Put(t.Context(), parse(t, knockIn)))
	if life := must(d.Life(t.Context(), "ki"))(t); life.Touched != "" || len(life.Events) > 0 {
		t.Errorf("it stands as %+v", life)
	}
}
