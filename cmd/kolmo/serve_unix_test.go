//go:build unix

package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream"
)

func TestEditsSurviveKills(t *testing.T) {
	d := newDesk(t)
	kills := 50
	if testing.Short() {
		kills = 5
	}
	random := rand.New(rand.NewPCG(1, 1))
	// What each id may hold: its last acknowledged value, and that of an edit
	// which got no answer. A strike of 0 means that the contract is removed.
	acknowledged, unsure := map[string]float64{"rate": 0.05, "put": 100, "now": 50}, map[string]float64{}
	edits := 0
	edit := func(ctx context.Context, client *stream.Client, m market.Market) (id string, value float64, err error) {
		edits++
		id, value = fmt.Sprint("c", random.IntN(50)), float64(edits)
		switch kind := random.IntN(5); {
		case kind == 0:
			m.Rate = market.Flat(value * 1e-7)
			return "rate", value * 1e-7, client.Put(ctx, &book.Book{Market: &m})
		case kind == 1 && acknowledged[id] != 0:
			return id, 0, client.Remove(ctx, id)
		}
		return id, value, client.Put(ctx, &book.Book{Contracts: []*contract.Contract{{ID: id, Type: contract.Call, Strike: value}}})
	}

	for round := range kills + 1 {
		s := d.serve("book.yaml" + embedded)
		client := d.dial(s.NATS)
		b, err := client.Book(t.Context())
		d.check(err)
		found := map[string]float64{"rate": b.Market.Rate.Values[0]}
		for _, c := range b.Contracts {
			found[c.ID] = c.Strike
		}
		for id, want := range acknowledged {
			if other, open := unsure[id]; found[id] != want && (!open || found[id] != other) {
				t.Fatalf("after %d kills, %s holds %v, and %v was acknowledged", round, id, found[id], want)
			}
		}
		acknowledged, unsure = found, map[string]float64{}

		ctx, cancel := context.WithCancel(t.Context())
		var killer sync.WaitGroup
		for delay := time.Duration(random.IntN(50_000)) * time.Microsecond; len(unsure) == 0; {
			id, value, err := edit(ctx, client, *b.Market)
			if err == nil {
				acknowledged[id] = value
			} else {
				unsure[id] = value
			}
			if wait := delay; delay >= 0 { // so that each round has an edit to lose
				delay = -1
				killer.Go(func() {
					time.Sleep(wait)
					s.kill()
					cancel()
				})
			}
		}
		killer.Wait()
		cancel()
		client.Close()
	}
	t.Logf("%d edits", edits)
}

func TestSignalsToOneOfTwoPricers(t *testing.T) {
	d := newDesk(t)
	text := feedBook
	for i := range 40 { // so that each pricer has some, all but surely
		text += fmt.Sprintf("  - {id: c%d, type: call, assets: [AAA], strike: 50, maturity: 0}\n", i)
	}
	d.write("book.yaml", text)
	url := d.startNATS(server.Options{JetStream: true})
	client, flags := d.dial(url), "book.yaml --http 127.0.0.1:0 --nats "+url
	holds := func(shards int, pricers ...*served) {
		t.Helper()
		for _, s := range pricers {
			d.eventually(fmt.Sprint(shards, " shards"), func() bool {
				_, body := d.get(s.HTTP+"/metrics", "")
				return strings.Contains(body, fmt.Sprintf("\nkolmo_shards %d\n", shards))
			})
		}
	}
	sub, err := client.Subscribe()
	d.check(err)
	ctx, cancel := context.WithTimeout(t.Context(), 3*feedPatience)
	defer cancel()
	spot := 100.0
	allMove := func(after string) {
		t.Helper()
		start := time.Now()
		spot++
		d.check(client.Publish(map[string]float64{"AAA": spot}))
		for moved := map[string]bool{}; len(moved) < 42; {
			e, err := sub.Next(ctx)
			if d.check(err); e.Spots["AAA"] == spot {
				moved[e.Contract] = true
			} else if moved[e.Contract] {
				t.Errorf("a late price came through: %+v", e)
			}
		}
		t.Logf("%s, all were priced again in %v", after, time.Since(start))
	}

	a, b := d.serve(flags), d.serve(flags)
	holds(16, a, b)
	allMove("at rest")
	d.check(b.Process.Signal(syscall.SIGSTOP))
	allMove("after a pause")
	d.check(b.Process.Signal(syscall.SIGCONT))
	holds(16, a, b)
	allMove("after it went on")

	a.kill()
	allMove("after a kill")
	c := d.serve(flags)
	holds(16, b, c)
	d.check(b.Process.Signal(syscall.SIGTERM))
	allMove("after a drain")
	d.check(b.Wait())

	// The last pricer stores the spots on its way out.
	d.check(client.Tick(ctx, map[string]float64{"AAA": 77}))
	d.check(c.Process.Signal(syscall.SIGTERM))
	d.check(c.Wait())
	d.serve(flags)
	served, err := client.Market(ctx)
	if d.check(err); served.Market.Assets[0].Spot != 77 {
		t.Errorf("after a restart AAA is at %v, want 77", served.Market.Assets[0].Spot)
	}
}
