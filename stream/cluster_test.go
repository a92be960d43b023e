package stream_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

// wideBook has enough contracts for each of two pricers to get some, all but surely.
// They expire now, and so cost no solve.
func wideBook() (text string, ids []string) {
	text = testBook
	for i := range 40 {
		ids = append(ids, fmt.Sprint("c", i))
		text += fmt.Sprintf("  - {id: c%d, type: call, assets: [AAA], strike: 50, maturity: 0}\n", i)
	}
	return text, append(ids, "put")
}

// awaitAll reads until each of the contracts has a final price at the spot of AAA.
func awaitAll(next func() cv.Estimate, ids []string, spot float64) map[string]cv.Estimate {
	got := map[string]cv.Estimate{}
	for len(got) < len(ids) {
		if e := next(); e.Spots["AAA"] == spot && (converged(e) || e.Status == cv.StatusSettled) {
			got[e.Contract] = e
		}
	}
	return got
}

func awaitShards(t *testing.T, shards float64, pricers ...pricer) {
	t.Helper()
	for _, p := range pricers {
		eventually(t, fmt.Sprint(shards, " shards"), func() bool { return p.metric(t, "kolmo_shards") == shards })
	}
}

func awaitHealth(t *testing.T, p pricer, want int) {
	t.Helper()
	eventually(t, fmt.Sprint("/healthz to be ", want), func() bool {
		status, _ := p.get("/healthz")
		return status == want
	})
}

// tick sends a spot of AAA until a pricer takes it.
func tick(t *testing.T, client *stream.Client, spot float64) {
	t.Helper()
	eventually(t, "a pricer to take a tick", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		return client.Tick(ctx, map[string]float64{"AAA": spot}) == nil
	})
}

func TestPricersShareTheBookAsTheyComeAndGo(t *testing.T) {
	t.Parallel()
	text, ids := wideBook()
	b, first, client := startFeed(t, text)
	next := subscribe(t, client)
	before := await(t, client, "put", converged)
	await(t, client, "other.put", converged)
	tick(t, client, 101)
	awaitAll(next, ids, 101)

	second := startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, text)})
	awaitShards(t, 16, first, second)
	eventually(t, "each contract to have one pricer", func() bool {
		a, b := first.metric(t, "kolmo_contracts"), second.metric(t, "kolmo_contracts")
		return a > 0 && b > 0 && int(a+b) == len(ids)+1
	})
	for range 8 { // either pricer answers, whichever has the contract
		e := must(client.Price(t.Context(), stream.PriceRequest{Contract: "put", Spots: map[string]float64{"AAA": 95}}))(t)
		if wantPrice(t, e, blackScholes(95, 0.3)); e.Surface != before.Surface {
			t.Errorf("a what-if price has the surface %q, not %q", e.Surface, before.Surface)
		}
	}

	first.Close()
	awaitShards(t, 32, second)
	for _, id := range ids { // at a spot that the second pricer never heard
		await(t, client, id, func(e cv.Estimate) bool { return e.Spots["AAA"] == 101 })
	}
	tick(t, client, 102)
	if after := awaitAll(next, ids, 102)["put"]; after.Surface != before.Surface || second.metric(t, "kolmo_solves_total") != 0 {
		t.Errorf("the successor solved again: %+v", after)
	}
}

