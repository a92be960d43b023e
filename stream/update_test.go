package stream_test

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats.go/micro"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

func TestAnUpdateKeepsTheSpotsThroughARestart(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testBook)
	ctx := t.Context()
	check(t, client.Tick(ctx, map[string]float64{"AAA": 90, "BRK.B": 90}))
	check(t, client.UpdateMarket(ctx, []byte(`{"assets": [{"name": "AAA", "vol": 0.4}, {"name": "BRK.B", "spot": 95}]}`)))
	check(t, client.Tick(ctx, map[string]float64{"AAA": 91}))
	check(t, client.UpdateMarket(ctx, []byte(`{"rate": 0.03}`)))
	for range 2 {
		await(t, client, "put", func(e cv.Estimate) bool { return convergedAt("AAA", 91)(e) && e.Price > blackScholes(91, 0.4)+0.5 })
		wantPrice(t, await(t, client, "put", converged), blackScholesAt(91, 0.4, 0.03))
		await(t, client, "other.put", convergedAt("BRK.B", 95))
		p.Close()
		p = startPricer(t, b.ClientURL(), stream.Config{})
	}
	if err := client.UpdateMarket(ctx, []byte(`{"assets": [{"name": "AAB", "vol": 0.4}]}`)); !errors.Is(err, cv.ErrInput) || !strings.Contains(err.Error(), `"AAA"?`) {
		t.Errorf("a misspelt asset: got %v", err)
	}
}

func TestEditorsAtOnceLoseNothing(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testBook)
	startPricer(t, b.ClientURL(), stream.Config{})
	const editors = 6
	ctx, errs := t.Context(), make([]error, editors)
	var wg sync.WaitGroup
	for i := range editors {
		wg.Go(func() {
			errs[i] = client.UpdateMarket(ctx, fmt.Appendf(nil, `{"fixings": {"2020-01-1%d": {"AAA": 99}}}`, i))
		})
	}
	wg.Wait()
	check(t, errors.Join(errs...))
	read := must(client.Book(ctx))(t)
	if len(read.Market.Fixings) != editors {
		t.Errorf("%d updates left the fixings %v", editors, read.Market.Fixings)
	}

	// Each adds another contract to the same revision.
	check(t, client.Tick(ctx, map[string]float64{"AAA": 90}))
	for i := range editors {
		edit := parse(t, fmt.Sprintf("{revision: %d, contracts: [{id: new%d, type: put, assets: [AAA], strike: 100, maturity: 1}]}", read.Revision, i))
		wg.Go(func() { errs[i] = client.PutIfUnedited(ctx, edit) })
	}
	wg.Wait()
	refused := 0
	for _, err := range errs {
		if errors.Is(err, stream.ErrEdited) {
			refused++
		}
	}
	now := must(client.Book(ctx))(t)
	if refused != editors-1 || len(now.Contracts) != 3 {
		t.Errorf("the puts gave %v, and left %d contracts", errs, len(now.Contracts))
	}

	check(t, client.Remove(ctx, "put"))
	stale := fmt.Appendf(nil, `{"revision": %d, "rate": 0.01}`, now.Revision)
	reply := must(rawConn(t, b.ClientURL()).Request("kolmo.v1.api.market.update", stale, patience))(t)
	if code := reply.Header.Get(micro.ErrorCodeHeader); code != "409" {
		t.Errorf("after a removal, the code is %q and the reply %s", code, reply.Data)
	}
	check(t, client.Put(ctx, now)) // which asks for no check
}
