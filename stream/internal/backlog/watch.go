package backlog

import (
	"context"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/internal/pause"
)

const (
	pingPeriod = 250 * time.Millisecond
	// There was a backlog if answers to pings are this far apart, or if so many bytes come ahead of one.
	backlogTime  = 1500 * time.Millisecond
	backlogBytes = 4 << 20
)

// A Watch notices when a connection has fallen behind. NATS may then have
// dropped messages for it, and with no_fast_producer_stall it does not say so.
// The answer to a ping is never dropped, and waits behind the backlog.
type Watch struct {
	nc *nats.Conn
	// Cleared holds a token once a backlog has been read to its end.
	Cleared chan struct{}

	mu       sync.Mutex
	backlogs uint64
	answered time.Time
	// asking is set while a ping is out, and received counts the bytes from before it.
	asking   bool
	received uint64
}

// NewWatch returns a watch on nc, which notices nothing until it is run.
func NewWatch(nc *nats.Conn) *Watch {
	return &Watch{nc: nc, Cleared: make(chan struct{}, 1), answered: time.Now()}
}

// Run pings until ctx ends.
func (w *Watch) Run(ctx context.Context) {
	for pause.For(ctx, pingPeriod) {
		w.pinged()
		waiting, cancel := context.WithTimeout(ctx, time.Minute)
		err := w.nc.FlushWithContext(waiting)
		if cancel(); err != nil {
			continue
		}
		w.mu.Lock()
		if w.behind() {
			w.backlogs++
			select {
			case w.Cleared <- struct{}{}:
			default:
			}
		}
		w.answered, w.asking = time.Now(), false
		w.mu.Unlock()
	}
}

func (w *Watch) pinged() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.asking, w.received = true, w.nc.Stats().InBytes
}

// behind reports whether there has been a backlog since the last answer. The caller holds w.mu.
func (w *Watch) behind() bool {
	return time.Since(w.answered) > backlogTime || w.asking && w.nc.Stats().InBytes-w.received > backlogBytes
}

// Count returns a number that has risen if there was a backlog since the last call.
func (w *Watch) Count() uint64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.behind() {
		w.backlogs++
	}
	return w.backlogs
}