func TestAPricerIsCutOffAndComesBack(t *testing.T) {
	t.Parallel()
	text, ids := wideBook()
	b, steady, client := startFeed(t, text)
	link := startLink(t, b)
	flaky := startPricer(t, link.url, stream.Config{})
	awaitShards(t, 16, steady, flaky)
	next := subscribe(t, client)
	tick(t, client, 101)
	before := awaitAll(next, ids, 101)

	mend := link.cut(t)
	tick(t, client, 102)
	tick(t, client, 103)
	taken := 0
	for id, e := range awaitAll(next, ids, 103) {
		if e.Epoch > before[id].Epoch {
			taken++
		}
	}
	if taken == 0 {
		t.Error("no contract has a new epoch")
	}
	awaitHealth(t, flaky, http.StatusServiceUnavailable)

	mend()
	awaitShards(t, 16, flaky, steady)
	for _, id := range ids {
		await(t, client, id, func(e cv.Estimate) bool { return e.Spots["AAA"] == 103 })
	}
	tick(t, client, 104)
	awaitAll(func() cv.Estimate {
		e := next()
		if spot := e.Spots["AAA"]; spot != 0 && spot < 103 {
			t.Errorf("a late price came through: %+v", e)
		}
		return e
	}, ids, 104)
}

func TestAShardIsTakenOverAtTheStoredTermsAndSpots(t *testing.T) {
	t.Parallel()
	text, ids := wideBook()
	b := startBroker(t, nil)
	link, client := startLink(t, b), dial(t, b.ClientURL())
	flaky := startPricer(t, link.url, stream.Config{Book: parse(t, text)})
	next := subscribe(t, client)
	tick(t, client, 101)
	awaitAll(next, ids, 101)

	// Only the store remembers the edit and the tick that the first pricer missed.
	mend := link.sever()
	awaitShards(t, 0, flaky)
	other := startPricer(t, b.ClientURL(), stream.Config{})
	check(t, client.Put(t.Context(), parse(t, strings.ReplaceAll(text, "strike: 50", "strike: 60"))))
	tick(t, client, 102)
	last := awaitAll(next, ids, 102)
	other.Close()
	mend()
	for waiting := len(ids); waiting > 0; {
		e := next()
		if before, ok := last[e.Contract]; ok && e.Epoch > before.Epoch {
			if e.Spots["AAA"] != 102 || e.Status == cv.StatusSettled && e.Price != 42 {
				t.Fatalf("a new epoch began at old terms or spots: %+v", e)
			}
			delete(last, e.Contract)
			waiting--
		}
	}
}

func TestAnEditThatComesLateIsRefused(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	link, client := startLink(t, b), dial(t, b.ClientURL())
	// Without pings the connection outlasts the cut, and delivers what it held.
	p := startPricer(t, link.url, stream.Config{Book: parse(t, testBook)}, nats.PingInterval(time.Hour))
	mend := link.cut(t)
	nc := rawConn(t, b.ClientURL())
	replies := must(nc.SubscribeSync(nats.NewInbox()))(t)
	check(t, nc.PublishRequest("kolmo.v1.api.book.remove", replies.Subject, []byte(`{"contract": "put"}`)))
	check(t, nc.Flush())
	awaitHealth(t, p, http.StatusServiceUnavailable)
	mend()
	reply := must(replies.NextMsg(patience))(t)
	awaitHealth(t, p, http.StatusOK)
	if ids := servedIDs(t, client); !strings.Contains(string(reply.Data), "out of touch") || ids != "other.put put" {
		t.Errorf("the reply is %s, and the book has %q", reply.Data, ids)
	}
}

func TestAnEditThatWasGivenUpUndoesNoLaterOne(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testMarket)
	nc := rawConn(t, b.ClientURL())
	overheard := must(nc.SubscribeSync("kolmo.v1.api.book.*"))(t)
	check(t, nc.Flush())
	wide, _ := wideBook()
	check(t, client.Put(t.Context(), parse(t, oneMore)))
	check(t, client.Remove(t.Context(), "more"))
	check(t, client.Put(t.Context(), parse(t, wide)))
	check(t, client.Put(t.Context(), parse(t, strings.Replace(testMarket, "0.05", "0.04", 1)+oneMore)))
	check(t, client.Remove(t.Context(), "c0"))
	check(t, nc.Flush())
	var edits []*nats.Msg
	for msg, err := overheard.NextMsg(0); err == nil; msg, err = overheard.NextMsg(0) {
		edits = append(edits, msg)
	}

	// Each arrives once more, as if it had been held up until now.
	want := must(must(client.Book(t.Context()))(t).MarshalJSON())(t)
	for _, msg := range edits {
		must(nc.RequestMsg(&nats.Msg{Subject: msg.Subject, Header: msg.Header, Data: msg.Data}, patience))(t)
		if got := must(must(client.Book(t.Context()))(t).MarshalJSON())(t); string(got) != string(want) {
			t.Fatalf("%s %.100s has changed the book", msg.Subject, msg.Data)
		}
	}
	if len(edits) < 5 {
		t.Errorf("only %d edits were overheard", len(edits))
	}
}

