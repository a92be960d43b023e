package stream_test

import (
	"errors"
	"fmt"
	"math"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

func TestTickToConvergedPrice(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	before, quiet := await(t, client, "put", converged), await(t, client, "other.put", converged)
	wantPrice(t, before, blackScholes(100, 0.3))
	next := subscribe(t, client, "put")
	if first := next(); first.Seq != before.Seq {
		t.Fatalf("the subscription starts at seq %d, want the newest, %d", first.Seq, before.Seq)
	}

	check(t, rawConn(t, b.ClientURL()).Publish("kolmo.v1.tick.AAA", []byte("97.5")))
	var statuses []cv.Status
	for last := before; len(statuses) == 0 || !converged(last); {
		e := next()
		if e.Spots["AAA"] != 97.5 || e.Surface == "" || e.Surface != before.Surface || e.Epoch != before.Epoch || e.Seq != last.Seq+1 || e.Time.IsZero() {
			t.Fatalf("after %+v\ncame %+v", last, e)
		}
		if want := blackScholes(97.5, 0.3); converged(e) {
			wantPrice(t, e, want)
		} else if math.Abs(e.Price-want) > 0.05 {
			t.Errorf("the %s price is %v, want about %v", e.Status, e.Price, want)
		}
		statuses, last = append(statuses, e.Status), e
	}
	if want := []cv.Status{cv.StatusSurface, cv.StatusRunning, cv.StatusConverged}; !slices.Equal(slices.Compact(statuses), want) {
		t.Errorf("the statuses were %v, want %v", statuses, want)
	}
	if e := must(client.Last(t.Context(), "other.put"))(t); e.Seq != quiet.Seq {
		t.Errorf("a contract on another asset went from seq %d to %d", quiet.Seq, e.Seq)
	}
	if solves := p.metric(t, "kolmo_solves_total"); solves != 2 {
		t.Errorf("%v solves for two contracts", solves)
	}
	for _, name := range []string{"kolmo_tick_to_price_seconds_count", "kolmo_tick_to_estimate_seconds_count", "kolmo_paths_total"} {
		if p.metric(t, name) == 0 {
			t.Errorf("%s is 0", name)
		}
	}
	if status, body := p.get("/healthz"); status != http.StatusOK {
		t.Errorf("/healthz: %d %s", status, body)
	}
}

func TestPricesMoveWithTheMarketAndNotWithNoise(t *testing.T) {
	t.Parallel()
	_, _, client := startFeed(t, testBook)
	first := await(t, client, "put", converged)
	for _, spot := range []float64{103, 100} {
		check(t, client.Tick(t.Context(), map[string]float64{"AAA": spot}))
		await(t, client, "put", convergedAt("AAA", spot))
	}
	if again := await(t, client, "put", converged); again.Price != first.Price || again.Seq == first.Seq {
		t.Errorf("back at the first spot, the price is %v, not %v", again.Price, first.Price)
	}
}

func TestEveryMethodHasAnInstantPriceAndGreeks(t *testing.T) {
	t.Parallel()
	for _, method := range []cv.Method{cv.Plain, cv.PDE, cv.Ito, cv.ConditionalPDE} {
		t.Run(string(method), func(t *testing.T) {
			t.Parallel()
			b, greeks := startBroker(t, nil), method == cv.Plain || method == cv.PDE
			basket := parse(t, testMarket+"contracts: [{id: put, type: put, assets: [AAA, BRK.B], strike: 100, maturity: 1}]")
			if method == cv.Ito { // whose solve is slow
				basket.Contracts[0].Assets = []string{"AAA"}
			}
			startPricer(t, b.ClientURL(), stream.Config{Book: basket, Method: method, Seed: 7, Tol: 0.1, Greeks: greeks})
			client := dial(t, b.ClientURL())
			eventually(t, "a surface", func() bool {
				_, err := client.Curve(t.Context(), stream.CurveRequest{Contract: "put", Points: 1})
				return err == nil
			})
			next := subscribe(t, client, "put")
			instant := next()
			for spot := 101.0; instant.Status != cv.StatusSurface; spot += 0.01 {
				check(t, client.Tick(t.Context(), map[string]float64{"AAA": spot}))
				for instant = next(); instant.Spots["AAA"] != spot; {
					instant = next()
				}
			}
			e := next()
			for !converged(e) {
				e = next()
			}
			if e.Method != method || math.Abs(e.Price-instant.Price) > 0.5 || greeks && !(e.Greeks.Delta["AAA"].Value < -0.1) {
				t.Errorf("after %+v\ncame %+v", instant, e)
			}
		})
	}
}

func TestEveryKindRepricesWithNoNewSolve(t *testing.T) {
	if testing.Short() {
		t.Skip("solves a surface for each kind")
	}
	t.Parallel()
	terms := parse(t, `
market:
  rate: {times: [0.5, 1], values: [0.03, 0.04]}
  assets:
    - {name: AAA, spot: 100, vol: 0.3}
    - {name: TERM, spot: 100, vol: {times: [0.5, 1], values: [0.3, 0.25]}, dividend: 0.02}
    - {name: CEV, spot: 100, vol: {cev: {level: 0.3, beta: 0.5, at: 100}}}
    - {name: GRID, spot: 100, vol: {local: {times: [0, 1], spots: [50, 150], values: [[0.35, 0.2], [0.3, 0.2]]}}}
  correlation: 0.5
contracts:
  - {id: digital, type: digital-call, assets: [AAA, TERM], strike: 100, maturity: 1, notional: 50}
  - {id: cev, type: put, assets: [CEV], strike: 100, maturity: 0.25}
  - {id: local, type: put, assets: [GRID], strike: 100, maturity: 0.25}
  - {id: asian, type: call, assets: [AAA], strike: 100, maturity: 1, averaging: [0, 0.5, 1]}
  - {id: barrier, type: put, assets: [AAA], strike: 100, maturity: 1, barrier: {kind: down-in, level: 80, times: {count: 3}}}
  - {id: bermudan, type: put, assets: [TERM], strike: 100, maturity: 1, exercise: {count: 3}}
  - {id: formula, type: formula, payoff: "max(0, AAA - TERM)", maturity: 1}
  - {id: autocall, type: autocall, assets: [AAA], initial: [100], notional: 100, strike: 1, maturity: 1, observations: {count: 3},
     trigger: 1, coupon: 0.02, coupon_barrier: 0.8, memory: true, barrier: {kind: down-in, level: 0.7}}
`)
	if len(terms.Invalid) > 0 {
		t.Fatal(terms.Invalid[0].Err)
	}
	b := startBroker(t, nil)
	p, client := startPricer(t, b.ClientURL(), stream.Config{Book: terms, Tol: 0.05, Greeks: true}), dial(t, b.ClientURL())
	before := map[string]cv.Estimate{}
	for _, c := range terms.Contracts {
		before[c.ID] = await(t, client, c.ID, func(e cv.Estimate) bool { return converged(e) || e.Status == cv.StatusError })
	}
	next, spots := subscribe(t, client), map[string]float64{"AAA": 98, "TERM": 97, "CEV": 98, "GRID": 98}
	for range before { // it starts with the newest estimates, which after the tick might be past the surface's
		next()
	}
	check(t, client.Tick(t.Context(), spots))
	after, quoted := map[string]cv.Estimate{}, map[string]bool{}
	for len(after) < len(before) {
		e := next()
		if e.Status == cv.StatusError || e.Surface == "" || e.Surface != before[e.Contract].Surface {
			t.Fatalf("after %+v\ncame %+v", before[e.Contract], e)
		}
		if quoted[e.Contract] = quoted[e.Contract] || e.Status == cv.StatusSurface; quoted[e.Contract] && converged(e) {
			after[e.Contract] = e
		}
	}
	if solves := p.metric(t, "kolmo_solves_total"); int(solves) != len(before) {
		t.Errorf("%v solves for %d contracts", solves, len(before))
	}

	moved := must(terms.Market.WithSpots(spots))(t)
	for _, c := range terms.Contracts {
		e, options := after[c.ID], cv.Options{Method: cv.Plain, Paths: 400_000, Seed: 9, Threads: 1}
		want := must(cv.Price(t.Context(), moved, c, options))(t)
		if math.Abs(e.Price-want.Price) > 4*math.Hypot(e.StdErr, want.StdErr) {
			t.Errorf("%s is %v ± %v, and plain paths give %v ± %v", c.ID, e.Price, e.StdErr, want.Price, want.StdErr)
		}
		// The deltas before and after the tick explain the move.
		explained := 0.0
		for name, spot := range e.Spots {
			explained += (spot - 100) * (e.Greeks.Delta[name].Value + before[c.ID].Greeks.Delta[name].Value) / 2
		}
		if move := e.Price - before[c.ID].Price; math.Abs(move-explained) > 0.15*math.Abs(move) {
			t.Errorf("%s moved by %v, and its deltas explain %v", c.ID, move, explained)
		}
	}
}

func TestTicksConflateAndStarveNobody(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	await(t, client, "put", converged)
	nc, sent := rawConn(t, b.ClientURL()), 0
	flood := func() {
		for range 500 {
			sent++
			check(t, nc.Publish("kolmo.v1.tick.AAA", fmt.Append(nil, 100+float64(sent)*1e-6)))
		}
		check(t, nc.Flush())
	}
	flood()
	check(t, client.Tick(t.Context(), map[string]float64{"BRK.B": 98}))
	await(t, client, "other.put", func(e cv.Estimate) bool {
		flood()
		return convergedAt("BRK.B", 98)(e)
	})
	await(t, client, "put", convergedAt("AAA", 100+float64(sent)*1e-6))
	if prices := p.metric(t, `kolmo_prices_total{status="surface"}`); prices >= float64(sent) {
		t.Errorf("%v prices for %d ticks", prices, sent)
	}
}

func TestTickForms(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	nc := rawConn(t, b.ClientURL())
	want := map[string]float64{"AAA": 100, "BRK.B": 100, "^GSPC US": 100}
	dropped := map[string]float64{}
	for _, c := range []struct {
		subject, data string
		moves         map[string]float64
		reason        string
	}{
		{"tick.AAA", " 1.01e2\n", map[string]float64{"AAA": 101}, ""},
		{"tick.BRK.B", `{"spot": 102, "time": "2020-01-01T10:00:00Z", "venue": "X"}`, map[string]float64{"BRK.B": 102}, ""},
		{"tick.BRK.B", `{"spot": 103, "time": "2020-01-01T11:00:00+01:00"}`, map[string]float64{"BRK.B": 103}, ""},
		{"tick.BRK.B", `{"spot": 50, "time": "2020-01-01T09:59:59Z"}`, nil, "out_of_order"},
		{"ticks", `{"spots": {"BRK.B": 50, "AAA": 99}, "time": "2020-01-01T09:00:00Z"}`, map[string]float64{"AAA": 99}, "out_of_order"},
		{"tick.BRK.B", `{"spot": 104, "time": "2999-01-01T00:00:00Z"}`, map[string]float64{"BRK.B": 104}, ""},
		{"tick.BRK.B", `{"spot": 105, "time": "2020-01-02T00:00:00Z"}`, map[string]float64{"BRK.B": 105}, ""},
		{"ticks", `{"spots": {"^GSPC US": 98, "AAA": 97}}`, map[string]float64{"^GSPC US": 98, "AAA": 97}, ""},
		{"ticks", `{"spots": {"ZZZ": 98, "AAA": 96}}`, map[string]float64{"AAA": 96}, "unknown_asset"},
		{"ticks", `{"spots": {"BRK.B": 50, "AAA": -1}}`, nil, "not_positive"},
		{"ticks", `{"spots": {"BRK.B": 50, "AAA": null}}`, nil, "not_positive"},
		{"ticks", `{"AAA": 50}`, nil, "malformed"},
		{"ticks", `50`, nil, "malformed"},
		{"tick.AAA", `{"spot": 101, "SPOT": 55, "Time": "noon", "spots": 3}`, map[string]float64{"AAA": 101}, ""},
		{"ticks", `{"spots": {"AAA": 102}, "Spots": {"AAA": 55, "BRK.B": 55}, "spot": "x", "time": null}`, map[string]float64{"AAA": 102}, ""},
		{"tick.AAA", `{"SPOT": 55}`, nil, "malformed"},
		{"tick.AAA", `{"spot": 101, "spot": 55}`, nil, "malformed"},
		{"tick.AAA", `{"spot": 55} {}`, nil, "malformed"},
		{"tick.AAA", `{"spot": 55`, nil, "malformed"},
		{"ticks", `{"spots": {"AAA": 101, "AAA": 55}}`, nil, "malformed"},
		{"tick.aaa", "50", nil, "unknown_asset"},
		{"tick.AAA", "0", nil, "not_positive"},
		{"tick.AAA", "NaN", nil, "not_finite"},
		{"tick.AAA", "1e999", nil, "not_finite"},
		{"tick.AAA", "", nil, "malformed"},
		{"tick.AAA", "1,5", nil, "malformed"},
		{"tick.AAA", "0x1p4", nil, "malformed"},
		{"tick.AAA", `{"price": 50}`, nil, "malformed"},
		{"tick.AAA", `{"spot": 50, "time": "noon"}`, nil, "malformed"},
	} {
		reply := must(nc.Request("kolmo.v1."+c.subject, []byte(c.data), patience))(t)
		if refused := reply.Header.Get(micro.ErrorHeader) != ""; refused != (c.reason != "") {
			t.Errorf("%s %s: the reply is %s", c.subject, c.data, reply.Data)
		}
		for _, a := range must(client.Market(t.Context()))(t).Market.Assets {
			if spot, ok := c.moves[a.Name]; ok {
				want[a.Name] = spot
			}
			if a.Spot != want[a.Name] {
				t.Fatalf("after %s %s, %s is at %v, want %v", c.subject, c.data, a.Name, a.Spot, want[a.Name])
			}
		}
		if c.reason != "" {
			dropped[c.reason]++
		}
	}
	for reason, n := range dropped {
		if got := p.metric(t, `kolmo_ticks_dropped_total{reason="`+reason+`"}`); got != n {
			t.Errorf("%v ticks count as %s, want %v", got, reason, n)
		}
	}

	for range 1000 {
		check(t, nc.Publish("kolmo.v1.tick.AAA", []byte("junk")))
	}
	must(nc.Request("kolmo.v1.tick.AAA", []byte("100"), patience))(t)
	if lines := strings.Count(p.log.String(), "dropped a tick"); lines == 0 || lines > 50 {
		t.Errorf("%d lines of log for a thousand bad ticks", lines)
	}
}

func TestAnAbsurdSpotDoesNoLastingHarm(t *testing.T) {
	t.Parallel()
	_, _, client := startFeed(t, testBook)
	await(t, client, "put", converged)
	for _, spot := range []float64{1.7e308, 5e-324} {
		check(t, client.Tick(t.Context(), map[string]float64{"AAA": spot}))
		await(t, client, "put", func(e cv.Estimate) bool { return e.Status == cv.StatusError || e.Spots["AAA"] == spot })
		check(t, client.Tick(t.Context(), map[string]float64{"AAA": 99}))
		wantPrice(t, await(t, client, "put", convergedAt("AAA", 99)), blackScholes(99, 0.3))
	}
}

func TestWhatIfLeavesTheFeedAlone(t *testing.T) {
	t.Parallel()
	_, p, client := startFeed(t, testBook)
	before := await(t, client, "put", converged)
	await(t, client, "other.put", converged)
	e := must(client.Price(t.Context(), stream.PriceRequest{Contract: "put", Spots: map[string]float64{"AAA": 90}, Tol: 1e-3}))(t)
	wantPrice(t, e, blackScholes(90, 0.3))
	if !converged(e) || e.StdErr > 1e-3 || e.Surface != before.Surface {
		t.Errorf("got %+v", e)
	}

	curve := must(client.Curve(t.Context(), stream.CurveRequest{Contract: "put", Asset: "AAA", From: 0.9, To: 1.1, Points: 3}))(t)
	if len(curve.Points) != 3 || curve.Surface != before.Surface {
		t.Fatalf("got %+v", curve)
	}
	for i, point := range curve.Points {
		spot := 90 + 10*float64(i)
		delta := (blackScholes(spot+0.01, 0.3) - blackScholes(spot-0.01, 0.3)) / 0.02
		if math.Abs(point.Price-blackScholes(spot, 0.3)) > 0.02 || math.Abs(point.Delta["AAA"]-delta) > 0.005 {
			t.Errorf("at %v: %+v, want %v with delta %v", spot, point, blackScholes(spot, 0.3), delta)
		}
	}
	if after := must(client.Last(t.Context(), "put"))(t); after.Seq != before.Seq || p.metric(t, "kolmo_solves_total") != 2 {
		t.Errorf("the feed moved on to %+v", after)
	}
}

func TestBadRequestsAreRefusedInMicrosForm(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testBook)
	nc := rawConn(t, b.ClientURL())
	for _, c := range []struct{ subject, data, code, cause string }{
		{"last", ``, "400", "names no contract"},
		{"last", `{"contract": "nope"}`, "404", "nope"},
		{"last", `{"contract": ">"}`, "404", "no contract"},
		{"last", `{"id": "put"}`, "400", "unknown field"},
		{"last", `{"contract": "put"} {}`, "400", "goes on"},
		{"last", `{"contract": "` + strings.Repeat("x", 300<<10) + `"}`, "400", "limit"},
		{"price", `[1]`, "400", "JSON"},
		{"price", `{"contract": "put", "spots": {"ZZZ": 1}}`, "400", "ZZZ"},
		{"price", `{"contract": "put", "spots": {"AAA": 0}}`, "400", "positive"},
		{"price", `{"contract": "put", "tol": -1}`, "400", "tol"},
		{"curve", `{"contract": "put", "asset": "BRK.B"}`, "400", "no asset"},
		{"curve", `{"contract": "put", "points": 1000000}`, "400", "points"},
		{"curve", `{"contract": "put", "from": 2}`, "400", "rising"},
		{"book.put", `{"contracts": []}`, "400", "no market and no contracts"},
		{"book.put", `{"market": {"rate": 0, "assets": "/etc/hostname"}}`, "400", "file"},
		{"book.put", `{"market_object": "nope"}`, "400", "nope"},
		{"book.put", `{"contracts": [{"id": "put", "type": "put", "strik": 1, "maturity": 1}]}`, "422", "strike"},
		{"book.remove", `{"contract": "nope"}`, "404", "nope"},
	} {
		reply := must(nc.Request("kolmo.v1.api."+c.subject, []byte(c.data), patience))(t)
		body := string(reply.Data)
		if reply.Header.Get(micro.ErrorCodeHeader) != c.code || reply.Header.Get(micro.ErrorHeader) == "" ||
			!strings.HasPrefix(body, `{"error":`) || !strings.Contains(body, c.cause) {
			t.Errorf("%s %.60s: got %v %.200s, want %s and %q", c.subject, c.data, reply.Header, body, c.code, c.cause)
		}
	}
	if _, err := client.Last(t.Context(), "nope"); !errors.Is(err, stream.ErrNotFound) {
		t.Errorf("got %v, want ErrNotFound", err)
	}
	wantPrice(t, await(t, client, "put", converged), blackScholes(100, 0.3))
	if info := must(nc.Request("$SRV.INFO.kolmo", nil, patience))(t); !strings.Contains(string(info.Data), "kolmo.v1.api.book.put") {
		t.Errorf("the service describes itself as %s", info.Data)
	}
}

