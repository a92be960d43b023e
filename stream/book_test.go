package stream_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
	"github.com/kolmo-mc/kolmo/stream"
)

func servedIDs(t *testing.T, client *stream.Client) string {
	t.Helper()
	var ids []string
	for _, c := range must(client.Book(t.Context()))(t).Contracts {
		ids = append(ids, c.ID)
	}
	return strings.Join(ids, " ")
}

func TestEditsWhileItRuns(t *testing.T) {
	t.Parallel()
	_, _, client := startFeed(t, testBook)
	ctx := t.Context()
	before := await(t, client, "put", converged)

	check(t, client.Put(ctx, parse(t, strings.Replace(testMarket, "vol: 0.3", "vol: 0.32", 1))))
	e := await(t, client, "put", func(e cv.Estimate) bool { return converged(e) && e.Seq > before.Seq })
	wantPrice(t, e, blackScholes(100, 0.32))
	if e.Surface != before.Surface {
		t.Error("a small change of vol cost a solve")
	}

	check(t, client.Put(ctx, parse(t, "contracts: [{id: put, type: put, assets: [BRK.B], strike: 100, maturity: 1}]")))
	e = await(t, client, "put", convergedAt("BRK.B", 100))
	wantPrice(t, e, blackScholes(100, 0.2))

	check(t, client.Remove(ctx, "put"))
	if _, err := client.Last(ctx, "put"); !errors.Is(err, stream.ErrNotFound) || servedIDs(t, client) != "other.put" {
		t.Errorf("after its removal, got %v and the contracts %q", err, servedIDs(t, client))
	}
	check(t, client.Put(ctx, parse(t, testBook)))
	if back := await(t, client, "put", converged); back.Epoch == e.Epoch && back.Seq <= e.Seq {
		t.Errorf("seq fell from %d to %d, so subscribers would drop it", e.Seq, back.Seq)
	}
}

func TestABadContractHarmsNoOther(t *testing.T) {
	t.Parallel()
	_, _, client := startFeed(t, testBook+"  - {id: typo, type: put, strik: 100, maturity: 1}\n")
	ctx := t.Context()
	failedWith := func(cause string) func(cv.Estimate) bool {
		return func(e cv.Estimate) bool { return e.Status == cv.StatusError && strings.Contains(e.Error, cause) }
	}
	await(t, client, "typo", failedWith("strik"))

	err := client.Put(ctx, parse(t, `contracts:
  - {id: put, type: put, assets: [ZZZ], strike: 100, maturity: 1}
  - {id: new, type: put, assets: [AAA], strike: 100, maturity: 1}`))
	if !errors.Is(err, cv.ErrInput) || !strings.Contains(err.Error(), "ZZZ") {
		t.Errorf("got %v, want a refusal that names ZZZ", err)
	}
	wantPrice(t, await(t, client, "new", converged), blackScholes(100, 0.3))
	wantPrice(t, await(t, client, "put", converged), blackScholes(100, 0.3))

	check(t, client.Put(ctx, parse(t, strings.Replace(testMarket, "BRK.B", "BRK.A", 1))))
	await(t, client, "other.put", failedWith("BRK.B"))
	if ids := servedIDs(t, client); ids != "new other.put put" {
		t.Errorf("the book has %q", ids)
	}
	check(t, client.Put(ctx, parse(t, testMarket)))
	wantPrice(t, await(t, client, "other.put", converged), blackScholes(100, 0.2))
}

func TestAContractKeepsItsAssetsWhenTheMarketGrows(t *testing.T) {
	t.Parallel()
	_, _, client := startFeed(t, "market: {rate: 0.05, assets: [{name: AAA, spot: 100, vol: 0.3}]}\ncontracts: [{id: put, type: put, strike: 100, maturity: 1}]")
	check(t, client.Put(t.Context(), parse(t, testMarket)))
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 99}))
	wantPrice(t, await(t, client, "put", convergedAt("AAA", 99)), blackScholes(99, 0.3))
}