func TestEditsOfOneContractAtOnceAllGoThrough(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testMarket)
	startPricer(t, b.ClientURL(), stream.Config{})
	var editors sync.WaitGroup
	for range 8 {
		edit := parse(t, testMarket+oneMore)
		editors.Go(func() {
			if err := client.Put(t.Context(), edit); err != nil {
				t.Error(err)
			}
		})
	}
	editors.Wait()
}

func TestAReadIsSentAgainIfItsPricerIsSilent(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	nc, asked := rawConn(t, b.ClientURL()), 0
	must(nc.Subscribe("kolmo.v1.api.last", func(msg *nats.Msg) {
		if asked++; asked > 1 {
			_ = msg.Respond([]byte(`{"contract": "put", "status": "settled", "price": 7}`))
		}
	}))(t)
	check(t, nc.Flush())
	if e := must(dial(t, b.ClientURL()).Last(t.Context(), "put"))(t); e.Price != 7 {
		t.Errorf("got %+v", e)
	}
}

func TestTheFeedOutlivesARestartOfNATS(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	await(t, client, "put", converged)
	await(t, client, "other.put", converged)
	tick(t, client, 98)
	before := await(t, client, "put", convergedAt("AAA", 98))
	next := subscribe(t, client, "put")
	b.stop()
	b.start(t)

	after := next()
	for after.Epoch == before.Epoch && after.Seq == before.Seq || !converged(after) {
		after = next()
	}
	if after.Price != before.Price || p.metric(t, "kolmo_solves_total") != 2 {
		t.Errorf("before: %+v\nafter: %+v", before, after)
	}
	awaitHealth(t, p, http.StatusOK)
	check(t, client.Put(t.Context(), parse(t, "contracts: [{id: new, type: call, assets: [AAA], strike: 90, maturity: 0}]")))
	tick(t, client, 97)
	await(t, client, "new", func(e cv.Estimate) bool { return e.Price == 7 })
	wantSameDigits(t, client, cv.Options{Method: cv.Plain, Paths: 100_000})
}

func TestALostStoreIsReportedAndCanBeFilledAgain(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	await(t, client, "put", converged)
	b.stop()
	b.options.StoreDir = t.TempDir()
	t.Cleanup(b.stop) // before that folder is removed
	b.start(t)
	eventually(t, "the loss to be logged", func() bool { return strings.Contains(p.log.String(), "the stored book is gone") })
	eventually(t, "a put", func() bool { return client.Put(t.Context(), parse(t, testBook)) == nil })
	next := subscribe(t, client, "put")
	tick(t, client, 99)
	wantPrice(t, awaitAll(next, []string{"put"}, 99)["put"], blackScholes(99, 0.3))
}

func TestTheFeedOutlivesOneNodeOfThree(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for elections")
	}
	t.Parallel()
	nodes := startCluster(t).nodes
	var urls []string
	for _, node := range nodes {
		urls = append(urls, node.ClientURL())
	}
	text, ids := wideBook()
	url := strings.Join(urls, ",")
	a := startPricer(t, url, stream.Config{Book: parse(t, text)}, nats.DontRandomize())
	b := startPricer(t, urls[1], stream.Config{})
	awaitShards(t, 16, a, b)
	client := dial(t, urls[2])
	next := subscribe(t, client)
	tick(t, client, 101)
	awaitAll(next, ids, 101)

	nodes[0].stop()
	eventually(t, "an edit to go through", func() bool {
		return client.Put(t.Context(), parse(t, "contracts: [{id: new, type: call, assets: [AAA], strike: 90, maturity: 0}]")) == nil
	})
	tick(t, client, 102)
	awaitAll(next, append(ids, "new"), 102)
}