func TestRequestsAreBoundedInNumberAndTime(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, testBook), Method: cv.Plain, Tol: 0.1})
	nc := rawConn(t, b.ClientURL())
	inbox := nats.NewInbox()
	replies := must(nc.SubscribeSync(inbox))(t)
	check(t, nc.PublishRequest("kolmo.v1.api.price", inbox, []byte(`{"contract": "put", "tol": 1e-12}`)))
	check(t, nc.PublishRequest("kolmo.v1.api.price", inbox, []byte(`{"contract": "put", "tol": 1e-12}`)))
	for range 400 {
		check(t, nc.PublishRequest("kolmo.v1.api.price", inbox, []byte(`{"contract": "put", "tol": 10}`)))
	}
	var all strings.Builder
	for range 402 {
		all.Write(must(replies.NextMsg(patience))(t).Data)
	}
	if stopped, refused := strings.Count(all.String(), `"stopped"`), strings.Count(all.String(), "too many"); stopped < 2 || refused == 0 {
		t.Errorf("%d endless requests were stopped, and %d were refused", stopped, refused)
	}
}

func TestAWornSurfaceIsSolvedAgain(t *testing.T) {
	t.Parallel()
	const basket = "contracts: [{id: put, type: put, assets: [AAA, BRK.B], strike: 100, maturity: 1}]"
	_, p, client := startFeed(t, testMarket+basket)
	before := await(t, client, "put", converged)
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 10, "BRK.B": 190}))
	stale := await(t, client, "put", func(e cv.Estimate) bool { return e.Spots["AAA"] == 10 && e.Paths > 0 })
	fresh := await(t, client, "put", func(e cv.Estimate) bool { return converged(e) && e.Surface != before.Surface })
	if math.Abs(fresh.Price-stale.Price) > 5*math.Hypot(fresh.StdErr, stale.StdErr) || fresh.VarianceReduction < 100 {
		t.Errorf("from %+v\nto %+v", stale, fresh)
	}
	if solves := p.metric(t, "kolmo_solves_total"); solves != 2 {
		t.Errorf("%v solves, want 2", solves)
	}
}

