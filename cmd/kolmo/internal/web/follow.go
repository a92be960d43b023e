package web

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

const (
	maxViewers = 64
	// The page's own questions come one at a time and at this pace, so that
	// they never compete with pricing.
	askPause   = 5 * time.Millisecond
	askTimeout = 2 * time.Second
)

// viewers keeps a board up to date for as long as any page is open.
type viewers struct {
	feed *stream.Client

	mu    sync.Mutex
	count int
	board *board
	stop  context.CancelFunc
}

// join returns the board, and the function to call when done with it.
func (v *viewers) join() (b *board, leave func(), err error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.count == maxViewers {
		return nil, nil, fmt.Errorf("%d pages are open already", maxViewers)
	}
	if v.count == 0 {
		ctx, stop := context.WithCancel(context.Background())
		b := newBoard()
		if err := b.follow(ctx, v.feed); err != nil {
			stop()
			return nil, nil, err
		}
		v.board, v.stop = b, stop
	}
	v.count++
	return v.board, v.leave, nil
}

func (v *viewers) leave() {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.count--; v.count == 0 {
		v.stop()
		v.board = nil
	}
}

// current returns the board, or nil if no page is open.
func (v *viewers) current() *board {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.board
}

// follow keeps the board up to date until ctx ends.
func (b *board) follow(ctx context.Context, feed *stream.Client) error {
	prices, err := feed.Subscribe()
	if err != nil {
		return err
	}
	go func() {
		defer close(b.closed)
		drain(ctx, prices, b.put)
	}()
	totals, err := feed.SubscribeTotals()
	if err != nil {
		return err
	}
	go drain(ctx, totals, b.putTotal)
	events, err := feed.SubscribeEvents()
	if err != nil {
		return err
	}
	go drain(ctx, events, b.putEvent)
	go followDeltas(ctx, b, feed)
	go followOutlooks(ctx, b, feed)
	go followHealth(ctx, b, feed)
	return nil
}

type subscription[T any] interface {
	Next(context.Context) (T, error)
	Close()
}

// drain gives put all that a subscription delivers, and closes it.
func drain[T any](ctx context.Context, sub subscription[T], put func(T)) {
	defer sub.Close()
	for {
		next, err := sub.Next(ctx)
		if err != nil {
			return
		}
		put(next)
	}
}

// askAfter calls ask for each contract whose flag is set, and clears the flag, again and again.
func askAfter(ctx context.Context, b *board, flag func(*entry) *bool, ask func(ctx context.Context, id string)) {
	for pause(ctx, framePeriod) {
		due := b.list(func(en *entry) bool { return *flag(en) })
		slices.Sort(due) // a large book's first rows first
		for _, id := range due {
			b.edit(id, func(en *entry) { *flag(en) = false })
			start := time.Now()
			asking, cancel := context.WithTimeout(ctx, askTimeout)
			ask(asking, id)
			cancel()
			// At most a fifth of the time, however slow the answer or busy the feed.
			if !pause(ctx, max(askPause, 4*time.Since(start))) {
				return
			}
		}
	}
}

// followDeltas reads from the surfaces the deltas that estimates do not carry.
func followDeltas(ctx context.Context, b *board, feed *stream.Client) {
	askAfter(ctx, b, func(en *entry) *bool { return &en.deltaDue }, func(ctx context.Context, id string) {
		curve, err := feed.Curve(ctx, stream.CurveRequest{Contract: id, From: 1, To: 1, Points: 1})
		var delta *float64 // none is better than an old one
		if err == nil && len(curve.Points) == 1 {
			delta = new(perPercent(curve.Spots, func(asset string) float64 { return curve.Points[0].Delta[asset] }))
		}
		b.edit(id, func(en *entry) { en.delta = delta })
	})
}

// followOutlooks asks how each contract stands, after a new price or an event.
func followOutlooks(ctx context.Context, b *board, feed *stream.Client) {
	askAfter(ctx, b, func(en *entry) *bool { return &en.outlookDue }, func(ctx context.Context, id string) {
		switch o, err := feed.Outlook(ctx, id); {
		case err == nil:
			b.putOutlook(id, &o)
		case errors.Is(err, cv.ErrInput), errors.Is(err, stream.ErrNotFound):
			b.putOutlook(id, nil)
		default: // in a still market no new price would bring another try
			b.edit(id, func(en *entry) { en.outlookDue = true })
		}
	})
}

// followHealth asks after the contracts that have gone quiet. Silence may mean
// a still market, a contract that has left the book, or a feed that is down.
func followHealth(ctx context.Context, b *board, feed *stream.Client) {
	const period, perPeriod = time.Second, 50
	var quiet []string
	for pause(ctx, period) {
		if len(quiet) == 0 {
			quiet = b.list(func(en *entry) bool { return time.Since(en.estimate.Time) > period })
		}
		asked, answered := 0, 0
		asking, cancel := context.WithTimeout(ctx, askTimeout)
		for ; len(quiet) > 0 && asked < perPeriod && pause(asking, askPause); quiet, asked = quiet[1:], asked+1 {
			switch _, err := feed.Last(asking, quiet[0]); {
			case errors.Is(err, stream.ErrNotFound):
				b.remove(quiet[0])
				answered++
			case err == nil:
				answered++
			}
		}
		cancel()
		switch {
		case !feed.Connected():
			b.setTrouble("The server has lost its connection to NATS.")
		case asked > 0 && answered == 0:
			b.setTrouble("No pricer is answering.")
		default:
			b.setTrouble("")
		}
	}
}

// pause waits for d, and reports whether ctx is still live.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
