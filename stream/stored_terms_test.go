package stream_test

import (
	"encoding/json"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/stream"
)

// testdata/store-1-desk.json is a store of version 1 whose book has smiles, currencies,
// calendars and events. It must stay readable as it is.
func TestStoredDeskBook(t *testing.T) {
	t.Parallel()
	var buckets map[string][][2]json.RawMessage
	check(t, json.Unmarshal(must(os.ReadFile("testdata/store-1-desk.json"))(t), &buckets))
	b, ctx := startBroker(t, nil), t.Context()
	js := must(jetstream.New(rawConn(t, b.ClientURL())))(t)
	kv := must(js.CreateKeyValue(ctx, jetstream.KeyValueConfig{Bucket: "kolmo_book"}))(t)
	for _, entry := range buckets["kolmo_book"] {
		must(kv.Put(ctx, strings.Trim(string(entry[0]), `"`), entry[1]))(t)
	}
	startPricer(t, b.ClientURL(), stream.Config{})
	client := dial(t, b.ClientURL())

	want := parse(t, string(must(os.ReadFile("../book/testdata/stored-desk.json"))(t)))
	slices.SortFunc(want.Contracts, func(a, b *contract.Contract) int { return strings.Compare(a.ID, b.ID) })
	for _, source := range []string{"the fixture", "a put"} {
		got := must(client.Book(ctx))(t)
		if !reflect.DeepEqual(got.Market, want.Market) || !reflect.DeepEqual(got.Contracts, want.Contracts) {
			t.Errorf("from %s, the book is served as %s", source, must(got.MarshalJSON())(t))
		}
		check(t, client.Put(ctx, want))
	}
}
