package stream

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/client"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
	"github.com/kolmo-mc/kolmo/stream/internal/workqueue"
)

// A Client is a connection to a feed. It is safe for concurrent use.
//
// It has every method of [client.Client], and those that need the book's types or the engine.
type Client struct {
	*priceClient
	nc *nats.Conn
	js jetstream.JetStream
}

// priceClient lets Client embed the methods without exporting a field.
type priceClient = client.Client

// Dial connects to the NATS servers at urls, a list with commas. The options
// carry credentials and TLS. Once connected, the client reconnects for ever;
// while it is cut off, what it is asked to send fails and is not sent later.
func Dial(urls string, options ...nats.Option) (*Client, error) {
	nc, err := wire.Connect(urls, options...)
	if err != nil {
		return nil, err
	}
	js, err := jetstream.New(nc)
	if err != nil {
		nc.Close()
		return nil, err
	}
	return &Client{client.New(nc), nc, js}, nil
}

// Distribute is job.Run with the paths simulated by the feed's pricers, where job
// was prepared for the terms in the market m. Neither need be the served book's.
// The digits are those of a run in this process, whichever pricers take part or die.
func (c *Client) Distribute(ctx context.Context, m *market.Market, terms *contract.Contract, job *cv.Job) (cv.Estimate, error) {
	if e, ok := job.Instant(); ok && e.Status == cv.StatusSettled {
		return job.Run(ctx)
	}
	e, err := workqueue.Run(ctx, c.js, m, terms, job)
	if errors.Is(err, workqueue.ErrNoWorkers) {
		err = wire.Refusef(ErrUnavailable, "%v", err)
	}
	return e, err
}

// Spread is another name for [Client.Distribute]. It has nothing to do with spread options.
func (c *Client) Spread(ctx context.Context, m *market.Market, terms *contract.Contract, job *cv.Job) (cv.Estimate, error) {
	return c.Distribute(ctx, m, terms, job)
}
