package stream_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

func rawJetStream(t *testing.T, b *broker) jetstream.JetStream {
	t.Helper()
	return must(jetstream.New(rawConn(t, b.ClientURL()), jetstream.WithDefaultTimeout(patience)))(t)
}

func streamInfo(t *testing.T, js jetstream.JetStream, name string) *jetstream.StreamInfo {
	t.Helper()
	return must(must(js.Stream(t.Context(), name))(t).Info(t.Context(), jetstream.WithSubjectFilter(">")))(t)
}

// startError returns why a pricer does not start.
func startError(t *testing.T, b *broker, cfg stream.Config) error {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	service, err := stream.Start(ctx, dial(t, b.ClientURL()), cfg)
	if err == nil {
		service.Close()
		t.Fatal("the pricer has started")
	}
	return err
}

// restartWithBlock restarts a server with its block of the book changed.
func (b *broker) restartWithBlock(t *testing.T, change func([]byte) []byte) {
	t.Helper()
	b.stop()
	path := filepath.Join(b.options.StoreDir, "jetstream/$G/streams/KV_kolmo_book/msgs/1.blk")
	check(t, os.WriteFile(path, change(must(os.ReadFile(path))(t)), 0o600))
	b.start(t)
}

// cutBefore cuts a block short just before the first record of a key.
func cutBefore(key string) func([]byte) []byte {
	return func(block []byte) []byte { return block[:bytes.Index(block, []byte("$KV.kolmo_book."+key))-22] }
}

const oneMore = "contracts: [{id: more, type: call, assets: [AAA], strike: 90, maturity: 0}]"

func TestADamagedBookOnAnotherNATSIsRefusedOrReplaced(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func([]byte) []byte{
		"cut between records": cutBefore("contract.more"),
		"cut in a record":     func(block []byte) []byte { return block[:len(block)-100] },
		"flipped": func(block []byte) []byte {
			return bytes.Replace(block, []byte(`"strike":90`), []byte(`"strike":91`), 1)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b, p, client := startFeed(t, testMarket)
			check(t, client.Put(t.Context(), parse(t, oneMore)))
			p.Close()
			b.restartWithBlock(t, damage)
			for range 2 { // the first try must not hide the damage from the second
				if err := startError(t, b, stream.Config{Book: parse(t, testMarket)}); !errors.Is(err, store.ErrDamaged) || !strings.Contains(err.Error(), "--replace") {
					t.Fatalf("got %v", err)
				}
			}
			startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, testMarket+oneMore), Replace: true})
			await(t, client, "more", func(e cv.Estimate) bool { return e.Price == 10 })
		})
	}
}

func TestAContractThatIsLostFromTheMiddleIsMissed(t *testing.T) {
	t.Parallel()
	b, p, _ := startFeed(t, testMarket+oneMore)
	p.Close()
	kv := must(rawJetStream(t, b).Stream(t.Context(), "KV_kolmo_book"))(t)
	check(t, kv.Purge(t.Context(), jetstream.WithPurgeSubject("$KV.kolmo_book.contract.more")))
	if err := startError(t, b, stream.Config{}); !strings.Contains(err.Error(), "it has 0 contracts, and had 1") {
		t.Errorf("got %v", err)
	}
}

func TestARunningPricerReportsADamagedBook(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testMarket)
	check(t, client.Put(t.Context(), parse(t, oneMore)))
	var whole []byte
	b.restartWithBlock(t, func(block []byte) []byte {
		whole = block
		return cutBefore("contract.more")(block)
	})
	eventually(t, "the damage to show", func() bool {
		status, body := p.get("/healthz")
		return status == http.StatusServiceUnavailable && strings.Contains(body, "damaged")
	})
	if err := dial(t, b.ClientURL()).Put(t.Context(), parse(t, testBook)); !errors.Is(err, stream.ErrUnavailable) {
		t.Errorf("an edit: got %v", err)
	}

	b.restartWithBlock(t, func([]byte) []byte {
		msgs := filepath.Join(b.options.StoreDir, "jetstream/$G/streams/KV_kolmo_book/msgs")
		check(t, errors.Join(os.RemoveAll(msgs), os.Mkdir(msgs, 0o700)))
		return whole
	})
	awaitHealth(t, p, http.StatusOK)
	await(t, client, "more", func(e cv.Estimate) bool { return e.Price == 10 })
}

