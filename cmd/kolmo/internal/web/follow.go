package web

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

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
		sub, err := v.feed.Subscribe()
		if err != nil {
			return nil, nil, err
		}
		ctx, stop := context.WithCancel(context.Background())
		v.board, v.stop = newBoard(), stop
		go followPrices(ctx, v.board, sub)
		go followDeltas(ctx, v.board, v.feed)
		go followHealth(ctx, v.board, v.feed)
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

func followPrices(ctx context.Context, b *board, sub *stream.Subscription) {
	defer close(b.closed)
	defer sub.Close()
	for {
		e, err := sub.Next(ctx)
		if err != nil {
			return
		}
		b.put(e)
	}
}

// followDeltas reads from the surfaces the deltas that estimates do not carry.
func followDeltas(ctx context.Context, b *board, feed *stream.Client) {
	for pause(ctx, framePeriod) {
		for _, id := range b.list(func(en *entry) bool { return en.deltaDue }) {
			b.edit(id, func(en *entry) { en.deltaDue = false })
			start := time.Now()
			asking, cancel := context.WithTimeout(ctx, askTimeout)
			curve, err := feed.Curve(asking, stream.CurveRequest{Contract: id, From: 1, To: 1, Points: 1})
			cancel()
			var delta *float64 // none is better than an old one
			if err == nil && len(curve.Points) == 1 {
				delta = new(perPercent(curve.Spots, func(asset string) float64 { return curve.Points[0].Delta[asset] }))
			}
			b.edit(id, func(en *entry) { en.delta = delta })
			// At most a fifth of the time, however slow the surface or busy the feed.
			if !pause(ctx, max(askPause, 4*time.Since(start))) {
				return
			}
		}
	}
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
