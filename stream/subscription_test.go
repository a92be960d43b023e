package stream_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

func publishAt(t *testing.T, nc *nats.Conn, id string, epoch, seq int) {
	t.Helper()
	check(t, nc.Publish("kolmo.v1.price."+id, fmt.Appendf(nil, `{"contract": %q, "status": "running", "epoch": %d, "seq": %d}`, id, epoch, seq)))
}

func TestLatePricesAreDropped(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	next, nc := subscribe(t, dial(t, b.ClientURL())), rawConn(t, b.ClientURL())
	for _, at := range [][2]int{{5, 8}, {5, 8}, {5, 7}, {6, 1}, {5, 9}, {6, 2}} {
		publishAt(t, nc, "a", at[0], at[1])
	}
	check(t, nc.Publish("kolmo.v1.price.a", []byte("junk")))
	publishAt(t, nc, "b", 1, 1)
	for _, want := range []string{"a 5 8", "a 6 1", "a 6 2", "b 1 1"} {
		if e := next(); fmt.Sprint(e.Contract, " ", e.Epoch, e.Seq) != want {
			t.Fatalf("got %s %d %d, want %s", e.Contract, e.Epoch, e.Seq, want)
		}
	}
}

func TestASlowReaderSkipsToTheNewest(t *testing.T) {
	t.Parallel()
	const sent = 10_000
	b := startBroker(t, nil)
	client, nc := dial(t, b.ClientURL()), rawConn(t, b.ClientURL())
	slow, fast := subscribe(t, client), subscribe(t, client)
	publishAt(t, nc, "quiet", 1, 1)
	for seq := 1; seq <= sent; seq++ {
		if publishAt(t, nc, "busy", 1, seq); seq%100 == 0 {
			for e := fast(); e.Seq != uint64(seq); {
				e = fast()
			}
		}
	}
	if e := slow(); e.Contract != "quiet" {
		t.Errorf("the quiet contract's only price was lost for %+v", e)
	}
	read := 1
	for slow().Seq != sent {
		read++
	}
	if read >= sent {
		t.Errorf("all %d estimates were kept", read)
	}
}

// mockList answers api.list with one estimate of a contract, at the seq that the function gives.
func mockList(t *testing.T, nc *nats.Conn, id string, seq func() int64) {
	t.Helper()
	must(nc.Subscribe("kolmo.v1.api.list", func(msg *nats.Msg) {
		_ = msg.Respond(fmt.Appendf(nil, `{"estimates": [{"contract": %q, "status": "running", "epoch": 1, "seq": %d}]}`, id, seq()))
	}))(t)
	check(t, nc.Flush())
}

func TestCatchingUpSkipsNoEstimateThatWasSentBeforeIt(t *testing.T) {
	t.Parallel()
	const sent = 3000
	b := startBroker(t, nil)
	nc := rawConn(t, b.ClientURL())
	var once sync.Once
	mockList(t, nc, "a", func() int64 {
		once.Do(func() {
			for seq := 1; seq <= sent; seq++ {
				publishAt(t, nc, "a", 1, seq)
			}
		})
		return sent
	})
	next := subscribe(t, dial(t, b.ClientURL()))
	for seq := range uint64(sent) {
		if e := next(); e.Seq != seq+1 {
			t.Fatalf("after seq %d came %d", seq, e.Seq)
		}
	}
}

func TestASubscriberCatchesUpOnWhatNATSDroppedInSilence(t *testing.T) {
	t.Parallel()
	b := startBroker(t, &server.Options{NoFastProducerStall: true, MaxPending: 4 << 20, WriteDeadline: patience})
	nc, link := rawConn(t, b.ClientURL()), startLink(t, b)
	var newest atomic.Int64
	newest.Store(1)
	mockList(t, nc, "quiet", newest.Load)
	reconnected := nats.ReconnectHandler(func(*nats.Conn) { t.Error("the subscriber was cut off, and so was told") })
	next := subscribe(t, dial(t, link.url, nats.PingInterval(time.Hour), reconnected))
	next()

	mend := link.cut(t)
	for junk, sent := make([]byte, 16<<10), 0; sent < 40<<20; sent += len(junk) { // more than the sockets and NATS hold
		check(t, nc.Publish("kolmo.v1.price.busy", junk))
	}
	publishAt(t, nc, "quiet", 1, 2)
	check(t, nc.FlushTimeout(patience))
	newest.Store(3) // so that the message above does not pass for catching up
	time.Sleep(2 * time.Second)
	mend()
	for e := next(); e.Seq != 3; {
		e = next()
	}
}