func TestARunningPricerFollowsABookThatIsMadeAnew(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testMarket+oneMore)
	await(t, client, "more", func(e cv.Estimate) bool { return e.Price == 10 })
	// As --replace does with a damaged book. The new one has the same keys at the same revisions.
	check(t, store.DropBook(t.Context(), rawJetStream(t, b)))
	startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, testMarket+strings.Replace(oneMore, "90", "80", 1))}).Close()
	eventually(t, "the new book", func() bool {
		got, err := client.Book(t.Context())
		return err == nil && len(got.Contracts) == 1 && got.Contracts[0].Strike == 80
	})
	tick(t, client, 101)
	await(t, client, "more", func(e cv.Estimate) bool { return e.Price == 21 })
}

// NATS shuts its JetStream down when it runs out of space.
func TestAPriceThatNobodyKeepsUpDoesNotLookFresh(t *testing.T) {
	t.Parallel()
	b, p, client := startFeed(t, testMarket+oneMore)
	await(t, client, "more", func(e cv.Estimate) bool { return e.Price == 10 })
	check(t, b.ShutdownJetStream())
	awaitShards(t, 0, p)
	awaitHealth(t, p, http.StatusServiceUnavailable)
	if err := client.Tick(t.Context(), map[string]float64{"AAA": 105}); !errors.Is(err, stream.ErrUnavailable) {
		t.Errorf("a tick: got %v", err)
	}
	if e, err := client.Last(t.Context(), "more"); !errors.Is(err, stream.ErrUnavailable) || !strings.Contains(err.Error(), "kept up") {
		t.Errorf("the last price: got %+v, %v", e, err)
	}
	if age := p.metric(t, "kolmo_price_age_seconds"); age < 2 {
		t.Errorf("the prices' age is %v", age)
	}

	// JetStream comes back with a restart. Enabling it on a server that has clients is a data race inside NATS.
	b.stop()
	b.start(t)
	awaitHealth(t, p, http.StatusOK)
	await(t, client, "more", func(e cv.Estimate) bool { return e.Price == 15 })
	eventually(t, "an age of 0", func() bool { return p.metric(t, "kolmo_price_age_seconds") == 0 })
}

func TestAPricerTakesUpItsOwnUnansweredWrite(t *testing.T) {
	t.Parallel()
	b, p, _ := startFeed(t, testMarket)
	awaitShards(t, 32, p)
	leases := must(rawJetStream(t, b).KeyValue(t.Context(), "kolmo_leases"))(t)
	name := must(leases.Get(t.Context(), "shard.0"))(t).Value()
	// To the pricer, this is a write of its own whose answer was lost. It is repeated so that it cannot run out.
	var revision uint64
	var written time.Time
	eventually(t, "the pricer to renew that lease", func() bool {
		if time.Since(written) > 2*time.Second {
			written, revision = time.Now(), must(leases.Put(t.Context(), "shard.0", name))(t)
		}
		entry, err := leases.Get(t.Context(), "shard.0")
		return err == nil && entry.Revision() > revision
	})
}

func TestAPricerThatLacksItsShareIsNotHealthy(t *testing.T) {
	t.Parallel()
	b, p, _ := startFeed(t, testMarket)
	leases := must(rawJetStream(t, b).KeyValue(t.Context(), "kolmo_leases"))(t)
	eventually(t, "/healthz to say so", func() bool {
		must(leases.PutString(t.Context(), "shard.0", "another"))(t)
		_, body := p.get("/healthz")
		return strings.Contains(body, "its share")
	})
	awaitHealth(t, p, http.StatusOK)
}

func TestEpochsRiseThoughTheLeasesStartAgain(t *testing.T) {
	t.Parallel()
	b := startBroker(t, nil)
	// As a cluster that restarts leaves it: epochs have gone further than the bucket's date and revisions show.
	const reached = 1 << 50
	state := must(rawJetStream(t, b).CreateKeyValue(t.Context(), jetstream.KeyValueConfig{Bucket: "kolmo_state"}))(t)
	must(state.PutString(t.Context(), "epoch", fmt.Sprint(reached)))(t)
	startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, testMarket+oneMore)})
	if e := await(t, dial(t, b.ClientURL()), "more", func(cv.Estimate) bool { return true }); e.Epoch <= reached {
		t.Errorf("the epoch is %d", e.Epoch)
	}
}

