package client

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/stream/internal/backlog"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// ErrClosed is returned by [Subscription.Next] once the subscription or its client is closed.
var ErrClosed = errors.New("the subscription is closed")

const (
	// maxQueued is how many estimates beyond one a contract may wait for a slow reader.
	maxQueued = 4096
	// recheck is how often a subscription catches up though it has seen no sign of a gap.
	recheck = 10 * time.Second
)

// A Subscription delivers each contract's estimates in rising (epoch, seq)
// order, and drops any that comes late. If its reader falls far behind, it
// skips to the newest estimate of each contract.
type Subscription struct {
	client *Client
	close  context.CancelFunc
	closed <-chan struct{}
	ready  chan struct{} // holds a token if queue may not be empty
	missed chan struct{} // holds a token if an estimate has not come

	mu     sync.Mutex
	queue  []estimate.Estimate
	newest map[string]wire.Position
}

// Subscribe subscribes to the given contracts, or with none to the whole book.
// The subscription starts with the newest estimate of each, and catches up in
// the same way after a lost connection, or when NATS has dropped estimates.
func (c *Client) Subscribe(ids ...string) (*Subscription, error) {
	subjects, err := subjectsOf(wire.SubjectPrice, ids)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	s := &Subscription{
		client: c, close: cancel, closed: ctx.Done(),
		ready: make(chan struct{}, 1), missed: make(chan struct{}, 1), newest: map[string]wire.Position{},
	}
	if err := c.listen(ctx, cancel, subjects, s.hear); err != nil {
		return nil, err
	}
	go s.catchUp(ctx, slices.Clone(ids))
	return s, nil
}

// subjectsOf returns the subjects, after a prefix, of some contracts, or with no ids of all.
func subjectsOf(prefix string, ids []string) (subjects []string, err error) {
	if len(ids) == 0 {
		return []string{prefix + ">"}, nil
	}
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		if !fitsSubject(id) {
			return nil, wire.Refusef(ErrInput, "%q is not a contract's id", id)
		}
		subjects = append(subjects, prefix+id)
	}
	return subjects, nil
}

// Next waits for the next estimate.
func (s *Subscription) Next(ctx context.Context) (estimate.Estimate, error) {
	return await(ctx, s.pop, s.ready, s.closed)
}

// Close ends the subscription.
func (s *Subscription) Close() { s.close() }

func (s *Subscription) hear(data []byte) {
	if e, ok := wire.DecodeEstimate(data); ok && s.push(e) {
		signal(s.missed) // and perhaps the last one of a quiet contract with it
	}
}

// push queues an estimate unless it is late. It reports whether any before it were skipped.
func (s *Subscription) push(e estimate.Estimate) (skipped bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := s.newest[e.Contract]
	if !wire.PositionOf(&e).After(last) {
		return false
	}
	s.newest[e.Contract] = wire.PositionOf(&e)
	s.queue = append(s.queue, e)
	if len(s.queue) > 2*len(s.newest)+maxQueued {
		s.queue = slices.DeleteFunc(s.queue, func(e estimate.Estimate) bool { return wire.PositionOf(&e) != s.newest[e.Contract] })
	}
	signal(s.ready)
	return e.Epoch == last.Epoch && e.Seq > last.Seq+1
}

func (s *Subscription) pop() (e estimate.Estimate, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue) == 0 {
		return e, false
	}
	e, s.queue = s.queue[0], s.queue[1:]
	if len(s.queue) > 0 {
		signal(s.ready) // for another reader
	}
	return e, true
}

func signal(token chan<- struct{}) {
	select {
	case token <- struct{}{}:
	default:
	}
}

// catchUp fetches the newest estimates now and whenever some may have been
// lost, since a quiet contract may not publish again for a long time.
func (s *Subscription) catchUp(ctx context.Context, ids []string) {
	nc := s.client.nc
	reconnected := nc.StatusChanged(nats.CONNECTED)
	defer nc.RemoveStatusListener(reconnected)
	watch := backlog.NewWatch(nc)
	go watch.Run(ctx)
	for {
		start := time.Now()
		err := s.fetch(ctx, ids)
		// A large book costs the pricers more, and is fetched less often.
		rest, wait := min(4*time.Since(start), recheck), max(recheck, 100*time.Since(start))
		if err != nil {
			rest, wait = 0, time.Second
		}
		if !pause.For(ctx, max(rest, 100*time.Millisecond)) {
			return
		}
		select {
		case <-reconnected:
		case <-s.missed:
		case <-watch.Cleared:
		case <-time.After(min(wait, 6*recheck)):
		case <-ctx.Done():
			return
		}
	}
}

func (s *Subscription) fetch(ctx context.Context, ids []string) error {
	var failed error
	for _, id := range ids {
		if e, err := s.client.Last(ctx, id); err == nil {
			s.awaitEarlier(ctx)
			s.push(e)
		} else if !errors.Is(err, ErrNotFound) {
			failed = err
		}
	}
	for after, more := "", len(ids) == 0; more; more = after != "" {
		page, err := wire.Read[wire.ListReply](ctx, s.client.nc, wire.SubjectList, wire.PageRequest{After: after})
		if err != nil {
			return err
		}
		s.awaitEarlier(ctx)
		for _, data := range page.Estimates {
			if e, ok := wire.DecodeEstimate(data); ok {
				s.push(e)
			}
		}
		after = page.Next
	}
	return failed
}

// awaitEarlier waits until the estimates that have arrived so far are queued. A
// reply takes another way through nats.go, and if it overtook them they would count as late.
func (s *Subscription) awaitEarlier(ctx context.Context) {
	done := make(chan struct{})
	if s.client.nc.Barrier(func() { close(done) }) == nil {
		select {
		case <-done:
		case <-ctx.Done():
		}
	}
}
