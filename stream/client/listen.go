package client

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"
)

// fitsSubject reports whether a name can end a subject, and match nothing else.
func fitsSubject(name string) bool {
	return !strings.ContainsAny(name, "*> \t\r\n") && !slices.Contains(strings.Split(name, "."), "")
}

// listen gives hear each message on the subjects, until ctx ends. It cancels ctx if it fails, and
// once the connection is closed.
func (c *Client) listen(ctx context.Context, cancel context.CancelFunc, subjects []string, hear func(data []byte)) error {
	for _, subject := range subjects {
		sub, err := c.nc.Subscribe(subject, func(msg *nats.Msg) { hear(msg.Data) })
		if err != nil {
			cancel()
			return fmt.Errorf("subscribe to %s: %w", subject, err)
		}
		sub.SetClosedHandler(func(string) { cancel() })
		context.AfterFunc(ctx, func() { _ = sub.Unsubscribe() }) // fails only if the connection is closed
	}
	// After a round trip the server knows of the subscriptions, so that the
	// caller's next tick cannot overtake them. Without one, reconnecting makes them.
	_ = c.nc.Flush()
	return nil
}

// await returns the next value that pop has, and waits for ready while it has none.
func await[T any](ctx context.Context, pop func() (T, bool), ready, closed <-chan struct{}) (none T, err error) {
	for ctx.Err() == nil {
		if next, ok := pop(); ok {
			return next, nil
		}
		select {
		case <-ready:
		case <-ctx.Done():
		case <-closed:
			return none, ErrClosed
		}
	}
	return none, ctx.Err()
}
