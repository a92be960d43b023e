package stream_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/risk"
	"github.com/kolmo-mc/kolmo/stream"
)

// twelvePuts returns a book of the same put twelve times, so that it is in many shards. Portfolio
// long holds 6 × 2 of it, and short.book has sold 6 × 0.5.
func twelvePuts() string {
	var text strings.Builder
	text.WriteString(testMarket + "contracts:\n")
	for i := range 12 {
		fmt.Fprintf(&text, "  - {id: p%d, type: put, assets: [AAA], strike: 100, maturity: 1, %s}\n",
			i, []string{"portfolio: long, quantity: 2", "portfolio: short.book, quantity: -0.5"}[i%2])
	}
	return text.String()
}

// awaitTotal subscribes anew, and waits for a portfolio's total to be as wanted.
func awaitTotal(t *testing.T, client *stream.Client, portfolio string, wanted func(estimate.Total) bool) estimate.Total {
	t.Helper()
	sub := must(client.SubscribeTotals(portfolio))(t)
	defer sub.Close()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	for last := (estimate.Total{}); ; {
		total, err := sub.Next(ctx)
		if err != nil {
			t.Fatalf("%v; the last total was %+v", err, last)
		} else if last = total; wanted(total) {
			return total
		}
	}
}

// holds wants a total that is up to date and precise, of so many puts at a spot.
func holds(puts, spot float64) func(estimate.Total) bool {
	return func(total estimate.Total) bool {
		return total.Stale == 0 && total.StdErr < 0.1 && math.Abs(total.Price-puts*blackScholes(spot, 0.3)) <= 4*total.StdErr+1e-4
	}
}

func TestTotalsFollowTicksEditsAndPricers(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	conn := rawConn(t, b.ClientURL())
	raw := must(conn.SubscribeSync("kolmo.v1.total.all"))(t)
	cfg := stream.Config{Book: parse(t, twelvePuts()), Greeks: true}
	pricers := []pricer{startPricer(t, b.ClientURL(), cfg), startPricer(t, b.ClientURL(), cfg)}
	client := dial(t, b.ClientURL())
	eventually(t, "the shards to be shared", func() bool {
		return pricers[0].metric(t, "kolmo_shards") == 16 && pricers[1].metric(t, "kolmo_shards") == 16
	})

	all := awaitTotal(t, client, "all", holds(9, 100))
	delta := 9 * (blackScholes(100.01, 0.3) - blackScholes(99.99, 0.3)) / 0.02
	if all.Contracts != 12 || all.Errors != 0 || math.Abs(all.Greeks.Delta["AAA"].Value-delta) > 0.05 || math.Abs(all.CashGreeks.Delta["AAA"].Value-100*delta) > 5 {
		t.Errorf("got %+v with the Greeks %+v, want a delta of %v", all, all.Greeks, delta)
	}
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 90}))
	awaitTotal(t, client, "short.book", holds(-3, 90))

	solves := func() float64 {
		return pricers[0].metric(t, "kolmo_solves_total") + pricers[1].metric(t, "kolmo_solves_total")
	}
	for i := range 12 {
		await(t, client, fmt.Sprint("p", i), convergedAt("AAA", 90))
	}
	before := solves()
	check(t, client.Put(t.Context(), parse(t, "contracts: [{id: p0, type: put, assets: [AAA], strike: 100, maturity: 1, portfolio: new, quantity: 5}]")))
	awaitTotal(t, client, "new", holds(5, 90))
	awaitTotal(t, client, "all", holds(12, 90))
	if solves() != before {
		t.Error("a new quantity and portfolio took a solve")
	}
	check(t, client.Remove(t.Context(), "p0"))
	awaitTotal(t, client, "new", func(total estimate.Total) bool { return total.Contracts == 0 && total.Price == 0 })

	check(t, client.Put(t.Context(), parse(t, "contracts: [{id: bad, type: formula, payoff: 'log(AAA - 100)', maturity: 1, portfolio: long}]")))
	if long := awaitTotal(t, client, "long", func(total estimate.Total) bool { return total.Errors == 1 }); long.Contracts != 6 || long.Failures[0].Contract != "bad" {
		t.Errorf("got %+v", long)
	}

	// Whichever pricer held the totals' shard, it leaves.
	for i, spot := range []float64{95, 105} {
		pricers = append(pricers, startPricer(t, b.ClientURL(), stream.Config{Greeks: true}))
		pricers[i].Close()
		check(t, client.Tick(t.Context(), map[string]float64{"AAA": spot}))
		awaitTotal(t, client, "all", holds(7, spot))
	}
	// A pricer's last total may come after its successor's first, so only those of one epoch are in order.
	check(t, conn.Flush())
	last := map[uint64]uint64{}
	for msg, err := raw.NextMsg(time.Millisecond); err == nil; msg, err = raw.NextMsg(time.Millisecond) {
		var total estimate.Total
		check(t, json.Unmarshal(msg.Data, &total))
		if total.Seq <= last[total.Epoch] {
			t.Errorf("in epoch %d, %d follows %d", total.Epoch, total.Seq, last[total.Epoch])
		}
		last[total.Epoch] = total.Seq
	}
	if len(last) < 2 {
		t.Errorf("the totals had the epochs %v", last)
	}
}

