package client

import (
	"context"
	"encoding/json"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// A request that the feed refuses fails with an error that wraps one of these.
var (
	// ErrInput means that the request is wrong. It is the same error as cv.ErrInput.
	ErrInput = fault.ErrInput
	// ErrNotFound means that the book has no such contract.
	ErrNotFound = wire.ErrNotFound
	// ErrUnavailable means that the request may succeed later: no pricer is
	// running, all are busy, or the contract has no price or surface yet.
	ErrUnavailable = wire.ErrUnavailable
	// ErrEdited means that the book has been edited since the revision that an edit gave.
	ErrEdited = wire.ErrEdited
)

// A Client is a connection to a feed. It is safe for concurrent use.
type Client struct{ nc *nats.Conn }

// Dial connects to the NATS servers at urls, a list with commas. The options
// carry credentials and TLS. Once connected, the client reconnects for ever;
// while it is cut off, what it is asked to send fails and is not sent later.
func Dial(urls string, options ...nats.Option) (*Client, error) {
	nc, err := wire.Connect(urls, options...)
	if err != nil {
		return nil, err
	}
	return New(nc), nil
}

// New returns a client on a connection that the caller has made, and that [Client.Close]
// closes. Make it with nats.ReconnectBufSize(-1), as [Dial] does, or else a tick sent
// while it is cut off arrives later as if it were new.
func New(nc *nats.Conn) *Client { return &Client{nc} }

// Close sends what is still buffered, and ends the connection and its subscriptions.
func (c *Client) Close() { c.nc.Close() }

// Connected reports whether the connection to NATS is up.
func (c *Client) Connected() bool { return c.nc.IsConnected() }

// Publish sends spots, by asset name, to be applied together. It does not wait.
func (c *Client) Publish(spots map[string]float64) error {
	data, err := json.Marshal(wire.Ticks{Spots: spots})
	if err != nil {
		return wire.Refusef(ErrInput, "%v", err)
	}
	return c.nc.Publish(wire.SubjectTicks, data)
}

// Tick is Publish, and then waits for a pricer to say that it took every spot.
func (c *Client) Tick(ctx context.Context, spots map[string]float64) error {
	_, err := wire.Call[struct{}](ctx, c.nc, wire.SubjectTicks, wire.Ticks{Spots: spots})
	return err
}

// Last returns a contract's newest estimate.
func (c *Client) Last(ctx context.Context, id string) (estimate.Estimate, error) {
	return wire.Read[estimate.Estimate](ctx, c.nc, wire.SubjectLast, wire.ContractRequest{Contract: id})
}

// Price returns a what-if estimate, with no new solve. The feed is left as it is.
func (c *Client) Price(ctx context.Context, r PriceRequest) (estimate.Estimate, error) {
	return wire.Call[estimate.Estimate](ctx, c.nc, wire.SubjectWhatIf, r)
}

// Curve returns price and delta against spot, from a contract's surface.
func (c *Client) Curve(ctx context.Context, r CurveRequest) (Curve, error) {
	return wire.Call[Curve](ctx, c.nc, wire.SubjectCurve, r)
}

// UpdateMarket changes the parts of the served market that part gives, and leaves the rest as it
// is, the spots too. An example is {"assets": [{"name": "AAA", "vol": 0.35}]}. Assets merge
// by name, and fixings by date. Once it returns nil, the edit is on disk.
func (c *Client) UpdateMarket(ctx context.Context, part json.RawMessage) error {
	if limit := c.nc.MaxPayload(); int64(len(part)) > limit {
		return wire.Refusef(ErrInput, "the update takes %d bytes, and a message holds %d; send it in parts", len(part), limit)
	}
	return wire.Edit(ctx, c.nc, wire.SubjectUpdate, part)
}
