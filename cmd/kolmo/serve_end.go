package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
)

// errCannotStore ends a feed whose embedded NATS has failed.
var errCannotStore = errors.New("the embedded NATS can no longer store")

// feedContext returns a context that also ends when the terminal is closed.
// Neither that nor a closed pipe may end the process before it has cleaned up.
// Writes to such a pipe fail instead, so a feed outlives the reader of its log.
func feedContext(parent context.Context) (context.Context, context.CancelCauseFunc) {
	signal.Ignore(syscall.SIGPIPE)
	ctx, cancel := context.WithCancelCause(parent)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		hangup := make(chan os.Signal, 1)
		signal.Notify(hangup, syscall.SIGHUP)
		go func() {
			select {
			case <-hangup:
				cancel(nil)
			case <-ctx.Done():
			}
		}()
	}
	return ctx, cancel
}

// failure returns why a feed's context has ended, or nil if it was asked to.
func failure(ctx context.Context) error {
	if cause := context.Cause(ctx); errors.Is(cause, errCannotStore) {
		return cause
	}
	return nil
}
