package stream

import (
	"context"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/internal/pause"
)

const (
	pingPeriod = 250 * time.Millisecond
	// Answers to pings that are this far apart, in time or in bytes, had a backlog between them.
	backlogTime  = 1500 * time.Millisecond
	backlogBytes = 8 << 20
)

// A backlogWatch notices when a connection has fallen behind. NATS may then have
// dropped messages for it, and with no_fast_producer_stall it does not say so.
// The answer to a ping is never dropped, and waits behind the backlog.
type backlogWatch struct {
	nc *nats.Conn
	// cleared holds a token once a backlog has been read to its end.
	cleared chan struct{}

	mu       sync.Mutex
	backlogs uint64
	// These are as of the last answer.
	answered time.Time
	received uint64
}

func newBacklogWatch(nc *nats.Conn) *backlogWatch {
	return &backlogWatch{nc: nc, cleared: make(chan struct{}, 1), answered: time.Now(), received: nc.Stats().InBytes}
}

// run pings until ctx ends.
func (w *backlogWatch) run(ctx context.Context) {
	for pause.For(ctx, pingPeriod) {
		asking, cancel := context.WithTimeout(ctx, time.Minute)
		err := w.nc.FlushWithContext(asking)
		if cancel(); err != nil {
			continue
		}
		w.mu.Lock()
		if w.behind() {
			w.backlogs++
			signal(w.cleared)
		}
		w.answered, w.received = time.Now(), w.nc.Stats().InBytes
		w.mu.Unlock()
	}
}

// behind reports whether there has been a backlog since the last answer. The caller holds w.mu.
func (w *backlogWatch) behind() bool {
	return time.Since(w.answered) > backlogTime || w.nc.Stats().InBytes-w.received > backlogBytes
}

// count returns a number that has risen if there was a backlog since the last call.
func (w *backlogWatch) count() uint64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.behind() {
		w.backlogs++
	}
	return w.backlogs
}