func TestALostLastPriceIsSentAgain(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testMarket+oneMore)
	await(t, client, "more", func(e cv.Estimate) bool { return e.Price == 10 })
	js := rawJetStream(t, b)
	check(t, must(js.Stream(t.Context(), "KOLMO_LAST"))(t).Purge(t.Context()))
	eventually(t, "the price to be stored", func() bool { return streamInfo(t, js, "KOLMO_LAST").State.Msgs == 1 })
}

func TestWhatAnEarlierVersionMadeIsBroughtUpToDate(t *testing.T) {
	t.Parallel()
	b, p, _ := startFeed(t, testMarket)
	p.Close()
	js, ctx := rawJetStream(t, b), t.Context()
	check(t, js.DeleteKeyValue(ctx, "kolmo_leases"))
	must(js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: "kolmo_leases", TTL: 3 * time.Second}))(t)
	work := must(js.Stream(ctx, "KOLMO_WORK"))(t)
	queue := (<-work.ListConsumers(ctx).Info()).Config
	check(t, work.DeleteConsumer(ctx, queue.Name))
	queue.MaxWaiting = 512
	must(work.CreateConsumer(ctx, queue))(t)
	objects := must(js.ObjectStore(ctx, "kolmo_objects"))(t)
	must(objects.PutString(ctx, "surface.put.OLD", "replaced"))(t)
	check(t, objects.Delete(ctx, "surface.put.OLD"))

	startPricer(t, b.ClientURL(), stream.Config{})
	if storage := streamInfo(t, js, "KV_kolmo_leases").Config.Storage; storage != jetstream.MemoryStorage {
		t.Errorf("the leases are in %v", storage)
	}
	eventually(t, "the marker to go", func() bool { return streamInfo(t, js, "OBJ_kolmo_objects").State.Msgs == 0 })

	// These stand for the threads of a large cluster.
	const threads = 2000
	must(js.Conn().SubscribeSync("thread.*"))(t)
	for i := range threads {
		check(t, js.Conn().PublishRequest("$JS.API.CONSUMER.MSG.NEXT.KOLMO_WORK."+queue.Name, fmt.Sprint("thread.", i), []byte("1")))
	}
	eventually(t, "all to wait for a task", func() bool { return must(work.Consumer(ctx, queue.Name))(t).CachedInfo().NumWaiting >= threads })
}

func TestReplacedAndRemovedSurfacesLeaveNothing(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testMarket)
	js, surface := rawJetStream(t, b), ""
	for _, asset := range []string{"AAA", "BRK.B", "AAA"} {
		check(t, client.Put(t.Context(), parse(t, "contracts: [{id: put, type: put, assets: ["+asset+"], strike: 100, maturity: 1}]")))
		surface = await(t, client, "put", func(e cv.Estimate) bool { return converged(e) && e.Surface != surface }).Surface
	}
	if state := streamInfo(t, js, "OBJ_kolmo_objects").State; state.Msgs != 2 {
		t.Errorf("one surface takes the messages %v", state.Subjects)
	}
	check(t, client.Remove(t.Context(), "put"))
	objects, state := streamInfo(t, js, "OBJ_kolmo_objects").State, streamInfo(t, js, "KV_kolmo_state").State
	if objects.Msgs != 0 || state.Subjects["$KV.kolmo_state.surface.put"] != 0 {
		t.Errorf("a removal has left %v and %v", objects.Subjects, state.Subjects)
	}
}

func TestTidyingFreesOnlyWhatNothingPointsTo(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testBook)
	await(t, client, "put", converged)
	await(t, client, "other.put", converged)
	check(t, client.Put(t.Context(), &book.Book{Market: largeMarket(0)}))
	js := rawJetStream(t, b)
	objects := must(js.ObjectStore(t.Context(), "kolmo_objects"))(t)
	must(objects.PutString(t.Context(), "not.ours", "kept"))(t)
	want := streamInfo(t, js, "OBJ_kolmo_objects").State.Subjects
	orphans := []string{"market.LOST", "surface.other.put.LOST", "surface.gone.LOST"}
	for _, name := range orphans {
		must(objects.PutString(t.Context(), name, "left by a crash"))(t)
	}

	s := must(store.Open(t.Context(), js, 1))(t)
	check(t, s.Tidy(t.Context(), time.Hour))
	if got := streamInfo(t, js, "OBJ_kolmo_objects").State.Subjects; len(got) != len(want)+2*len(orphans) {
		t.Errorf("young objects were freed: %v", got)
	}
	check(t, s.Tidy(t.Context(), 0))
	if got := streamInfo(t, js, "OBJ_kolmo_objects").State.Subjects; !maps.Equal(got, want) || len(want) != 8 {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestALargePutIsStoredThoughNATSRefusesItsBatch(t *testing.T) {
	t.Parallel()
	text, ids := wideBook()
	b := startBroker(t, &server.Options{JetStreamLimits: server.JSLimitOpts{MaxBatchSize: 10}})
	startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, text)})
	if got := strings.Fields(servedIDs(t, dial(t, b.ClientURL()))); len(got) != len(ids)+1 {
		t.Errorf("the book has %v", got)
	}
}