// With one seed the errors of copies are the same, and add in full.
func TestAFeedsTotalBoundsItsError(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, twelvePuts()), Method: cv.Plain, Tol: 0.1})
	client := dial(t, b.ClientURL())
	one := await(t, client, "p0", converged)
	awaitTotal(t, client, "long", func(total estimate.Total) bool {
		return math.Abs(total.Price-12*one.Price) < 1e-9 && math.Abs(total.StdErr-12*one.StdErr) < 1e-9
	})
}

func TestRiskOnTheServedBook(t *testing.T) {
	t.Parallel()
	_, _, client := startFeed(t, twelvePuts())
	check(t, client.Tick(t.Context(), map[string]float64{"AAA": 90}))
	ladder := estimate.Ladder{Spots: []float64{-0.1, 0.1}, Vols: []float64{0, 0.05}}
	if all := must(client.Risk(t.Context(), stream.RiskRequest{Ladder: ladder}))(t); len(all) != 3 || all[2].Portfolio != "all" {
		t.Errorf("got %+v", all)
	}
	one := must(client.Risk(t.Context(), stream.RiskRequest{Ladder: ladder, Portfolio: "short.book"}))(t)
	if len(one) != 1 || len(one[0].Ladder) != 4 {
		t.Fatalf("got %+v", one)
	}
	for _, c := range one[0].Ladder {
		if want := -3 * (blackScholes(90*(1+c.Spot), 0.3+c.Vol) - blackScholes(90, 0.3)); math.Abs(c.Change-want) > 4*c.ChangeStdErr+1e-6 {
			t.Errorf("got %+v, want a change of %v", c, want)
		}
	}
	for want, r := range map[error][]stream.RiskRequest{
		stream.ErrNotFound: {{Portfolio: "none"}},
		cv.ErrInput:        {{Tol: -1}, {Sticky: "delta"}, {Ladder: estimate.Ladder{Spots: []float64{-20}}}, {Ladder: estimate.Ladder{Days: make([]float64, 1001)}}},
	} {
		for _, request := range r {
			if _, err := client.Risk(t.Context(), request); !errors.Is(err, want) {
				t.Errorf("%+v gives %v, want %v", request, err, want)
			}
		}
	}
}

func TestDistributedRiskHasTheSameDigits(t *testing.T) {
	t.Parallel()
	b := parse(t, testMarket+`
contracts:
  - {id: asian, portfolio: a, quantity: -2, type: put, assets: [AAA], strike: 100, maturity: 1, averaging: {count: 4}}
  - {id: note, portfolio: b, type: autocall, underlying: worst-of, assets: [AAA, BRK.B], initial: [100, 100], notional: 100, strike: 1, maturity: 1,
     observations: {count: 2}, trigger: [null, 1], coupon: 0.02, coupon_barrier: 0.7, barrier: {kind: down-in, level: 0.65}}
  - {id: bad, type: formula, payoff: 'log(AAA - 100)', maturity: 1}`)
	o := risk.TotalOptions{Tol: 0.02, Greeks: true, Ladder: risk.Ladder{Spots: []float64{-0.1, 0.1}, Days: []float64{0, 200}}}
	broker := startBroker(t, nil)
	client := dial(t, broker.ClientURL())
	if _, err := client.DistributeRisk(t.Context(), b, o); !errors.Is(err, stream.ErrUnavailable) {
		t.Errorf("with no pricer: %v", err)
	}
	p := startPricer(t, broker.ClientURL(), stream.Config{})
	if got, want := must(client.DistributeRisk(t.Context(), b, o))(t), must(risk.Totals(t.Context(), b, o))(t); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	eventually(t, "a task for each contract", func() bool { return p.metric(t, "kolmo_tasks_total") >= 3 }) // a slow one is given out again
}

func TestAnEditMakesATotalStale(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	p := startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, testMarket+"contracts: [{id: put, type: put, assets: [AAA], strike: 100, maturity: 1}]")})
	client := dial(t, b.ClientURL())
	awaitTotal(t, client, "all", holds(1, 100))
	var wg sync.WaitGroup
	defer wg.Wait()
	resume := p.HoldEdits()
	defer resume()
	wg.Go(func() { // its reply is held up too, and may time out
		_ = client.UpdateMarket(t.Context(), []byte(`{"assets": [{"name": "AAA", "vol": 0.4}]}`))
	})
	awaitTotal(t, client, "all", func(total estimate.Total) bool { return total.Stale == 1 })
	resume()
	awaitTotal(t, client, "all", func(total estimate.Total) bool {
		return total.Stale == 0 && math.Abs(total.Price-blackScholes(100, 0.4)) < 0.05
	})
}
