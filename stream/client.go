package stream

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nats.go/micro"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/grid"
)

const (
	// requestTimeout bounds a request whose context has no deadline.
	requestTimeout = 30 * time.Second
	// askAgain is how long a request that only reads waits before it is sent once more.
	askAgain = time.Second
)

// A Client is a connection to a feed. It is safe for concurrent use.
type Client struct {
	nc *nats.Conn
	js jetstream.JetStream
}

// Dial connects to the NATS servers at urls, a list with commas. The options
// carry credentials and TLS. Once connected, the client reconnects for ever;
// while it is cut off, what it is asked to send fails and is not sent later.
func Dial(urls string, options ...nats.Option) (*Client, error) {
	defaults := []nats.Option{
		nats.Name("kolmo"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(250 * time.Millisecond),
		nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(2 * time.Second),
		nats.FlusherTimeout(5 * time.Second),
		// A tick or a price that was held back would arrive as if it were new.
		nats.ReconnectBufSize(-1),
	}
	nc, err := nats.Connect(urls, append(defaults, options...)...)
	if bad, ok := errors.AsType[*url.Error](err); ok && bad.Op == "parse" { // its words would repeat a password
		return nil, refusef(cv.ErrInput, "the NATS URL cannot be read; want one such as nats://127.0.0.1:4222")
	} else if err != nil {
		return nil, fmt.Errorf("connect to NATS: %w", err)
	}
	js, err := jetstream.New(nc)
	if err != nil {
		nc.Close()
		return nil, err
	}
	return &Client{nc, js}, nil
}

// Close sends what is still buffered, and ends the connection and its subscriptions.
func (c *Client) Close() { c.nc.Close() }

// Connected reports whether the connection to NATS is up.
func (c *Client) Connected() bool { return c.nc.IsConnected() }

// Publish sends spots, by asset name, to be applied together. It does not wait.
func (c *Client) Publish(spots map[string]float64) error {
	data, err := json.Marshal(ticksMessage{Spots: spots})
	if err != nil {
		return refusal{cv.ErrInput, err.Error()}
	}
	return c.nc.Publish(subjectTicks, data)
}

// Tick is Publish, and then waits for a pricer to say that it took every spot.
func (c *Client) Tick(ctx context.Context, spots map[string]float64) error {
	_, err := call[struct{}](ctx, c, subjectTicks, ticksMessage{Spots: spots})
	return err
}

// Last returns a contract's newest estimate.
func (c *Client) Last(ctx context.Context, id string) (cv.Estimate, error) {
	return read[cv.Estimate](ctx, c, subjectLast, contractRequest{id})
}

// Price returns a what-if estimate, with no new solve. The feed is left as it is.
func (c *Client) Price(ctx context.Context, r PriceRequest) (cv.Estimate, error) {
	return call[cv.Estimate](ctx, c, subjectWhatIf, r)
}

// Curve returns price and delta against spot, from a contract's surface.
func (c *Client) Curve(ctx context.Context, r CurveRequest) (Curve, error) {
	return call[Curve](ctx, c, subjectCurve, r)
}

// Spread is job.Run with the paths simulated by the feed's pricers, where job
// was prepared for the terms in the market m. Neither need be the served book's.
// The digits are those of a run in this process, whichever pricers take part or die.
func (c *Client) Spread(ctx context.Context, m *market.Market, terms *contract.Contract, job *cv.Job) (cv.Estimate, error) {
	if e, ok := job.Instant(); ok && e.Status == cv.StatusSettled {
		return job.Run(ctx)
	}
	e, err := grid.Run(ctx, c.js, m, terms, job)
	if errors.Is(err, grid.ErrNoWorkers) {
		err = refusal{ErrUnavailable, err.Error()}
	}
	return e, err
}

func bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, ok := ctx.Deadline(); ok {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, requestTimeout)
}

// read is call for a request that changes nothing. NATS goes on handing requests
// to a pricer that is paused or cut off, so read asks again at longer and longer
// intervals, and takes the first answer to any of them.
func read[Reply, Request any](ctx context.Context, c *Client, subject string, request Request) (Reply, error) {
	ctx, cancel := bounded(ctx)
	defer cancel()
	type answer struct {
		reply Reply
		err   error
	}
	first := make(chan answer, 1)
	for wait := askAgain; ; wait += wait / 4 {
		go func() {
			reply, err := call[Reply](ctx, c, subject, request)
			select {
			case first <- answer{reply, err}:
			default:
			}
		}()
		select {
		case a := <-first:
			return a.reply, a.err
		case <-time.After(wait):
		}
	}
}

// edit is call for a request that changes the book. One that is given up may still
// be on its way, and must not undo later edits. So it says which revision it
// follows, and only a sender that is still waiting can raise that.
func edit[Request any](ctx context.Context, c *Client, subject string, request Request) error {
	ctx, cancel := bounded(ctx)
	defer cancel()
	for since := uint64(0); ; {
		_, err := callWith[editReply](ctx, c, subject, nats.Header{sinceHeader: {strconv.FormatUint(since, 10)}}, request)
		overtaken, ok := errors.AsType[overtakenError](err)
		if !ok {
			return err
		}
		since = overtaken.revision
	}
}

// call makes one request, and turns a refusal into an error.
func call[Reply, Request any](ctx context.Context, c *Client, subject string, request Request) (Reply, error) {
	return callWith[Reply](ctx, c, subject, nil, request)
}

func callWith[Reply, Request any](ctx context.Context, c *Client, subject string, header nats.Header, request Request) (reply Reply, err error) {
	data, err := json.Marshal(request)
	if err != nil {
		return reply, refusal{cv.ErrInput, err.Error()}
	}
	ctx, cancel := bounded(ctx)
	defer cancel()
	msg, err := c.nc.RequestMsgWithContext(ctx, &nats.Msg{Subject: subject, Header: header, Data: data})
	switch {
	case errors.Is(err, nats.ErrNoResponders):
		return reply, refusal{ErrUnavailable, "no pricer is running on this NATS; start one with kolmo serve"}
	case errors.Is(err, nats.ErrReconnectBufExceeded):
		return reply, refusal{ErrUnavailable, "the connection to NATS is down"}
	case err != nil:
		return reply, fmt.Errorf("%s: %w", subject, err)
	}
	if code, err := strconv.Atoi(msg.Header.Get(micro.ErrorCodeHeader)); err == nil {
		body := errorReply{Error: msg.Header.Get(micro.ErrorHeader)}
		_ = json.Unmarshal(msg.Data, &body) // the header's shorter words will do
		if errors.Is(codes[code], errOvertaken) {
			return reply, overtakenError{body.Revision}
		}
		return reply, refusal{codes[code], body.Error}
	}
	if err := json.Unmarshal(msg.Data, &reply); err != nil {
		return reply, fmt.Errorf("reply from %s: %w", subject, err)
	}
	return reply, nil
}
