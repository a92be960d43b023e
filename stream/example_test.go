package stream_test

import (
	"context"
	"log"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/stream"
)

// A contract is added to the book that a running feed serves.
func ExampleClient_Put() {
	feed, err := stream.Dial("nats://127.0.0.1:4222")
	if err != nil {
		log.Panic(err)
	}
	defer feed.Close()
	served, err := feed.Market(context.Background())
	if err != nil {
		log.Panic(err)
	}
	const added = "contracts: [{id: put, type: put, assets: [AAA], strike: 100, maturity: 1}]"
	b, err := book.Parse([]byte(added), book.Options{Now: time.Now(), Market: served.Market})
	if err != nil {
		log.Panic(err)
	}
	if err := feed.Put(context.Background(), b); err != nil {
		log.Panic(err)
	}
}
