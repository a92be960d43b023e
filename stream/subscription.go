package stream

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/cv"
)

// ErrClosed is returned by [Subscription.Next] once the subscription or its client is closed.
var ErrClosed = errors.New("the subscription is closed")

// backlog is how many estimates beyond one a contract may wait for a slow reader.
const backlog = 4096

// A Subscription delivers each contract's estimates in rising (epoch, seq)
// order, and drops any that comes late. If its reader falls far behind, it
// skips to the newest estimate of each contract.
type Subscription struct {
	client *Client
	close  context.CancelFunc
	closed <-chan struct{}
	ready  chan struct{} // holds a token if queue may not be empty

	mu     sync.Mutex
	queue  []cv.Estimate
	newest map[string]position
}

// A position orders one contract's estimates.
type position struct{ epoch, seq uint64 }

func positionOf(e *cv.Estimate) position { return position{e.Epoch, e.Seq} }

func (p position) after(q position) bool {
	return cmp.Or(cmp.Compare(p.epoch, q.epoch), cmp.Compare(p.seq, q.seq)) > 0
}

// Subscribe subscribes to the given contracts, or with none to the whole book.
// The subscription starts with the newest estimate of each, and catches up in
// the same way after a lost connection.
func (c *Client) Subscribe(ids ...string) (*Subscription, error) {
	subjects := []string{subjectPrice + ">"}
	if len(ids) > 0 {
		subjects = nil
	}
	for _, id := range ids {
		if strings.ContainsAny(id, "*> \t\r\n") || slices.Contains(strings.Split(id, "."), "") {
			return nil, refusef(cv.ErrInput, "%q is not a contract's id", id)
		}
		subjects = append(subjects, subjectPrice+id)
	}

	ctx, cancel := context.WithCancel(context.Background())
	s := &Subscription{
		client: c, close: cancel, closed: ctx.Done(),
		ready: make(chan struct{}, 1), newest: map[string]position{},
	}
	for _, subject := range subjects {
		sub, err := c.nc.Subscribe(subject, func(msg *nats.Msg) { s.decode(msg.Data) })
		if err != nil {
			cancel()
			return nil, fmt.Errorf("subscribe to %s: %w", subject, err)
		}
		sub.SetClosedHandler(func(string) { cancel() })
		context.AfterFunc(ctx, func() { _ = sub.Unsubscribe() }) // fails only if the connection is closed
	}
	// After a round trip the server knows of the subscriptions, so that the
	// caller's next tick cannot overtake them. Without one, reconnecting makes them.
	_ = c.nc.Flush()
	go s.catchUp(ctx, slices.Clone(ids))
	return s, nil
}

// Next waits for the next estimate.
func (s *Subscription) Next(ctx context.Context) (cv.Estimate, error) {
	for ctx.Err() == nil {
		if e, ok := s.pop(); ok {
			return e, nil
		}
		select {
		case <-s.ready:
		case <-ctx.Done():
		case <-s.closed:
			return cv.Estimate{}, ErrClosed
		}
	}
	return cv.Estimate{}, ctx.Err()
}

// Close ends the subscription.
func (s *Subscription) Close() { s.close() }

func (s *Subscription) decode(data []byte) {
	var e cv.Estimate
	if json.Unmarshal(data, &e) == nil && e.Contract != "" {
		s.push(e)
	}
}

func (s *Subscription) push(e cv.Estimate) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !positionOf(&e).after(s.newest[e.Contract]) {
		return
	}
	s.newest[e.Contract] = positionOf(&e)
	s.queue = append(s.queue, e)
	if len(s.queue) > 2*len(s.newest)+backlog {
		s.queue = slices.DeleteFunc(s.queue, func(e cv.Estimate) bool { return positionOf(&e) != s.newest[e.Contract] })
	}
	s.signal()
}

func (s *Subscription) pop() (e cv.Estimate, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue) == 0 {
		return e, false
	}
	e, s.queue = s.queue[0], s.queue[1:]
	if len(s.queue) > 0 {
		s.signal() // for another reader
	}
	return e, true
}

func (s *Subscription) signal() {
	select {
	case s.ready <- struct{}{}:
	default:
	}
}

// catchUp fetches the newest estimates now and after each reconnection, since
// a quiet contract may not publish again for a long time.
func (s *Subscription) catchUp(ctx context.Context, ids []string) {
	nc := s.client.nc
	reconnected := nc.StatusChanged(nats.CONNECTED)
	defer nc.RemoveStatusListener(reconnected)
	for {
		var retry <-chan time.Time
		if s.fetch(ctx, ids) != nil {
			retry = time.After(2 * time.Second)
		}
		select {
		case <-reconnected:
		case <-retry:
		case <-ctx.Done():
			return
		}
	}
}

func (s *Subscription) fetch(ctx context.Context, ids []string) error {
	var failed error
	for _, id := range ids {
		if e, err := s.client.Last(ctx, id); err == nil {
			s.push(e)
		} else if !errors.Is(err, ErrNotFound) {
			failed = err
		}
	}
	for after, more := "", len(ids) == 0; more; more = after != "" {
		page, err := read[listReply](ctx, s.client, subjectList, pageRequest{after})
		if err != nil {
			return err
		}
		for _, data := range page.Estimates {
			s.decode(data)
		}
		after = page.Next
	}
	return failed
}
