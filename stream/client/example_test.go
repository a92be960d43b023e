package client_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/stream"
	"github.com/kolmo-mc/kolmo/stream/client"
)

// A subscriber sends a tick, and waits for the price that it leads to.
func Example() {
	url, stop := serveExample() // stands in for kolmo serve
	defer stop()

	ctx := context.Background()
	feed, err := client.Dial(url)
	if err != nil {
		log.Panic(err)
	}
	defer feed.Close()
	prices, err := feed.Subscribe("put")
	if err != nil {
		log.Panic(err)
	}
	if err := feed.Tick(ctx, map[string]float64{"AAA": 97.5}); err != nil {
		log.Panic(err)
	}
	for {
		e, err := prices.Next(ctx)
		if err != nil {
			log.Panic(err)
		}
		if e.Spots["AAA"] == 97.5 && e.Status == estimate.StatusConverged {
			fmt.Printf("%s is worth %.1f\n", e.Contract, e.Price)
			return
		}
	}
	// Output: put is worth 10.3
}

const exampleBook = `
market: {rate: 0.05, assets: [{name: AAA, spot: 100, vol: 0.3}]}
contracts: [{id: put, type: put, assets: [AAA], strike: 100, maturity: 1}]
`

func serveExample() (url string, stop func()) {
	b, err := book.Parse([]byte(exampleBook), book.Options{Now: time.Now()})
	if err != nil {
		log.Panic(err)
	}
	data, err := os.MkdirTemp("", "kolmo")
	if err != nil {
		log.Panic(err)
	}
	nats, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: data})
	if err != nil {
		log.Panic(err)
	}
	nats.Start()
	if !nats.ReadyForConnections(time.Minute) {
		log.Panic("NATS did not start")
	}
	conn, err := stream.Dial(nats.ClientURL())
	if err != nil {
		log.Panic(err)
	}
	service, err := stream.Start(context.Background(), conn, stream.Config{Book: b})
	if err != nil {
		log.Panic(err)
	}
	return nats.ClientURL(), func() {
		service.Close()
		conn.Close()
		nats.Shutdown()
		_ = os.RemoveAll(data)
	}
}