func TestASubscriptionEndsWithItsClient(t *testing.T) {
	t.Parallel()
	client := dial(t, startBroker(t, nil).ClientURL())
	if _, err := client.Subscribe("a.*"); !errors.Is(err, cv.ErrInput) {
		t.Errorf("a wildcard: got %v", err)
	}
	sub := must(client.Subscribe())(t)
	client.Close()
	if _, err := sub.Next(t.Context()); !errors.Is(err, stream.ErrClosed) {
		t.Errorf("got %v, want ErrClosed", err)
	}
}

func TestTheDocumentedReaderCanOnlyRead(t *testing.T) {
	t.Parallel()
	block := regexp.MustCompile("(?s)```\n(authorization .*?)```").FindSubmatch(must(os.ReadFile("../docs/operations.md"))(t))
	if block == nil {
		t.Fatal("docs/operations.md has no authorization block")
	}
	path := filepath.Join(t.TempDir(), "nats.conf")
	check(t, os.WriteFile(path, append([]byte("PRICER_PASSWORD: p\nREADER_PASSWORD: r\n"), block[1]...), 0o600))
	b := startBroker(t, must(server.ProcessConfigFile(path))(t))
	startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, testBook)}, nats.UserInfo("pricer", "p"))

	asReader := []nats.Option{nats.UserInfo("reader", "r"), nats.CustomInboxPrefix("_READER"), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})}
	reader := dial(t, b.ClientURL(), asReader...)
	before := await(t, reader, "put", converged)
	subscribe(t, reader)()
	must(reader.Book(t.Context()))(t)
	must(reader.Price(t.Context(), stream.PriceRequest{Contract: "put"}))(t)
	must(reader.Curve(t.Context(), stream.CurveRequest{Contract: "put"}))(t)

	nc := rawConn(t, b.ClientURL(), asReader...)
	refused := func(subject string) {
		t.Helper()
		check(t, nc.Flush())
		if err := nc.LastError(); !errors.Is(err, nats.ErrPermissionViolation) || !strings.Contains(err.Error(), `"`+subject+`"`) {
			t.Errorf("%s: got %v, want a violation", subject, err)
		}
	}
	for _, subject := range []string{
		"kolmo.v1.tick.AAA", "kolmo.v1.ticks", "kolmo.v1.price.put", "kolmo.v1.api.book.put", "kolmo.v1.api.book.remove",
		"kolmo.v1.work.portable", "$KV.kolmo_book.market", "$JS.API.STREAM.DELETE.KV_kolmo_book",
	} {
		check(t, nc.Publish(subject, []byte("50")))
		refused(subject)
	}
	for _, subject := range []string{"kolmo.v1.api.book.put", "_INBOX.>"} {
		must(nc.SubscribeSync(subject))(t)
		refused(subject)
	}

	// Nor does a pricer publish a reply where the reader may not.
	prices := must(nc.SubscribeSync("kolmo.v1.price.copy"))(t)
	check(t, nc.PublishRequest("kolmo.v1.api.book.get", "kolmo.v1.price.copy", nil))
	must(reader.Book(t.Context()))(t)
	after := await(t, reader, "put", converged)
	check(t, nc.Flush())
	if n, _, _ := prices.Pending(); n > 0 || after.Seq != before.Seq {
		t.Errorf("the reader made %d prices, and moved seq from %d to %d", n, before.Seq, after.Seq)
	}

	large := largeMarket(0.01)
	check(t, dial(t, b.ClientURL(), nats.UserInfo("pricer", "p")).Put(t.Context(), &book.Book{Market: large}))
	if got := must(reader.Book(t.Context()))(t); !reflect.DeepEqual(got.Market.Correlation, large.Correlation) || len(got.Contracts) != 2 {
		t.Error("a market larger than a message came back changed")
	}
}