func TestALoneLeafNodeIsNoCluster(t *testing.T) {
	t.Parallel()
	hub := startLinkTo(t, func() string { return "" })
	b := startBroker(t, &server.Options{
		ServerName: "leaf", JetStreamDomain: "leaf",
		LeafNode: server.LeafNodeOpts{Remotes: []*server.RemoteLeafOpts{{URLs: []*url.URL{must(url.Parse(hub.url))(t)}}}},
	})
	if rawConn(t, b.ClientURL()).ConnectedClusterName() == "" {
		t.Fatal("the leaf node does not look like a cluster")
	}
	if err := startError(t, b, stream.Config{Replicas: 3}); !errors.Is(err, cv.ErrInput) {
		t.Errorf("three replicas: got %v", err)
	}
	startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, testMarket+oneMore)})
	await(t, dial(t, b.ClientURL()), "more", func(e cv.Estimate) bool { return e.Price == 10 })
}

func TestOnAClusterAReadMeetsTheWriteBeforeIt(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for elections")
	}
	t.Parallel()
	c := startCluster(t)
	startPricer(t, c.nodes[0].ClientURL(), stream.Config{Book: parse(t, testMarket)})
	var conns []jetstream.JetStream
	for _, node := range c.nodes {
		conns = append(conns, rawJetStream(t, node))
	}
	data := bytes.Repeat([]byte("0123456789"), 110_000)
	for i := range 24 {
		var name string
		eventually(t, "an object to be sent", func() bool {
			var err error
			name, err = store.Send(t.Context(), conns[i%3], data)
			return err == nil
		})
		eventually(t, "an object to be read", func() bool {
			got, err := store.Receive(t.Context(), conns[i/3%3], name)
			if errors.Is(err, jetstream.ErrObjectNotFound) || err == nil && !bytes.Equal(got, data) {
				t.Fatalf("read %d: %d bytes, %v", i, len(got), err)
			}
			return err == nil
		})
	}

	client, large := dial(t, c.nodes[1].ClientURL()), largeMarket(0.01)
	eventually(t, "a large market to be put", func() bool {
		err := client.Put(t.Context(), &book.Book{Market: large})
		if errors.Is(err, cv.ErrInput) {
			t.Fatal(err)
		}
		return err == nil
	})
}

func TestALeaderThatIsCutOffServesNoOldBook(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for elections")
	}
	t.Parallel()
	c := startCluster(t)
	for _, node := range c.nodes {
		startPricer(t, node.ClientURL(), stream.Config{Book: parse(t, testMarket)})
	}
	leader := -1
	eventually(t, "the book to have a leader", func() bool {
		leader = slices.IndexFunc(c.nodes[:], func(b *broker) bool { return b.JetStreamIsStreamLeader("$G", "KV_kolmo_book") })
		return leader >= 0
	})
	inside, outside := dial(t, c.nodes[leader].ClientURL()), dial(t, c.nodes[(leader+1)%3].ClientURL())
	defer onLinks(c.routes[leader], (*link).sever)()
	eventually(t, "the others to take an edit", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		return outside.Put(ctx, parse(t, oneMore)) == nil
	})
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
	defer cancel()
	if _, err := inside.Book(ctx); err == nil {
		t.Error("the node that is cut off has served its old book")
	}
}

func TestARequestWithAKeyTwiceIsRefused(t *testing.T) {
	t.Parallel()
	b, _, client := startFeed(t, testMarket+oneMore)
	var reply struct{ Error string }
	msg := must(rawConn(t, b.ClientURL()).Request("kolmo.v1.api.book.remove", []byte(`{"contract": "a", "CONTRACT": "more"}`), patience))(t)
	if check(t, json.Unmarshal(msg.Data, &reply)); !strings.Contains(reply.Error, "twice") || servedIDs(t, client) != "more" {
		t.Errorf("got %s", msg.Data)
	}
}
