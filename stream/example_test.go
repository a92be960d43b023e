package stream_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

// A subscriber sends a tick, and waits for the price that it leads to.
func Example() {
	url, stop := serveExample() // stands in for kolmo serve
	defer stop()

	ctx := context.Background()
	client, err := stream.Dial(url)
	if err != nil {
		log.Panic(err)
	}
	defer client.Close()
	prices, err := client.Subscribe("put")
	if err != nil {
		log.Panic(err)
	}
	if err := client.Tick(ctx, map[string]float64{"AAA": 97.5}); err != nil {
		log.Panic(err)
	}
	for {
		e, err := prices.Next(ctx)
		if err != nil {
			log.Panic(err)
		}
		if e.Spots["AAA"] == 97.5 && e.Status == cv.StatusConverged {
			fmt.Printf("%s is worth %.1f\n", e.Contract, e.Price)
			return
		}
	}
	// Output: put is worth 10.3
}

func serveExample() (url string, stop func()) {
	b, err := book.Parse([]byte(testBook), book.Options{Now: time.Now()})
	if err != nil {
		log.Panic(err)
	}
	nats, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true})
	if err != nil {
		log.Panic(err)
	}
	nats.Start()
	if !nats.ReadyForConnections(time.Minute) {
		log.Panic("NATS did not start")
	}
	client, err := stream.Dial(nats.ClientURL())
	if err != nil {
		log.Panic(err)
	}
	service, err := stream.Start(context.Background(), client, stream.Config{Book: b})
	if err != nil {
		log.Panic(err)
	}
	return nats.ClientURL(), func() {
		service.Close()
		client.Close()
		nats.Shutdown()
	}
}