func TestASpotCanSettleAContractAndReviveIt(t *testing.T) {
	t.Parallel()
	const knockOut = "contracts: [{id: ko, type: put, assets: [AAA], strike: 100, maturity: 1, barrier: {kind: up-out, level: 100, times: [0]}}]"
	_, _, client := startFeed(t, testMarket+knockOut)
	settled := func(e cv.Estimate) bool { return e.Status == cv.StatusSettled && e.Price == 0 }
	await(t, client, "ko", settled)
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 95}))
	wantPrice(t, await(t, client, "ko", converged), blackScholes(95, 0.3))
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 105}))
	await(t, client, "ko", settled)
}

func TestTheClockFixesADateThatPasses(t *testing.T) {
	t.Parallel()
	due := time.Now().UTC().Add(3 * time.Second).Truncate(time.Second)
	fixing, maturity := due.Format(time.RFC3339), due.AddDate(1, 0, 0).Format(time.RFC3339)
	asian := fmt.Sprintf("contracts: [{id: asian, type: call, assets: [AAA], strike: 100, maturity: %s, averaging: [%s, %[1]s]}]", maturity, fixing)
	_, _, client := startFeed(t, testMarket+asian)
	_, _, pinned := startFeed(t, testMarket+"  date: "+due.Add(-time.Hour).Format(time.RFC3339)+"\n"+asian)

	// Fixed at the strike, it is half of a plain call.
	e := await(t, client, "asian", func(e cv.Estimate) bool { return converged(e) && strings.Contains(e.Warning, "AAA on "+fixing) })
	if want := (blackScholes(100, 0.3) + 100 - 100*math.Exp(-0.05)) / 2; math.Abs(e.Price-want) > 0.03 { // a leap year moves it 0.01
		t.Errorf("the price is %v, want %v", e.Price, want)
	}
	if e := await(t, pinned, "asian", converged); e.Warning != "" {
		t.Errorf("with a pinned date, the warning is %q", e.Warning)
	}

	// The feed guesses nothing from before a contract was put.
	check(t, client.Put(t.Context(), parse(t, strings.NewReplacer("asian", "older", fixing, "2020-01-01").Replace(asian))))
	await(t, client, "older", func(e cv.Estimate) bool { return strings.Contains(e.Error, "AAA on 2020-01-01 is missing") })
}

func TestASubscriberThatDoesNotReadSlowsNobody(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testBook)
	deaf := must(net.Dial("tcp", b.Addr().String()))(t)
	defer deaf.Close()
	must(fmt.Fprint(deaf, "CONNECT {}\r\nSUB kolmo.v1.price.> 1\r\n"))(t)
	unread := must(client.Subscribe())(t)
	defer unread.Close()
	await(t, client, "put", converged)
	next := subscribe(t, client, "put")
	for i := range 200 {
		spot := 100 + float64(i+1)/100
		check(t, client.Publish(map[string]float64{"AAA": spot}))
		for e := next(); e.Spots["AAA"] != spot; {
			e = next()
		}
	}
}
