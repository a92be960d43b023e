package wire

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

const (
	// requestTimeout bounds a request whose context has no deadline.
	requestTimeout = 30 * time.Second
	// askAgain is how long a request that only reads waits before it is sent once more.
	askAgain = time.Second
)

// Connect connects to NATS with the settings that the feed relies on, and then the options.
func Connect(urls string, options ...nats.Option) (*nats.Conn, error) {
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
		return nil, Refusef(fault.ErrInput, "the NATS URL cannot be read; want one such as nats://127.0.0.1:4222")
	} else if err != nil {
		return nil, fmt.Errorf("connect to NATS: %w", err)
	}
	return nc, nil
}

func bounded(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, ok := ctx.Deadline(); ok {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, requestTimeout)
}

// Read is Call for a request that changes nothing. NATS goes on handing requests
// to a pricer that is paused or cut off, so Read asks again at longer and longer
// intervals, and takes the first answer to any of them.
func Read[Reply, Request any](ctx context.Context, nc *nats.Conn, subject string, request Request) (Reply, error) {
	ctx, cancel := bounded(ctx)
	defer cancel()
	type answer struct {
		reply Reply
		err   error
	}
	first := make(chan answer, 1)
	for wait := askAgain; ; wait += wait / 4 {
		go func() {
			reply, err := Call[Reply](ctx, nc, subject, request)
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

// Edit is Call for a request that changes the book. One that is given up may still
// be on its way, and must not undo later edits. So it says which revision it
// follows, and only a sender that is still waiting can raise that.
func Edit[Request any](ctx context.Context, nc *nats.Conn, subject string, request Request) error {
	ctx, cancel := bounded(ctx)
	defer cancel()
	for since := uint64(0); ; {
		_, err := callWith[EditReply](ctx, nc, subject, nats.Header{SinceHeader: {strconv.FormatUint(since, 10)}}, request)
		overtaken, ok := errors.AsType[OvertakenError](err)
		if !ok || overtaken.Edited {
			return err
		}
		since = overtaken.Revision
	}
}

// Call makes one request, and turns a refusal into an error.
func Call[Reply, Request any](ctx context.Context, nc *nats.Conn, subject string, request Request) (Reply, error) {
	return callWith[Reply](ctx, nc, subject, nil, request)
}

func callWith[Reply, Request any](ctx context.Context, nc *nats.Conn, subject string, header nats.Header, request Request) (reply Reply, err error) {
	data, err := json.Marshal(request)
	if err != nil {
		return reply, refusal{fault.ErrInput, err.Error()}
	}
	ctx, cancel := bounded(ctx)
	defer cancel()
	msg, err := nc.RequestMsgWithContext(ctx, &nats.Msg{Subject: subject, Header: header, Data: data})
	switch {
	case errors.Is(err, nats.ErrNoResponders):
		return reply, refusal{ErrUnavailable, "no pricer is running on this NATS; start one with kolmo serve"}
	case errors.Is(err, nats.ErrReconnectBufExceeded):
		return reply, refusal{ErrUnavailable, "the connection to NATS is down"}
	case err != nil:
		return reply, fmt.Errorf("%s: %w", subject, err)
	}
	if code, err := strconv.Atoi(msg.Header.Get(micro.ErrorCodeHeader)); err == nil {
		body := ErrorReply{Error: msg.Header.Get(micro.ErrorHeader)}
		_ = json.Unmarshal(msg.Data, &body) // the header's shorter words will do
		if errors.Is(codes[code], errOvertaken) {
			return reply, OvertakenError{body.Revision, body.Edited}
		}
		return reply, refusal{codes[code], body.Error}
	}
	if err := json.Unmarshal(msg.Data, &reply); err != nil {
		return reply, fmt.Errorf("reply from %s: %w", subject, err)
	}
	return reply, nil
}