// largeMarket returns a market that takes more than a message.
func largeMarket(rate float64) *market.Market {
	const assets = 250
	m := &market.Market{Rate: market.Flat(rate)}
	for i := range assets {
		m.Assets = append(m.Assets, market.Asset{Name: fmt.Sprint("A", i), Spot: 100, Vol: market.ConstantVol(0.2)})
		row := make([]float64, assets)
		for j := range row {
			row[j] = math.Pow(0.987654321, math.Abs(float64(i-j)))
		}
		m.Correlation = append(m.Correlation, row)
	}
	return m
}

func TestABookLargerThanAMessage(t *testing.T) {
	t.Parallel()
	const contracts = 1100
	want := &book.Book{Market: largeMarket(0)}
	for i := range contracts { // they expire now, and so cost no solve
		want.Contracts = append(want.Contracts, &contract.Contract{ID: fmt.Sprintf("c%04d", i), Type: contract.Call, Strike: 90, Assets: []string{"A7"}})
	}
	if size := len(must((&book.Book{Market: want.Market}).MarshalJSON())(t)); size < 1<<20 {
		t.Fatalf("the market takes only %d bytes", size)
	}
	b := startBroker(t, nil)
	startPricer(t, b.ClientURL(), stream.Config{})
	client := dial(t, b.ClientURL())
	check(t, client.Put(t.Context(), want))
	got := must(client.Book(t.Context()))(t)
	if !reflect.DeepEqual(got.Market.Correlation, want.Market.Correlation) || string(must(got.MarshalJSON())(t)) != string(must(want.MarshalJSON())(t)) {
		t.Errorf("the book came back changed, with %d contracts", len(got.Contracts))
	}
	next, settled := subscribe(t, client), map[string]bool{}
	for len(settled) < contracts {
		if e := next(); e.Status == cv.StatusSettled && e.Price == 10 {
			settled[e.Contract] = true
		}
	}
}

func TestARestartResumesWithNoNewSolve(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	check(t, client.Remove(t.Context(), "other.put"))
	await(t, client, "put", converged)
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 96}))
	before := await(t, client, "put", convergedAt("AAA", 96))
	p.Close()
	b.stop()

	b.start(t)
	client = dial(t, b.ClientURL())
	next := subscribe(t, client)
	p = startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, testBook)})
	for after := (cv.Estimate{}); !converged(after); {
		after = next()
		if after.Surface != before.Surface || after.Spots["AAA"] != 96 || after.Epoch <= before.Epoch || converged(after) && after.Price != before.Price {
			t.Fatalf("before: %+v\nafter: %+v", before, after)
		}
	}
	if solves, ids := p.metric(t, "kolmo_solves_total"), servedIDs(t, client); solves != 0 || ids != "put" {
		t.Errorf("%v solves, and the contracts %q", solves, ids)
	}
}

func TestAnotherBookIsRefusedOrReplaces(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	other := parse(t, testMarket+"contracts: [{id: call, type: call, strike: 100, maturity: 0}]")
	if _, err := stream.Start(t.Context(), client, stream.Config{Book: other}); !errors.Is(err, stream.ErrOtherBook) {
		t.Errorf("got %v, want ErrOtherBook", err)
	}
	if ids := servedIDs(t, client); ids != "other.put put" {
		t.Errorf("a refused book left the contracts %q", ids)
	}
	p.Close()
	startPricer(t, b.ClientURL(), stream.Config{Book: other, Replace: true})
	if ids := servedIDs(t, client); ids != "call" {
		t.Errorf("replacing left the contracts %q", ids)
	}
}

