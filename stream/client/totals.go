package client

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// A RiskRequest asks for the served book's totals and ladders, at the newest spots.
type RiskRequest struct {
	estimate.Ladder
	// Portfolio, if set, is the only one to add up.
	Portfolio string `json:"portfolio,omitempty"`
	Greeks    bool   `json:"greeks,omitempty"`
	// Sticky is local, strike or moneyness; "" means the feed's own.
	Sticky string `json:"sticky,omitempty"`
	// Tol is the standard error to reach for one unit of each contract; 0 means 5e-4 of its size.
	Tol float64 `json:"tol,omitempty"`
}

// Risk returns what kolmo risk gives for the served book: each portfolio's total by name, and
// last the whole book's. One pricer works it out, within 25 s. The feed is left as it is.
func (c *Client) Risk(ctx context.Context, r RiskRequest) ([]estimate.Total, error) {
	reply, err := wire.Call[wire.TotalsReply](ctx, c.nc, wire.SubjectRisk, r)
	return reply.Totals, err
}

// Totals returns the newest totals that the feed has published, by name. That of the whole book is "all".
func (c *Client) Totals(ctx context.Context) (all []estimate.Total, err error) {
	for after, more := "", true; more; more = after != "" {
		page, err := wire.Read[wire.TotalsReply](ctx, c.nc, wire.SubjectTotals, wire.PageRequest{After: after})
		if err != nil {
			return nil, err
		}
		all, after = append(all, page.Totals...), page.Next
	}
	return all, nil
}

// A TotalSubscription delivers each portfolio's totals in rising (epoch, seq) order. A reader
// that falls behind gets only the newest of each.
type TotalSubscription struct {
	portfolios []string
	close      context.CancelFunc
	closed     <-chan struct{}
	ready      chan struct{} // holds a token if unread may not be empty

	mu     sync.Mutex
	newest map[string]estimate.Total
	unread []string // portfolios, in the order of their news
}

// SubscribeTotals subscribes to the totals of the given portfolios, or with none to every total.
// That of the whole book is "all". The subscription starts with the newest of each, and catches
// up in the same way after a lost connection, and every 10 s.
func (c *Client) SubscribeTotals(portfolios ...string) (*TotalSubscription, error) {
	subjects := []string{wire.SubjectTotal + ">"}
	if len(portfolios) > 0 {
		subjects = nil
	}
	for _, name := range portfolios {
		if !fitsSubject(name) {
			return nil, wire.Refusef(ErrInput, "%q is not a portfolio's name", name)
		}
		subjects = append(subjects, wire.SubjectTotal+name)
	}
	ctx, cancel := context.WithCancel(context.Background())
	s := &TotalSubscription{
		portfolios: slices.Clone(portfolios), close: cancel, closed: ctx.Done(),
		ready: make(chan struct{}, 1), newest: map[string]estimate.Total{},
	}
	if err := c.listen(ctx, cancel, subjects, s.hear); err != nil {
		return nil, err
	}
	go s.catchUp(ctx, c)
	return s, nil
}

// Next waits for the next total.
func (s *TotalSubscription) Next(ctx context.Context) (estimate.Total, error) {
	return await(ctx, s.pop, s.ready, s.closed)
}

// Close ends the subscription.
func (s *TotalSubscription) Close() { s.close() }

func (s *TotalSubscription) hear(data []byte) {
	var t estimate.Total
	if json.Unmarshal(data, &t) == nil && t.Portfolio != "" {
		s.push(t)
	}
}

func (s *TotalSubscription) push(t estimate.Total) {
	s.mu.Lock()
	defer s.mu.Unlock()
	position := func(t estimate.Total) wire.Position { return wire.Position{Epoch: t.Epoch, Seq: t.Seq} }
	if !position(t).After(position(s.newest[t.Portfolio])) || len(s.portfolios) > 0 && !slices.Contains(s.portfolios, t.Portfolio) {
		return
	}
	if s.newest[t.Portfolio] = t; !slices.Contains(s.unread, t.Portfolio) {
		s.unread = append(s.unread, t.Portfolio)
	}
	signal(s.ready)
}

func (s *TotalSubscription) pop() (t estimate.Total, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.unread) == 0 {
		return t, false
	}
	if t, s.unread = s.newest[s.unread[0]], s.unread[1:]; len(s.unread) > 0 {
		signal(s.ready) // for another reader
	}
	return t, true
}

// catchUp fetches the newest totals now and then, since one that does not change is not sent again.
func (s *TotalSubscription) catchUp(ctx context.Context, c *Client) {
	reconnected := c.nc.StatusChanged(nats.CONNECTED)
	defer c.nc.RemoveStatusListener(reconnected)
	for ctx.Err() == nil {
		all, err := c.Totals(ctx)
		for _, t := range all {
			s.push(t)
		}
		wait := recheck
		if err != nil {
			wait = time.Second
		}
		select {
		case <-reconnected:
		case <-time.After(wait):
		case <-ctx.Done():
		}
	}
}
