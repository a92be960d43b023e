package stream_test

import (
	"crypto/sha256"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/stream"
)

func TestCurvesAgeInTheFeedAndTheirFileRestarts(t *testing.T) {
	t.Parallel()
	soon := time.Now().Add(3 * time.Second).UTC()
	text := fmt.Sprintf(`
market:
  rate: {times: [%[1]s], values: [0.05]}
  assets: [{name: AAA, spot: 100, vol: {times: [%[1]s, 2199-01-01], values: [0.9, 0.3]}}]
contracts:
  - {id: put, type: put, strike: 100, maturity: 1}
  - {id: brief, type: put, strike: 100, maturity: 3e-8}`, soon.Format(time.RFC3339))
	b := startBroker(t, nil)
	serve := func() pricer {
		return startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, text), Source: []byte(text)})
	}
	p, client := serve(), dial(t, b.ClientURL())
	wantPrice(t, await(t, client, "put", converged), blackScholes(100, 0.3))

	time.Sleep(time.Until(soon.Add(time.Second)))
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 100.000001}))
	e := await(t, client, "brief", convergedAt("AAA", 100.000001))
	if vol := e.Price / (100 * math.Sqrt(3e-8/(2*math.Pi))); math.Abs(vol-0.3) > 0.02 {
		t.Errorf("after its date has passed, the vol is %v", vol)
	}

	p.Close()
	if p = serve(); !strings.Contains(p.log.String(), "going on with its edits") {
		t.Error("the file was not known again")
	}
	if got := must(must(client.Market(t.Context()))(t).MarshalJSON())(t); !strings.Contains(string(got), "2199-01-01") {
		t.Errorf("the served market is %s", got)
	}
}

func TestAFileWithDatesKnowsTheStoreThatTheFirstReleaseMadeOfIt(t *testing.T) {
	t.Parallel()
	const (
		text    = "market: {date: 2026-12-21, rate: {times: [2027-12-21], values: [0.05]}, assets: [{name: AAA, spot: 100, vol: 0.3}]}"
		inYears = `{"market":{"date":"2026-12-21","rate":{"times":[1],"values":[0.05]},"assets":[{"name":"AAA","spot":100,"vol":0.3}]},"contracts":[]}`
	)
	b, p, _ := startFeed(t, inYears)
	p.Close()
	kv := must(must(jetstream.New(rawConn(t, b.ClientURL())))(t).KeyValue(t.Context(), "kolmo_book"))(t)
	must(kv.PutString(t.Context(), "origin", fmt.Sprintf(`{"digest":"%x","complete":true}`, sha256.Sum256([]byte(inYears+text)))))(t)
	if p = startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, text), Source: []byte(text)}); !strings.Contains(p.log.String(), "going on with its edits") {
		t.Error("the file was not known again")
	}
}