// wantSameDigits spreads a job, and compares the estimate with that of a local run.
func wantSameDigits(t *testing.T, client *stream.Client, options cv.Options) {
	t.Helper()
	b := parse(t, testMarket+"contracts: [{id: basket, type: put, assets: [AAA, BRK.B], strike: 100, maturity: 1}]")
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	options.Seed, options.Threads = 11, 1
	job := must(cv.Prepare(ctx, b.Market, b.Contracts[0], options))(t)
	var got cv.Estimate
	eventually(t, "a pricer to take the job", func() bool {
		var err error
		if got, err = client.Distribute(ctx, b.Market, b.Contracts[0], job); !errors.Is(err, stream.ErrUnavailable) {
			check(t, err)
		}
		return err == nil
	})
	want := must(job.Run(ctx))(t)
	got.Seconds, want.Seconds = 0, 0
	if g, w := must(got.MarshalJSON())(t), must(want.MarshalJSON())(t); string(g) != string(w) {
		t.Errorf("spread: %s\nlocal:  %s", g, w)
	}
}

func TestSpreadGivesTheLocalDigits(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	client := dial(t, b.ClientURL())
	terms := parse(t, testBook)
	job := must(cv.Prepare(t.Context(), terms.Market, terms.Contracts[0], cv.Options{Method: cv.Plain}))(t)
	if _, err := client.Spread(t.Context(), terms.Market, terms.Contracts[0], job); !errors.Is(err, stream.ErrUnavailable) {
		t.Errorf("with no pricer: got %v", err)
	}

	startPricer(t, b.ClientURL(), stream.Config{})
	link := startLink(t, b)
	doomed := startPricer(t, link.url, stream.Config{})
	for _, options := range []cv.Options{
		{Method: cv.Plain, Paths: 123_457},
		{Method: cv.Plain, Sampler: cv.Sobol, Tol: 1e-3},
		{Method: cv.PDE, Tol: 1e-3, Greeks: true},
		{Tol: 1e-3},
	} {
		wantSameDigits(t, client, options)
	}

	// The worker goes silent while it waits for a task, so one is delivered to it and never done.
	link.cut(t)
	done := doomed.metric(t, "kolmo_tasks_total")
	wantSameDigits(t, client, cv.Options{Method: cv.Plain, Paths: 2_000_000})
	if done == 0 {
		t.Error("the second pricer took no part")
	}
}

func TestSpreadTakesATriggerThatNeverCalls(t *testing.T) {
	t.Parallel()
	_, _, client := startFeed(t, testBook)
	b := parse(t, testMarket+`
contracts:
  - {id: note, type: autocall, assets: [AAA], initial: [100], notional: 100, strike: 1, maturity: 1,
     observations: {count: 3}, trigger: [null, 1, 1], coupon: 0.02, coupon_barrier: 0.7, barrier: {kind: down-in, level: 0.65}}`)
	job := must(cv.Prepare(t.Context(), b.Market, b.Contracts[0], cv.Options{Method: cv.Plain, Tol: 0.2, Threads: 1}))(t)
	var got cv.Estimate
	var err error
	eventually(t, "a pricer to take the job", func() bool {
		got, err = client.Distribute(t.Context(), b.Market, b.Contracts[0], job)
		return !errors.Is(err, stream.ErrUnavailable)
	})
	if want := must(job.Run(t.Context()))(t); err != nil || got.Price != want.Price {
		t.Errorf("got %v and %v, want %v", got.Price, err, want.Price)
	}
}