func TestAHalfStoredBookIsCompletedUnlessItWasEdited(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	ctx := t.Context()
	kv := must(must(jetstream.New(rawConn(t, b.ClientURL())))(t).KeyValue(ctx, "kolmo_book"))(t)
	crashWhileStoring := func() {
		p.Close()
		origin := string(must(kv.Get(ctx, "origin"))(t).Value())
		must(kv.PutString(ctx, "origin", strings.Replace(origin, "true", "false", 1)))(t)
		check(t, kv.Delete(ctx, "contract.put"))
	}
	crashWhileStoring()
	p = startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, testBook)})
	if ids := servedIDs(t, client); ids != "other.put put" {
		t.Errorf("serving the file again left the contracts %q", ids)
	}

	crashWhileStoring()
	if p = startPricer(t, b.ClientURL(), stream.Config{}); !strings.Contains(p.log.String(), "only part") {
		t.Error("half a book is served without a warning")
	}
	check(t, client.Put(ctx, parse(t, "contracts: [{id: new, type: call, strike: 1, maturity: 0}]")))
	service, err := stream.Start(ctx, client, stream.Config{Book: parse(t, testBook)})
	if err == nil {
		service.Close()
	}
	if ids := servedIDs(t, client); !errors.Is(err, stream.ErrOtherBook) || ids != "new other.put" {
		t.Errorf("after an edit: got %v and the contracts %q", err, ids)
	}
}

func TestACompactedBookCanStillBeServed(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	check(t, client.Remove(t.Context(), "other.put"))
	p.Close()
	kv := must(must(jetstream.New(rawConn(t, b.ClientURL())))(t).KeyValue(t.Context(), "kolmo_book"))(t)
	check(t, kv.PurgeDeletes(t.Context(), jetstream.DeleteMarkersOlderThan(-1))) // as nats kv compact does
	startPricer(t, b.ClientURL(), stream.Config{})
	if ids := servedIDs(t, client); ids != "put" {
		t.Errorf("the book has %q", ids)
	}
	check(t, client.Remove(t.Context(), "put"))
	check(t, kv.PurgeDeletes(t.Context(), jetstream.DeleteMarkersOlderThan(-1)))
	check(t, client.Put(t.Context(), parse(t, testBook)))
}

// testdata/store-1.json holds the buckets of a store of version 1. It must stay readable as it is.
func TestStoredFormat(t *testing.T) {
	t.Parallel()
	var buckets map[string][][2]json.RawMessage
	check(t, json.Unmarshal(must(os.ReadFile("testdata/store-1.json"))(t), &buckets))
	b, ctx := startBroker(t, nil), t.Context()
	js := must(jetstream.New(rawConn(t, b.ClientURL())))(t)
	for bucket, entries := range buckets {
		kv := must(js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: bucket}))(t)
		for _, entry := range entries {
			must(kv.Put(ctx, strings.Trim(string(entry[0]), `"`), entry[1]))(t)
		}
	}
	// The object is a surface file, which has a version and a fixture of its own.
	terms := parse(t, testBook)
	surface := must(pde.Solve(ctx, terms.Market, terms.Contracts[0], pde.Options{Rank: 1}))(t)
	objects := must(js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: "kolmo_objects"}))(t)
	must(objects.PutBytes(ctx, "surface.put.FIXTURE", pde.Marshal(surface)))(t)

	p, client := startPricer(t, b.ClientURL(), stream.Config{}), dial(t, b.ClientURL())
	e := await(t, client, "put", converged)
	if wantPrice(t, e, blackScholes(96.5, 0.3)); e.Surface != surface.ID() {
		t.Errorf("the surface is %s, and the stored one is %s", e.Surface, surface.ID())
	}
	await(t, client, "typo", func(e cv.Estimate) bool { return e.Error == "unknown key strik" })
	await(t, client, "lost-surface", converged)

	p.Close()
	must(must(js.KeyValue(ctx, "kolmo_book"))(t).PutString(ctx, "format", "3"))(t)
	if _, err := stream.Start(ctx, client, stream.Config{}); err == nil || !strings.Contains(err.Error(), `version "3"`) {
		t.Errorf("a store of a later version: got %v", err)
	}
}
